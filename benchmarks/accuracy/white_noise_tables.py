"""Joint white-noise tests: percent rejected at 5%, against Tables 1, 2 and 4 of Li et al.

The rows with n up to 400 are simulated as in the paper: Gaussian series of mean 0, each an
autoregression with coefficient 0 or 0.1. The series have variance 1. The paper's text gives that
variance to their innovations, but then phi has far more power than its tables show.

This takes about five minutes.
"""

import csv
import math
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy.signal import lfilter

from benchmarks.measuring import Figure
from exacttables.analysis.inference.white_noise import prepare
from exacttables.analysis.joint.sample import JointSample
from exacttables.analysis.sample.sample import read_sample
from exacttables.core.distributions.base import Distribution

_PUBLISHED = Path(__file__).parents[2] / "tests" / "reference" / "li_rejection_rates.csv"
_PUBLISHED_REPLICATES = 5000
_REPLICATES = {100: 2000, 200: 800, 400: 250}
# Among 138 figures, sampling error alone passes this many standard errors in one run of 15.
_STANDARD_ERRORS = 3.5


def run() -> Iterator[Figure]:
    """Yield each rate, and then the spread of all their differences from the paper's."""
    designs = defaultdict(list)
    with _PUBLISHED.open() as file:
        for row in csv.DictReader(file):
            designs[int(row["n"]), int(row["p"]), float(row["ar"])].append(row)

    scores = []
    for (n, p, ar), rows in designs.items():
        replicates = _REPLICATES[n]
        rates = _rates(n, p, ar, [(row["statistic"], int(row["lags"])) for row in rows])
        for row, rate in zip(rows, rates, strict=True):
            published = float(row["rate"])
            pooled = np.average([rate, published], weights=[replicates, _PUBLISHED_REPLICATES])
            error = math.sqrt(pooled * (1 - pooled) * (1 / replicates + 1 / _PUBLISHED_REPLICATES))
            if error:
                scores.append((rate - published) / error)
            yield Figure(
                f"Table {row['table']}, {'power' if ar else 'size'}, p = {p}, n = {n}, "
                f"{row['statistic']}, lags = {row['lags']}",
                100 * rate,
                at_least=100 * max(published - _STANDARD_ERRORS * error, 0),
                at_most=100 * min(published + _STANDARD_ERRORS * error, 1),
                note=f"paper {100 * published:.2f}; {replicates:,} replicates; standard error of "
                f"the difference {100 * error:.2f}",
            )
    note = f"in standard errors, over the {len(scores)} rates that are not 0 or 100 in both"
    yield Figure("Root mean square difference", math.sqrt(np.mean(np.square(scores))), note=note)
    yield Figure("Largest difference", max(map(abs, scores)), at_most=_STANDARD_ERRORS, note=note)


def _rates(n: int, p: int, ar: float, tests: list[tuple[str, int]]) -> list[float]:
    """Return how often each test rejects. They share each sample, to factorise it only once."""
    rng = np.random.default_rng([n, p, int(ar > 0)])
    rejections = np.zeros(len(tests))
    for _ in range(_REPLICATES[n]):
        noise = rng.standard_normal((p, n))
        noise[:, 1:] *= math.sqrt(1 - ar**2)
        panel = read_sample(lfilter([1], [1, -ar], noise) if ar else noise, axis=1)
        sample = JointSample(panel, "identity", centered=False)
        for index, (name, lags) in enumerate(tests):
            test = prepare(name, sample, np.arange(1, lags + 1), model_df=0)
            rejections[index] += Distribution(test.limit, ()).sf(test(test.rows[None])[0]) < 0.05
    return list(rejections / _REPLICATES[n])
