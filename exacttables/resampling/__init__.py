"""Draws noise, removes what a fit would absorb, and counts the replicates. Internal."""
