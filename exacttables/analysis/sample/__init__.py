"""Turns users' data into a `Sample`, and works out its times and its features. Internal."""
