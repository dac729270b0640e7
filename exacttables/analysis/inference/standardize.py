"""A series over its recent volatility: what the adaptive test looks at."""

from dataclasses import replace
from typing import Any, get_args

import numpy as np
from numpy.typing import NDArray

from exacttables import _checks, _conversion
from exacttables._arrays import blocks_by_length
from exacttables.analysis.sample.containers import unpack
from exacttables.analysis.sample.kinds import POSITIVE, PRICES, Kind, to_test
from exacttables.analysis.sample.sample import Sample, read_sample
from exacttables.analysis.sample.timeline import Timeline
from exacttables.core.statistics.portmanteau.adaptive import Adaptive
from exacttables.core.statistics.volatility import standardized


def standardize(x: object, *, kind: Kind | None = None, axis: int | str = 0) -> Any:
    """Return a series less its mean, over its recent volatility.

    The volatility is a moving average of past distances from the median, with a memory that is
    chosen from the data. It is near 1 on average, so the result keeps the units of the series. If
    the volatility seems steady, only the mean is subtracted.

    Parameters
    ----------
    x : array_like
        One series or many, as for `acf_test`, with at least 10 values each.
    kind : {"returns", "prices", "log-prices"}, optional
        Prices have their log returns standardised.
    axis : int or str
        The time axis.

    Returns
    -------
    ndarray, or the type of a pandas or xarray input
        With the shape and the labels of the series, or for prices of their returns, which lack the
        oldest row. A missing value stays missing.

    See Also
    --------
    portmanteau_test : With ``statistic="adaptive"``, it tests this series.
    variance_ratio_test : On this series, its exact table holds for market returns too.

    Notes
    -----
    At long horizons, sign flips are off for returns with leverage, as stock indexes have. The
    variance ratio of the standardised returns keeps its size there. One burst of a few values is
    over before the recent volatility shows it, and can double the size in a short series.

    Examples
    --------
    >>> import numpy as np
    >>> import exacttables as et
    >>> x = np.random.RandomState(0).normal(size=600) * np.repeat([1, 5], 300)
    >>> z = et.standardize(x)
    >>> print(f"{x[400:].std() / x[:200].std():.0f} {z[400:].std() / z[:200].std():.0f}")
    5 1
    """
    if kind is not None:
        _checks.choice("kind", kind, get_args(Kind))
    positive = POSITIVE if kind == "prices" else None
    given = read_sample(x, axis=axis, nan_policy="keep", positive=positive)
    rows, time = standardized_sample(to_test(given, kind)).by_time(), unpack(x, axis).time_axis
    kept = slice(int(kind in PRICES), None)
    rows = rows[:, kept]
    if kind in PRICES and given.timeline.is_reversed:  # Each change ran from newer to older.
        kept, rows = slice(-1), -rows
    values = rows[0] if given.labels is None else np.moveaxis(rows, 1, time)
    labelled: Any = x
    place = (slice(None),) * time + (kept,)
    if _conversion.library(x) == "xarray":
        return labelled[place].copy(data=values)
    if hasattr(x, "iloc"):
        import pandas as pd

        if values.ndim == 1:
            return pd.Series(values, labelled.index[kept], name=labelled.name)
        return pd.DataFrame(values, *labelled.iloc[place].axes)
    return values


def standardized_sample(sample: Sample) -> Sample:
    """Return each series over its volatility, in its own units."""
    sample.require_length(Adaptive.least_n)
    forward = oldest_first(sample)
    deviations, values = forward.deviations(), np.zeros(sample.values.shape)
    for n, members in blocks_by_length(sample.n):
        given, rows = forward.values[members, :n], deviations[members, :n]
        units = (given.max(axis=1) / 2 - given.min(axis=1) / 2) / (np.ptp(rows, axis=1) / 2)
        values[members, :n] = standardized(rows) * units[:, None]
    if forward is not sample:
        values = _reversed(values, sample)
    return replace(sample, values=values, rounding=0 * sample.rounding)


def oldest_first(sample: Sample) -> Sample:
    """Return the sample, turned round if its dates run backward. Volatility has a direction."""
    if not sample.timeline.is_reversed:
        return sample
    places = sample.places
    if places is not None:
        places = (places.max(axis=1, keepdims=True) - _reversed(places, sample)) * sample.observed
    values = _reversed(sample.values, sample)
    return replace(sample, values=values, places=places, present=None, timeline=Timeline())


def _reversed(rows: NDArray[Any], sample: Sample) -> NDArray[Any]:
    """Return the first n of each row in reverse, and then its padding."""
    places = (sample.n[:, None] - 1 - np.arange(rows.shape[1])) % rows.shape[1]
    return np.take_along_axis(rows, places, axis=1)
