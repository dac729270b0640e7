"""The best horizon, and the joint moments of several statistics. Internal."""
