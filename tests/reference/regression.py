"""Auxiliary regressions, done plainly."""

import numpy as np


def delayed(values, lags):
    return np.column_stack([np.r_[np.zeros(lag), values[:-lag]] for lag in lags])


def n_r_squared(y, columns, given=None):
    """n times the share of y that the columns explain, after a constant and any given columns."""
    restricted = np.column_stack([np.ones(len(y))] + ([] if given is None else [given]))
    before, after = (np.linalg.lstsq(x, y)[1][0] for x in (restricted, np.c_[restricted, columns]))
    return len(y) * (1 - after / before)
