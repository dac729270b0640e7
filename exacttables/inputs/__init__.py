"""Turns users' data and files into clean rows of floats. Internal."""
