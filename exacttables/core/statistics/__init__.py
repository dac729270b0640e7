"""One module or folder for each statistic: its value from data, and its laws. Internal."""
