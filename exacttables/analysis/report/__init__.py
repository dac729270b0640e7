"""Runs several tests on a series, and says what they found. Internal."""
