"""Tails of quadratic forms, by integrating their generating function. Start at `ratio`."""
