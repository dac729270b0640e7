"""Our time over a peer's.

Each ratio comes from one run. Statistics are drawn from the null distribution, and data are new
Gaussian noise on each call.
"""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import cycle

import gx2
import numpy as np
from arch.unitroot import VarianceRatio
from scipy import stats
from statsmodels.stats.diagnostic import acorr_ljungbox
from statsmodels.tsa.stattools import acf

import exacttables as et
from benchmarks.measuring import Figure, run_python, time_ratio
from exacttables._types import Floats
from exacttables.core.live import lag_matrix
from tests.families import TABLED, Family

_RNG = np.random.default_rng(0)


def run() -> Iterator[Figure]:
    """Time each look-up and test beside its peer."""
    for name, family in TABLED.items():
        yield from _look_ups(name, family, lambda size: _RNG.uniform(0.001, 0.999, size))
    yield from _look_ups(
        "ljung-box, 1e-5 to 1e-10",
        TABLED["ljung-box"],
        lambda size: 10 ** -_RNG.uniform(5, 10, size),
    )
    yield from _tests()
    yield _live()
    yield time_ratio(
        "A new process: import and first p-value / `import statsmodels.stats.diagnostic`",
        partial(
            run_python, "-c", "import exacttables as et; et.Autocorrelation(18, 1).pvalue(0.4)"
        ),
        partial(run_python, "-c", "import statsmodels.stats.diagnostic"),
        at_most=0.25,
    )


def _look_ups(name: str, family: Family, tails: Callable[[int], Floats]) -> Iterator[Figure]:
    normal, made = partial(stats.norm.sf, 1.3), family.make(250, 12)
    x = made.isf(tails(1).item())
    yield time_ratio(
        f"{name}: one p-value / `norm.sf`", lambda: made.pvalue(x), normal, at_most=0.25
    )

    n, k = family.draw(_RNG, 100_000)
    x_own = family.make(n, k).isf(tails(n.size))
    queries = cycle(zip(n.tolist(), k.tolist(), x_own.tolist(), strict=True))

    def unseen() -> object:
        n, k, x = next(queries)
        return family.make(n, k).pvalue(x)

    yield time_ratio(f"{name}: one at a new (n, k) / `norm.sf`", unseen, normal)

    many, chi_squares = made.isf(tails(10**6)), _RNG.chisquare(12, 10**6)
    yield time_ratio(
        f"{name}: a million at one (n, k) / `chi2.sf`",
        lambda: made.pvalue(many),
        lambda: stats.chi2.sf(chi_squares, 12),
        at_most=1,
    )
    yield time_ratio(
        f"{name}: 100,000, each with its own (n, k) / `chi2.sf`",
        lambda: family.make(n, k).pvalue(x_own),
        lambda: stats.chi2.sf(chi_squares[:100_000], 12),
    )


def _on_new_data(
    call: Callable[..., object], n: int, *, summed: bool = False
) -> Callable[[], object]:
    noise = _RNG.normal(size=(200, n))
    series = cycle(noise.cumsum(axis=1) if summed else noise)
    return lambda: call(next(series))


def _tests() -> Iterator[Figure]:
    yield time_ratio(
        "`acf_test`, n = 250, 20 lags / statsmodels `acf`",
        _on_new_data(lambda x: et.acf_test(x, 20), 250),
        _on_new_data(lambda x: acf(x, nlags=20, qstat=True, alpha=0.05), 250),
        at_most=1,
    )
    yield time_ratio(
        "`portmanteau_test`, the same / `acorr_ljungbox`",
        _on_new_data(lambda x: et.portmanteau_test(x, 20), 250),
        _on_new_data(lambda x: acorr_ljungbox(x, 20), 250),
        at_most=1,
    )
    yield time_ratio(
        "`variance_ratio_test`, n = 2400 / arch",
        _on_new_data(lambda x: et.variance_ratio_test(x, 12, kind="log-prices"), 2401, summed=True),
        _on_new_data(lambda x: VarianceRatio(x, 12, robust=False).pvalue, 2401, summed=True),
        at_most=0.5,
    )

    noise = _RNG.normal(size=(250, 10_000))
    walks = noise.cumsum(axis=0)
    late = np.arange(250)[:, None] < _RNG.integers(100, size=10_000)
    for label, x in (
        ("noise", noise),
        ("random walks", walks),
        ("random walks of 100 lengths", np.where(late, np.nan, walks)),
    ):
        yield time_ratio(
            f"`portmanteau_test`, 10,000 series of {label} / a loop over `acorr_ljungbox`",
            partial(et.portmanteau_test, x, 20),
            partial(_loop, [series[~np.isnan(series)] for series in x.T]),
        )


def _loop(panel: list[Floats]) -> None:
    for series in panel:
        acorr_ljungbox(series, 20)


def _live() -> Figure:
    queries, forms = [], []
    for _ in range(40):
        n, k = _RNG.integers((200, 1), (300, 21)).tolist()
        x, spectrum = 2 * _RNG.normal() / n**0.5, lag_matrix.spectrum(n, k, centered=True)
        queries.append((n, k, x))
        forms.append((spectrum.values - x, spectrum.multiplicities, np.zeros(spectrum.values.size)))
    return time_ratio(
        "40 live autocorrelation p-values, one by one, n near 250 / `gx2.cdf`",
        lambda: [et.Autocorrelation(n, k, method="live").pvalue(x) for n, k, x in queries],
        lambda: [gx2.cdf(0, *form, 0, 0) for form in forms],
    )
