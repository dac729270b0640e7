"""The result of a test, and its table, plot and joint p-value. Internal."""
