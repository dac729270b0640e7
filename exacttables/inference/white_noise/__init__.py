"""Tests that many series are jointly white noise, also with more series than observations.

`joint` is the entry point. It reads a `sample`, and each statistic has a file of its own. Formulas
write n for the number of rows, p for the number of series, x_t for row t and K for the n by n
matrix of the products x_s'x_t. The source is Li, Yao, Lam and Yao, "On testing a high-dimensional
white noise", cited as "Li".
"""
