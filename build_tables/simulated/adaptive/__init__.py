"""The table of the adaptive portmanteau statistic."""
