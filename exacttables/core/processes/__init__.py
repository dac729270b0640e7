"""The alternatives to white noise, and the laws of the exact statistics under them. Internal."""
