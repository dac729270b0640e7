"""Statistics of many series jointly, also with more series than observations.

Each is prepared for a `sample`, and has a file of its own. Formulas
write n for the number of rows, p for the number of series, x_t for row t and K for the n by n
matrix of the products x_s'x_t. The source is Li, Yao, Lam and Yao, "On testing a high-dimensional
white noise", cited as "Li".
"""
