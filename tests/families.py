"""Each exact distribution as a function of n and k, under its name in the reference tables."""

from functools import partial

import exacttables as et

FAMILIES = {
    "autocorrelation": et.Autocorrelation,
    "autocorrelation-uncentered": partial(et.Autocorrelation, centered=False),
    "variance-ratio": et.VarianceRatio,
    "variance-ratio-acf": partial(et.VarianceRatio, estimator="autocorrelation"),
    "long-horizon": et.LongHorizon,
    "knoke": lambda n, k, **options: et.Knoke(n, **options),
}
TABLED = [family for family in FAMILIES if family != "variance-ratio-acf"]
