"""The unit of work in the far upper tail: one tempered population at one (n, m)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from exacttables import _checks
from exacttables._ranges import parse_range
from exacttables._types import Floats, Ints
from exacttables.core.statistics.portmanteau.classical import TABLE_NAME, TABLED

from ...recipe import Arrays, Settings
from ...settings import check_keys, of_kind
from ..cells import SimulatedCell
from ..grid import ROLES
from .tempering import Score, log_tails

# A cell keeps the curve at these logs of the tail, which run from 1e-3 to 1e-11.
LOG_TAILS = np.log(np.geomspace(1e-3, 1e-11, 65))
# Its last stage is centered here, and so reaches well beyond.
_LAST_STAGE = 1e-10
# Seconds for each value of each series. A series costs as much as this many more values.
_VALUE_COST, _OVERHEAD = 1.6e-6, 40
# The scatter of two populations or more is their error. One of fewer series would not be resampled.
_POPULATIONS, _SERIES = (2, 1000), (20, 100_000)


@dataclass(frozen=True)
class FarCell:
    """One population for each statistic."""

    role: str
    """The key of the profile that lists it: whole, fitted or checked."""
    n: int
    m: int
    part: int
    series: int
    seed: int

    statistics: ClassVar[tuple[str, ...]] = tuple(TABLED)

    def __str__(self) -> str:
        return f"{TABLE_NAME} far tail n = {self.n}, m = {self.m}, population {self.part + 1}"

    @property
    def cost(self) -> float:
        return len(TABLED) * _VALUE_COST * self.series * (self.n + _OVERHEAD)

    def compute(self) -> Arrays:
        """Return ``curve``, log(Q / mean) mean / std by statistic and `LOG_TAILS`."""
        bits = np.random.PCG64([self.seed, self.n, self.m, self.part])
        curves: list[Floats] = []
        for statistic in TABLED.values():
            mean, variance = statistic.mean_and_variance(np.array([self.n]), np.array([self.m]))
            weights = statistic.weight(float(self.n), np.arange(1, self.m + 1))
            score = Score(self.n, weights, mean.item(), variance.item() ** 0.5)
            y, log_tail = log_tails(score, self.series, _LAST_STAGE, bits)
            curves.append(np.interp(-LOG_TAILS, -log_tail, y))
        return {"curve": np.array(curves)}


def far_cells(settings: Settings, body: Sequence[SimulatedCell]) -> list[FarCell]:
    """Return the cells that extend a body, or raise ValueError and say what is wrong."""
    settings, cells, seen = check_keys("far", settings, optional=ROLES), [], set()
    for role in ROLES:
        for entry in of_kind(role, settings.get(role, []), list):
            check_keys(f"an entry of far {role}", entry, ["n", "populations", "series"])
            parts = _checks.one_whole("populations", entry["populations"], *_POPULATIONS)
            series = _checks.one_whole("series", entry["series"], *_SERIES)
            for n in _checks.whole(f"a far {role} n", parse_range(entry["n"]), 5, 10**6).tolist():
                if n in seen:
                    raise ValueError(f"n = {n} is listed twice in far; list it once")
                seen.add(n)
                cells += [
                    FarCell(role, n, m, part, series, body[0].seed)
                    for m in _lags(role, n).tolist()
                    for part in range(parts)
                ]

    whole, fitted, checked = ({cell.n for cell in cells if cell.role == role} for role in ROLES)
    stored, smooth, _ = ({cell.n for cell in body if cell.role == role} for role in ROLES)
    if whole != stored:
        raise ValueError("far must list the same 'whole' n as the table itself")
    if not bool(fitted) == bool(checked) == bool(smooth):
        raise ValueError("far takes 'fitted' and 'checked' if, and only if, the table itself does")
    if smooth and min(fitted | checked) < min(smooth):
        raise ValueError(f"the surface starts at n = {min(smooth)}, so far must start no lower")
    return cells


def _lags(role: str, n: int) -> Ints:
    """Return every m at a whole n. Elsewhere they crowd at both ends, and differ from n to n."""
    if role == "whole":
        return np.arange(2, n)
    offset = n * 0.618 % 1
    few = 2 * 1.9 ** np.arange(offset, np.log(n / 10) / np.log(1.9))
    many = n * (np.arange(1, 6) + offset) / 6.2
    m = np.unique(np.r_[2, 3, few, many, n - n ** np.array([0.6, 0.3, 0])].round()).astype(np.int64)
    return m[m < n]
