"""Laws, and the ways to compute them. Internal; knows no statistic and no table."""
