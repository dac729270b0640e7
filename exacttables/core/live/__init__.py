"""Exact distributions, computed where no table reaches. Internal."""
