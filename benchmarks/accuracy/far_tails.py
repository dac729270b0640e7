"""The far upper tails of the Ljung-Box and Box-Pierce statistics, against fresh estimates.

A value is the estimate over the table's tail. Its limits are the contract's factor of 2, widened by
three standard errors of the estimate. Plain simulation and importance sampling share no code with
the table's builder. The tempered populations use its sampler with other seeds, off its grid.
"""

from collections.abc import Iterator

import numpy as np

import exacttables as et
from benchmarks.measuring import Figure
from build_tables.simulated.portmanteau.tempering import Score, log_tails
from tests.reference.far_tails import by_sinusoids, weights

_STATISTICS = ("ljung-box", "box-pierce")
_TAIL, _POPULATIONS = 1e-10, 4
# n, m and the series in a population. At m = 1 this checks the sampler against the exact law.
_TEMPERED = (
    *((n, 1, 1000) for n in (5, 12, 60, 250)),
    (34, 2, 600), (36, 20, 600), (41, 40, 600), (50, 10, 600), (59, 24, 600), (77, 75, 600),
    (93, 5, 600), (120, 12, 600), (131, 24, 600), (160, 80, 500), (210, 3, 400), (250, 20, 400),
    (300, 150, 400), (450, 40, 300), (777, 10, 200), (777, 200, 200), (1300, 60, 150),
    (1800, 900, 150), (3001, 30, 80), (3001, 2000, 80), (5000, 100, 60), (5000, 4000, 60),
)  # fmt: skip
_SAMPLED = ((111, 100), (222, 221), (333, 250), (555, 554), (900, 600), (1400, 1399), (1800, 1500))
_DRAWS = 20_000
# n, the values of m, and the replicates.
_PLAIN = ((6, (2, 5), 100_000_000), (11, (3, 10), 100_000_000))
_BATCH = 10_000


def run() -> Iterator[Figure]:
    """Yield a ratio for each point. The two statistics take turns."""
    for index, (n, m, series) in enumerate(_TEMPERED):
        yield _tempered(_STATISTICS[index % 2], n, m, series)
    for index, (n, m) in enumerate(_SAMPLED):
        name = _STATISTICS[index % 2]
        x = et.Portmanteau(n, m, statistic=name).isf(_TAIL)
        p, error = by_sinusoids(n, weights(name, n, m), float(x), _DRAWS, seed=2)
        yield _figure("importance sampling", name, n, m, _TAIL, p, error)
    for name, (n, lags, replicates) in zip(_STATISTICS, _PLAIN, strict=True):
        yield from _plain(name, n, lags, replicates)


def _tempered(name: str, n: int, m: int, series: int) -> Figure:
    law = et.Portmanteau(n, m, statistic=name)
    mean, std = float(law.mean()), float(law.std())
    score, y = Score(n, weights(name, n, m), mean, std), np.log(law.isf(_TAIL) / mean) * mean / std
    bits = np.random.PCG64([16180, n, m])
    p = np.exp([np.interp(y, *log_tails(score, series, _TAIL, bits)) for _ in range(_POPULATIONS)])
    error = p.std(ddof=1) / p.mean() / _POPULATIONS**0.5
    return _figure("tempering", name, n, m, _TAIL, p.mean(), error)


def _plain(name: str, n: int, lags: tuple[int, ...], replicates: int) -> Iterator[Figure]:
    tails, generator = np.array([1e-6, 1e-7]), np.random.default_rng([14142, n])
    limits = et.Portmanteau(n, np.array(lags)[:, None], statistic=name).isf(tails)
    by_lag = np.array([np.pad(weights(name, n, m), (0, n - 1 - m)) for m in lags])
    hits = np.zeros(np.shape(limits))
    for _ in range(replicates // _BATCH):
        x = generator.standard_normal((n, _BATCH), dtype=np.float32)
        x -= x.mean(axis=0)
        sums = np.array([np.einsum("ij,ij->j", x[k:], x[: n - k]) for k in range(n)])
        q = by_lag @ np.square(sums[1:] / sums[0])
        hits += np.count_nonzero(q[:, None] > np.expand_dims(limits, 2), axis=2)
    for (row, column), count in np.ndenumerate(hits):
        tail, error = tails[column], (tails[column] * replicates) ** -0.5
        yield _figure("plain simulation", name, n, lags[row], tail, count / replicates, error)


def _figure(how: str, name: str, n: int, m: int, tail: float, p: float, error: float) -> Figure:
    widest = 2 * np.exp(3 * error)
    title = f"{name}, n = {n:,}, m = {m:,}, at {tail:g}: {how}"
    return Figure(title, p / tail, 1 / widest, widest, f"relative standard error {error:.2f}")
