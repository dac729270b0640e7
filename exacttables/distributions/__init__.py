"""One file for each statistic, and the shared choice between table and live. Internal."""
