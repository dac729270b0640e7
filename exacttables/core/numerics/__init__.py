"""Batches of distributions, and the numerical tools that they share. Internal."""
