"""The result that every test returns."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from exacttables import _checks
from exacttables._document import as_html, as_text
from exacttables._types import Alternative, Ints, ScalarOrArray
from exacttables.analysis.results import all_lags as joint
from exacttables.analysis.results import plotting, text
from exacttables.analysis.results.findings import Findings
from exacttables.core.numerics.tails import Lookup
from exacttables.core.sampling import DEFAULT_REPLICATES, Rng, read_sampling

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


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
    noise : str
        The null: "gaussian", "iid" or "heteroskedastic".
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
    _findings: Findings = field(kw_only=True)

    @property
    def name(self) -> str:
        """The name of the statistic, which heads its column in the printed table."""
        return self._findings.description.statistic

    @property
    def noise(self) -> str:
        """The kind of noise under the null hypothesis."""
        return self._findings.noise.name

    @property
    def cautions(self) -> tuple[str, ...]:
        """What in the data puts the p-values in doubt, and what to do instead."""
        return self._findings.cautions()

    def critical_values(self, level: float = 0.05) -> tuple[ScalarOrArray, ScalarOrArray]:
        """Return the lower and upper limits outside which the test rejects at ``level``.

        Each has the shape of ``statistic``. A side on which the test never rejects is infinite.
        """
        level = _checks.one_level(level, "critical_values")
        return self._pair(self._findings.limits(self._findings.null, level))

    def joint_pvalue(self, *, replicates: int = DEFAULT_REPLICATES, rng: Rng = None) -> Lookup:
        """Return how often white noise has a p-value as small as the smallest over these lags.

        Any result with a p-value for each lag or horizon offers this, if its test can be simulated.
        It is simulated under the test's ``noise``, repeatably unless ``rng`` is given, and comes
        with its error. Each series has its own.

        Examples
        --------
        >>> import numpy as np
        >>> import exacttables as et
        >>> result = et.acf_test(np.random.RandomState(2).normal(size=100), lags=20)
        >>> print(f"{result.pvalue.min():.2f} {result.joint_pvalue().pvalue:.1f}")
        0.02 0.3
        """
        found = joint.pvalue(self._findings, read_sampling(replicates, rng))
        return Lookup(*(_frozen(column, np.shape(self.n)) for column in vars(found).values()))

    def joint_critical_values(
        self, level: float = 0.05, *, replicates: int = DEFAULT_REPLICATES, rng: Rng = None
    ) -> tuple[ScalarOrArray, ScalarOrArray]:
        """Return limits that white noise crosses, at any of these lags, with probability ``level``.

        They are shaped as by `critical_values`. A series crosses them when its `joint_pvalue`, from
        the same ``replicates`` and seed, is at most ``level``.
        """
        return self._pair(joint.limits(self._findings, level, read_sampling(replicates, rng)))

    def to_frame(self) -> pd.DataFrame:
        """Return a pandas DataFrame with a row for each lag and series."""
        import pandas as pd

        levels = [
            pd.Index(labels, name=name, tupleize_cols=False)
            for name, labels in self._findings.axes().items()
        ]
        index = pd.MultiIndex.from_product(levels) if len(levels) == 2 else next(iter(levels), None)
        return pd.DataFrame(self._findings.columns(), index)

    def plot(self, ax: Axes | None = None, *, level: float = 0.05) -> Axes:
        """Draw the result on ``ax``, or on a new figure, and return the axes.

        A portmanteau test shows both p-values by lag, with a triangle for an upper bound. Any
        other shows its statistics in the band where it does not reject at ``level``, beside the
        asymptotic limits. The band holds for each lag alone. The joint test shows what each series
        adds at each lag. This needs the ``plot`` extra.
        """
        return plotting.plot(self._findings, ax, level)

    def __repr__(self) -> str:
        return as_text(text.document(self._findings), wrap=False)

    def _repr_html_(self) -> str:
        return as_html(text.document(self._findings))

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Keep the arrays of a copy or a pickle read-only."""
        for value in state.values():
            if isinstance(value, np.ndarray):
                value.setflags(write=False)
        vars(self).update(state)

    def _pair(self, limits: NDArray[Any]) -> tuple[ScalarOrArray, ScalarOrArray]:
        return _frozen(limits[0], self._findings.shape), _frozen(limits[1], self._findings.shape)


def result_of(findings: Findings) -> Result:
    """Return the findings as users get them."""
    shape, found = findings.shape, findings.found
    return Result(
        statistic=_frozen(findings.statistic, shape),
        pvalue=_frozen(found.pvalue, shape),
        asymptotic_pvalue=_frozen(findings.asymptotic_pvalue, shape),
        lags=None if findings.lags is None else _frozen(findings.lags, (-1,)),
        n=_frozen(findings.n, () if findings.series is None else (-1,)),
        alternative=findings.alternative,
        method=_frozen(found.method, shape),
        error=_frozen(found.error, shape),
        is_bound=_frozen(found.is_bound, shape),
        series=findings.series,
        _findings=findings,
    )


def findings_of(result: Result) -> Findings:
    """Return all that is behind a result."""
    return result._findings  # noqa: SLF001


def _frozen(values: NDArray[Any], shape: tuple[int, ...]) -> ScalarOrArray:
    """Return a read-only view in a shape, or the one value if that has no dimensions."""
    if not shape:
        return values.item()
    view = values.reshape(shape)
    view.setflags(write=False)
    return view
