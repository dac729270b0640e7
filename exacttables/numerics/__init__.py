"""Quadratic forms: inversion, spectra and moments. Internal; knows no statistic and no table."""
