"""Data in, result out: one file for each family of tests. Internal."""
