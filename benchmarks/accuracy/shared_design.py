"""How often Ljung-Box rejects series that were regressed on one design, at 5%, in percent.

Each rate is from 10,000 series, and a size has a standard error of 0.3. The note has the rate when
the residuals are tested as plain series. The last rows have the percent of 1,000 monthly series of
120 values, taken one at a time, that are said to have been seasonally adjusted.
"""

from collections.abc import Iterator

import numpy as np
from statsmodels.tsa.api import STL, seasonal_decompose

import exacttables as et
from benchmarks.measuring import Figure
from benchmarks.sizes import percent
from exacttables._types import Floats
from exacttables.analysis.fits.design import doubt_about_adjustment, regressed, shared_design
from exacttables.analysis.sample.sample import read_sample
from tests.reference import noises
from tests.reference.arma_fits import simulate

_SERIES, _BATCHES, _REPLICATES = 10_000, 100, 199


def run() -> Iterator[Figure]:
    """Yield the sizes and the power for each design, and then the rates of the caution."""
    rng, times = np.random.default_rng(34), np.arange(120)
    drifts = np.cos(np.pi * np.outer(times + 0.5, np.arange(1, 7)) / 120)
    designs = {
        "Monthly means, n = 60": (np.eye(12)[times[:60] % 12], 12),
        "Blocks and six drifts, n = 120": (np.column_stack([times // 10 % 2, drifts]), 10),
    }
    for name, (design, lags) in designs.items():
        n = len(design)
        for data, noise, x, limits in (
            ("Gaussian", "gaussian", simulate(rng, _SERIES, n).T, (4, 6)),
            ("t(4)", "iid", rng.standard_t(4, (n, _SERIES)), (4, 6)),
            ("GARCH", "heteroskedastic", noises.draw("GARCH", rng, n, _SERIES), (4, 6)),
            ("power at AR(1) of 0.7", "gaussian", simulate(rng, _SERIES, n, [0.7]).T, (90, None)),
        ):
            fit = shared_design(read_sample(x), design)
            samples = [regressed(read_sample(own), fit) for own in np.hsplit(x, _BATCHES)]
            found = percent(
                et.portmanteau_test(
                    each, [lags], noise=noise, method="simulation", replicates=_REPLICATES, rng=rng
                ).pvalue
                for each in samples
            )
            plain = percent(et.portmanteau_test(each.values.T, [lags]).pvalue for each in samples)
            note = f"plain {plain.item():.1f}"
            yield Figure(f"{name}, {data}", found.item(), limits[0], limits[1], note)
    yield from _cautions(simulate(rng, 1000, 120))


def _cautions(noise: Floats) -> Iterator[Figure]:
    for name, series, least, most in (
        ("noise", noise, None, 0.3),
        ("random walks", noise.cumsum(axis=1), None, 0.3),
        (
            "residuals of seasonal_decompose",
            [seasonal_decompose(y, period=12).resid for y in noise],
            99,
            None,
        ),
        ("residuals of STL", [STL(y, 12).fit().resid for y in noise], 90, None),
        (
            "residuals of robust STL",
            [STL(y, 12, robust=True).fit().resid for y in noise],
            None,
            None,
        ),
    ):
        doubts = [doubt_about_adjustment(read_sample(y, inspect=False), 12) for y in series]
        yield Figure(f"Caution on {name}", 100 * sum(map(bool, doubts)) / len(doubts), least, most)
