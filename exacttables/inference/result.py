"""The result that every test returns."""

from __future__ import annotations

import math
from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from exacttables import _checks
from exacttables._text import format_pvalue, format_table, printable
from exacttables._types import Alternative, Floats, Ints, ScalarOrArray
from exacttables.distributions.answers import Lookup
from exacttables.distributions.base import Distribution, critical_values
from exacttables.inputs.panel import Panel
from exacttables.numerics.simulation import DEFAULT_REPLICATES, Rng

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_MEANINGS = {
    "two-sided": "serial correlation of either sign",
    "less": "negative serial correlation",
    "greater": "positive serial correlation",
}
# A longer table is printed with its middle left out.
_PRINTED_ROWS = 60
COLUMNS = ("n", "statistic", "pvalue", "asymptotic_pvalue", "method", "error", "is_bound")


class Description(NamedTuple):
    """What a test calls itself and its parts."""

    title: str
    statistic: str
    lag: str = "lag"
    null: str = "the series is independent Gaussian noise"
    alternative: str | None = None
    """Needed only if the alternative is not the sign of a serial correlation."""
    falling: bool = False
    """Whether positive serial correlation makes the statistic small."""

    def tail(self, alternative: Alternative) -> Alternative:
        """Return the tail of the statistic in which an alternative is found."""
        if not self.falling or alternative == "two-sided":
            return alternative
        return "less" if alternative == "greater" else "greater"


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """The outcome of a test. Print it for a table.

    Arrays are indexed by lag or horizon, and then by series if the data had two dimensions. A test
    with no lags gives scalars for one series. The arrays are read-only.

    Attributes
    ----------
    statistic : float or ndarray
    pvalue : float or ndarray
        The p-value, by ``method``.
    asymptotic_pvalue : float or ndarray
        The p-value from the usual large-sample law, for comparison.
    lags : ndarray or None
        The lags or horizons tested.
    n : int or ndarray
        The number of observations used in each series.
    alternative : str
    method : str or ndarray
        How each p-value was obtained: "table", "live", "simulation" or "asymptotic".
    error : float or ndarray
        The absolute error of each p-value, or NaN for an asymptotic one.
    is_bound : bool or ndarray
        Whether a p-value is only an upper bound.
    series : tuple or None
        The labels of the series, if the data had two dimensions.
    cautions : tuple of str
        Sentences on what in the data puts the p-values in doubt, and what to do instead.
    name : str
        The statistic's name, such as "autocorrelation" or "ljung-box".
    """

    statistic: ScalarOrArray
    pvalue: ScalarOrArray
    asymptotic_pvalue: ScalarOrArray
    lags: Ints | None
    n: ScalarOrArray
    alternative: Alternative
    method: ScalarOrArray
    error: ScalarOrArray
    is_bound: ScalarOrArray
    series: tuple[Hashable, ...] | None
    cautions: tuple[str, ...] = ()
    _description: Description = field(kw_only=True)
    _null: Distribution = field(kw_only=True)
    _asymptotic: Distribution = field(kw_only=True)

    @property
    def name(self) -> str:
        """The name of the statistic, which heads its column in the printed table."""
        return self._description.statistic

    def critical_values(self, level: float = 0.05) -> tuple[ScalarOrArray, ScalarOrArray]:
        """Return the lower and upper limits outside which the test rejects at ``level``.

        Each has the shape of ``statistic``. A side on which the test never rejects is infinite.
        """
        return self._limits(self._null, level)

    def joint_pvalue(self, *, replicates: int = DEFAULT_REPLICATES, rng: Rng = None) -> Lookup:
        """Return how often white noise has a p-value as small as the smallest over these lags.

        `acf_test` and `variance_ratio_test` offer this, and it is valid where their exact p-values
        are. It is simulated, repeatably unless ``rng`` is given, and comes with its error. Each
        series has its own.

        Examples
        --------
        >>> import numpy as np
        >>> import exacttables as et
        >>> result = et.acf_test(np.random.default_rng(2).normal(size=100), lags=20)
        >>> print(f"{result.pvalue.min():.2f} {result.joint_pvalue().pvalue:.1f}")
        0.04 0.5
        """
        from exacttables.inference import joint

        return joint.joint_pvalue(self, replicates, rng)

    def joint_critical_values(
        self, level: float = 0.05, *, replicates: int = DEFAULT_REPLICATES, rng: Rng = None
    ) -> tuple[ScalarOrArray, ScalarOrArray]:
        """Return limits that white noise crosses, at any of these lags, with probability ``level``.

        They are shaped as by `critical_values`. A series crosses them when its `joint_pvalue`, from
        the same ``replicates`` and seed, is at most ``level``.
        """
        from exacttables.inference import joint

        return joint.joint_critical_values(self, level, replicates, rng)

    def to_frame(self) -> pd.DataFrame:
        """Return a pandas DataFrame with a row for each lag and series."""
        import pandas as pd

        levels = {
            name: pd.Index(labels, name=name, tupleize_cols=False)
            for name, labels in self._axes().items()
        }
        if len(levels) == 2:
            return pd.DataFrame(self._columns(), pd.MultiIndex.from_product(list(levels.values())))
        return pd.DataFrame(self._columns(), next(iter(levels.values()), None))

    def plot(self, ax: Axes | None = None, *, level: float = 0.05) -> Axes:
        """Draw the result on ``ax``, or on a new figure, and return the axes.

        A portmanteau test shows both p-values by lag, with a triangle for an upper bound. Any
        other shows its statistics in the band where it does not reject at ``level``, beside the
        asymptotic limits. The band holds for each lag alone. This needs the ``plot`` extra.
        """
        from exacttables.inference.plotting import plot

        return plot(self, ax, level)

    def __repr__(self) -> str:
        cautions = [f"Caution: {printable(caution)}" for caution in self.cautions]
        return "\n\n".join([self._report(_PRINTED_ROWS), *cautions])

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Keep the arrays of a copy or a pickle read-only."""
        for value in state.values():
            if isinstance(value, np.ndarray):
                value.setflags(write=False)
        vars(self).update(state)

    def _report(self, most_rows: int | None = None) -> str:
        """Return the hypotheses and the table, with at most so many rows."""
        description, sizes = self._description, np.unique(self.n)
        heading = f"{description.title}, n = {sizes[0]:,}"
        heading += f" to {sizes[-1]:,}" if sizes.size > 1 else ""
        alternative = description.alternative or _MEANINGS[self.alternative]

        axes, columns = self._axes(), self._columns()
        rows = np.arange(np.size(self.statistic))
        shortened = most_rows is not None and rows.size > most_rows
        if most_rows is not None and shortened:
            rows = np.r_[rows[: most_rows // 2], rows[-most_rows // 2 :]]
        places = np.unravel_index(rows, np.shape(self.statistic) or (1,))
        table = {
            name: [printable(labels[i]) for i in place]
            for (name, labels), place in zip(axes.items(), places, strict=False)
        }
        table |= {
            description.statistic: [f"{value:.4f}" for value in columns["statistic"][rows]],
            "p-value": list(map(format_pvalue, columns["pvalue"][rows], columns["is_bound"][rows])),
            "asymptotic": list(map(format_pvalue, columns["asymptotic_pvalue"][rows])),
            "method": columns["method"][rows].tolist(),
        }
        lines = format_table(table)
        if shortened:
            lines.insert(
                1 + rows.size // 2, f"... {np.size(self.statistic) - rows.size:,} more rows"
            )
        hypotheses = [f"Null: {description.null}", f"Alternative: {alternative}"]
        return "\n".join([heading, *hypotheses, "", *lines])

    def _axes(self) -> dict[str, Any]:
        axes = {self._description.lag: self.lags, "series": self.series}
        return {name: labels for name, labels in axes.items() if labels is not None}

    def _columns(self) -> dict[str, NDArray[Any]]:
        shape = np.shape(self.statistic)
        return {name: np.broadcast_to(getattr(self, name), shape).flatten() for name in COLUMNS}

    def _limits(self, law: Distribution, level: float) -> tuple[ScalarOrArray, ScalarOrArray]:
        if _checks.level(level).ndim:
            raise TypeError("level must be a single number; call critical_values once for each")
        lower, upper = (
            _arrange(limit, self.lags, self.series)
            for limit in critical_values(law, level, self._description.tail(self.alternative))
        )
        return lower, upper


def compare(
    description: Description,
    panel: Panel,
    lags: Ints | None,
    statistic: Floats,
    null: Distribution,
    asymptotic: Distribution,
    alternative: Alternative,
) -> Result:
    """Return the result of comparing statistics, indexed by lag and series, with two laws."""
    tail = description.tail(alternative)
    found = null.lookup(statistic, tail)
    usual = found.pvalue if asymptotic is null else asymptotic.pvalue(statistic, tail)

    shape = tuple(len(labels) for labels in (lags, panel.labels) if labels is not None)

    def arrange(values: NDArray[Any]) -> ScalarOrArray:
        return _frozen(values.reshape(shape))

    return Result(
        statistic=arrange(statistic),
        pvalue=arrange(found.pvalue),
        asymptotic_pvalue=arrange(usual),
        lags=None if lags is None else _frozen(lags.copy()),
        n=panel.n.item() if panel.labels is None else _frozen(panel.n.copy()),
        alternative=alternative,
        method=arrange(found.method),
        error=arrange(found.error),
        is_bound=arrange(found.is_bound),
        series=panel.labels,
        cautions=panel.cautions,
        _description=description,
        _null=null,
        _asymptotic=asymptotic,
    )


def _arrange(
    values: ScalarOrArray, lags: Ints | None, series: tuple[Hashable, ...] | None
) -> ScalarOrArray:
    """Return a read-only array by lag and series, without the axes that the test lacks."""
    shape = [len(labels) for labels in (lags, series) if labels is not None]
    array = np.asarray(values)
    if array.size != math.prod(shape):
        array = np.broadcast_to(
            array, (1 if lags is None else len(lags), 1 if series is None else len(series))
        )
    return _frozen(array.reshape(shape))


def _frozen(array: NDArray[Any]) -> ScalarOrArray:
    """Return an array made read-only, or its value if it has no dimensions."""
    array.setflags(write=False)
    return array if array.ndim else array.item()
