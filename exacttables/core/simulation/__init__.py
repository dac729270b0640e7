"""Draws replicates of a statistic, and counts those as extreme as the data. Internal."""
