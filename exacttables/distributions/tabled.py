"""The one place that chooses between a table and live computation."""

from __future__ import annotations

import math
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from exacttables import _checks
from exacttables._arrays import distinct_pairs
from exacttables._types import Alternative, Bools, Floats, Ints, Method, ScalarOrArray
from exacttables.distributions.answers import LIVE, TABLE, Answers
from exacttables.distributions.base import BLOCK, KEPT_MEMBERS, Distribution, exact_method, shaped
from exacttables.distributions.statistic import Statistic
from exacttables.numerics.law import Law, OneTail
from exacttables.numerics.special import (
    normal_log_density,
    normal_ppf,
    normal_pvalue,
    normal_sf,
    one_normal_density,
    one_normal_sf,
)
from exacttables.tables.curves import Curve, Curves
from exacttables.tables.mesh import Mesh
from exacttables.tables.table import LazyCurves, Table, load_table

if TYPE_CHECKING:
    from exacttables.distributions.alternatives import UnderProcess
    from exacttables.distributions.process_arrays import ProcessLike

# The accuracy contract for one tail. A two-sided p-value doubles the absolute error, to 1e-6.
ABSOLUTE_ERROR = 5e-7
RELATIVE_ERROR = 1e-3
# An inequality stands in for a tail only this far out, where it settles any test.
_LOOSEST_BOUND = math.log(1e-4)
# So many values of one distribution go through a mesh, this many standard deviations each way.
_WORTH_A_MESH, _MESH_REACH = 20_000, 6.0

_Values = TypeVar("_Values", float, Floats)


class TabledDistribution(Distribution):
    """An exact distribution that is read from its table wherever that meets the contract."""

    def __init__(self, statistic: Statistic, n: ArrayLike, k: ArrayLike, method: Method) -> None:
        self._statistic, self._method = statistic, exact_method(method)
        if method == "table" and statistic.table is None:
            raise ValueError("this form of the statistic has no table; use method='auto' or 'live'")
        self._reads_table = method != "live" and statistic.table is not None
        sizes = _checks.whole("n", n, statistic.least_n)
        lags = _checks.whole(f"the {statistic.k_name} k", k, statistic.least_k)
        sizes, lags = _checks.broadcast_pair(sizes, lags, "k")
        self._shape = sizes.shape
        self._n, self._k = sizes.ravel(), lags.ravel()

        if np.count_nonzero(beyond := self._k > statistic.greatest_k(self._n)):
            n, k = self._n[beyond], self._k[beyond]
            raise ValueError(
                f"the {statistic.k_name} k must be at most {statistic.k_limit}, which is "
                f"{statistic.greatest_k(n)[0]} for n = {n[0]}; got {k[0]}"
            )
        # numpy works on scalars several times quicker than on arrays of one element.
        moments = statistic.mean_and_variance(sizes[()], lags[()])
        self._mean, self._variance = np.array(moments).reshape(2, -1)
        self._std = np.sqrt(self._variance)

    @property
    def n(self) -> ScalarOrArray:
        """The number of observations."""
        return shaped(self._n, self._shape)

    @property
    def method(self) -> Method:
        """The method that was asked for. `lookup` tells which one served a query."""
        return self._method

    def under(self, process: ProcessLike) -> UnderProcess:
        """Return the exact distribution when the series follows a Gaussian ``process``.

        It is computed live, whatever the ``method``, for ``n`` up to 5,000. Each probability costs
        O(n^3). It does not hold if the process was fitted to the same series.

        Parameters
        ----------
        process : ARMA, MeanRevertingPrice or array_like
            A vector holds autocovariances from lag 0, with zeros beyond its end. A matrix is the
            covariance of the ``n`` values; a diagonal one gives known changes of variance.

        Examples
        --------
        >>> import exacttables as et
        >>> round(et.Autocorrelation(n=50, k=1).under(et.ARMA(ar=0.5)).mean(), 4)
        0.4395
        """
        from exacttables.distributions.alternatives import UnderProcess

        return UnderProcess(self, process)

    def power(
        self, process: ProcessLike, level: ArrayLike = 0.05, alternative: Alternative = "two-sided"
    ) -> ScalarOrArray:
        """Return how often the exact test rejects when the series follows ``process``.

        ``process`` is as for `under`, and the rest as for `actual_size`. The critical values are
        computed live too.

        Examples
        --------
        >>> import exacttables as et
        >>> round(et.VarianceRatio(n=240, k=2).power(et.ARMA(ar=0.1), alternative="greater"), 4)
        0.4561
        """
        return self.under(process)._power(level, alternative)

    def __getstate__(self) -> dict[str, Any]:
        """Pickle the parameters alone, and none of what was computed from them."""
        caches = {"_law", "_moments", "_curves", "_single_curves", "_mesh"}
        return {name: value for name, value in vars(self).items() if name not in caches}

    @cached_property
    def _law(self) -> Law:
        return self._statistic.law(self._n, self._k)

    def _mean_and_variance(self) -> tuple[Floats, Floats]:
        return self._mean, self._variance

    def _probability(self, x: ArrayLike, alternative: Alternative) -> ScalarOrArray:
        if isinstance(x, float) or self._shape or not self._reads_table:
            return super()._probability(x, alternative)
        values = _checks.real("x", x)
        if values.size < _WORTH_A_MESH:
            return super()._probability(values, alternative)

        flat, pvalue = values.ravel(), np.empty(values.size)
        for start in range(0, flat.size, _WORTH_A_MESH):
            block = slice(start, start + _WORTH_A_MESH)
            pvalue[block] = normal_pvalue(self._mesh(flat[block]), alternative)
        missed = np.flatnonzero(np.isnan(pvalue))
        for start in range(0, missed.size, BLOCK):
            rows = missed[start : start + BLOCK]
            pvalue[rows] = super()._probability(flat[rows], alternative)
        return pvalue.reshape(values.shape)

    def _answer_one(self, x: float, member: int) -> OneTail | None:
        if not self._reads_table:
            return None
        curve, mean, std = self._single_curves[member]
        z, z_error = curve.score((x - mean) / std)
        tail, error = one_normal_sf(abs(z)), z_error * one_normal_density(z)
        return (z > 0, tail, error) if meets_contract(tail, error) else None

    def _answer(self, x: Floats, members: Ints) -> Answers:
        if not self._reads_table:
            return self._answer_otherwise(x, members)
        z, tail, error = self._read(x, members)
        answers = Answers.of((z > 0, np.log(tail), error / tail), TABLE)
        if (missed := ~meets_contract(tail, error)).any():
            answers.put(missed, self._answer_otherwise(x[missed], members[missed]))
        return answers

    def _answer_otherwise(self, x: Floats, members: Ints) -> Answers:
        """Answer what the table does not: live if that reaches, and else by a flagged bound."""
        if self._method == "table":
            self._insist_outside_range(x, members)
            nothing = np.full(x.size, -np.inf), np.zeros(x.size)
            return Answers.of((x > self._mean[members], *nothing), TABLE)

        law, which = self._live(members)
        answers = Answers.of(law.tails(x, which), LIVE)
        if (unreached := np.isinf(answers.error)).any():
            x, members, upper = x[unreached], members[unreached], answers.upper[unreached]
            live = answers.log_probability[unreached]
            low, high = self._bracket(x, upper, members)
            from_table = np.log(high) < live
            refused = (self._method == "live") | (~from_table & (live > _LOOSEST_BOUND))
            self._refuse(refused, "x =", x, members)
            width = np.where(from_table, 1 - low / high, 1)
            source = np.where(from_table, TABLE, LIVE)
            answers.put(unreached, (upper, np.fmin(live, np.log(high)), width, source, True))
        return answers

    def _bracket(self, x: Floats, upper: Bools, members: Ints) -> tuple[Floats, Floats]:
        """Return limits on a tail from the table and its error, however large. NaN means none."""
        if not self._reads_table:
            return np.full(x.size, np.nan), np.full(x.size, np.nan)
        curves, which = self._table.curves(self._n[members], self._k[members]), np.arange(x.size)
        standardized = (x - self._mean[members]) / self._std[members]
        nearest = curves.nearest(standardized, which)
        z, z_error = curves.score(nearest, which)
        z = np.where(upper, z, -z)
        return np.where(nearest == standardized, normal_sf(z + z_error), 0), normal_sf(z - z_error)

    def _log_density(self, x: Floats, members: Ints) -> Floats:
        # A table's error is measured on probabilities, so for a density it comes second.
        log_density = np.full(x.size, np.nan)
        if self._method != "table":
            law, which = self._live(members)
            log_density = law.log_density(x, which)
        if self._reads_table and (rows := np.flatnonzero(np.isnan(log_density))).size:
            z, tail, error = self._read(x[rows], members[rows])
            slope = self._curves.quantile(z, members[rows], slope=True).value
            slope *= self._std[members[rows]]
            served = meets_contract(tail, error)
            log_density[rows[served]] = normal_log_density(z[served]) - np.log(slope[served])

        missed = np.isnan(log_density)
        if self._method == "table":
            self._insist_outside_range(x[missed], members[missed])
            return np.where(missed, -np.inf, log_density)
        self._refuse(missed, "the density at", x, members)
        return log_density

    def _quantile(self, p: Floats, upper: Bools, members: Ints) -> Floats:
        x = np.full(p.size, np.nan)
        if self._reads_table:
            z = np.where(upper, -1, 1) * normal_ppf(p)
            standardized, z_error = self._curves.quantile(z, members)
            served = meets_contract(p, z_error * np.exp(normal_log_density(z)))
            x[served] = (self._mean[members] + self._std[members] * standardized)[served]
        if self._method != "table" and (missed := np.isnan(x)).any():
            law, which = self._live(members[missed])
            x[missed] = law.quantile(p[missed], upper[missed], which)
        self._refuse(np.isnan(x), "a tail of", p, members)
        return x

    def _read(self, x: Floats, members: Ints) -> tuple[Floats, Floats, Floats]:
        """Return the table's normal score, smaller tail and absolute error, or NaN, at each x."""
        with np.errstate(over="ignore"):
            z, z_error = self._curves.score((x - self._mean[members]) / self._std[members], members)
        return z, normal_sf(np.abs(z)), z_error * np.exp(normal_log_density(z))

    def _live(self, members: Ints) -> tuple[Law, Ints]:
        """Return a law that includes these members, and the place of each in it."""
        if self._size <= KEPT_MEMBERS:
            return self._law, members
        n, k, which = distinct_pairs(self._n[members], self._k[members])
        return self._statistic.law(n, k), which

    @property
    def _table(self) -> Table:
        return load_table(str(self._statistic.table), self._statistic.group)

    @cached_property
    def _curves(self) -> Curves:
        if self._size > KEPT_MEMBERS:
            return LazyCurves(self._table, self._n, self._k)
        return self._table.curves(self._n, self._k)

    @cached_property
    def _single_curves(self) -> list[tuple[Curve, float, float]]:
        """Each member's curve, mean and standard deviation. There are only `FEW` if it is used."""
        curves = map(self._table.curve, self._n.tolist(), self._k.tolist())
        return list(zip(curves, self._mean.tolist(), self._std.tolist(), strict=True))

    @cached_property
    def _mesh(self) -> Mesh:
        """The scores that the table serves, for a distribution with one member."""

        def served(x: Floats) -> Floats:
            z, tail, error = self._read(x, np.zeros(x.size, dtype=np.int64))
            return np.where(meets_contract(tail, error), z, np.nan)

        ends = self._mean + self._std * np.array([-_MESH_REACH, _MESH_REACH])
        return Mesh(served, *ends)

    def _insist_outside_range(self, x: Floats, members: Ints) -> None:
        """Refuse, for the table, each x that has a probability other than 0 or 1."""
        law, which = self._live(members)
        possible = (law.lower[which] < x) & (x < law.upper[which])
        x, members = x[possible], members[possible]
        lower, upper = law.support(which[possible])
        self._refuse((lower < x) & (x < upper), "x =", x, members)

    def _refuse(self, refused: Bools, query: str, values: Floats, members: Ints) -> None:
        """Raise for the first query that the chosen method cannot serve, if there is one."""
        if not refused.any():
            return
        member = members[refused][0]
        where = f"{query} {values[refused][0]:g} at n = {self._n[member]:,}"
        if self._statistic.k_name:
            where += f", k = {self._k[member]:,}"
        if self._method == "table":
            raise ValueError(
                f"the table does not meet its accuracy contract for {where}; use method='auto'"
            )
        advice = "use a form of the statistic that has a table, such as estimator='lo-mackinlay'"
        if self._statistic.table:
            advice = "lookup with method='auto' gives the table's p-value, or else a bound"
        raise ValueError(f"cannot compute {where}: {self._law.limits}; {advice}")


def meets_contract(tail: _Values, error: _Values) -> Any:
    """Return whether a tail with this absolute error may be served from a table. NaN may not."""
    return (error <= ABSOLUTE_ERROR) & (error <= RELATIVE_ERROR * tail)
