"""Each exact distribution as a function of n and k, under its name in the reference tables."""

from functools import partial

import exacttables as et
from benchmarks.queries import EXACT

FAMILIES = {
    **{name: family.make for name, family in EXACT.items()},
    "variance-ratio-acf": partial(et.VarianceRatio, estimator="autocorrelation"),
}
