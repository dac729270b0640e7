"""The report that `check` returns."""

from __future__ import annotations

from collections.abc import Hashable
from typing import TYPE_CHECKING

from exacttables._document import as_html, as_text
from exacttables._types import ScalarOrArray
from exacttables.report import charts, summary
from exacttables.report.evidence import Evidence
from exacttables.results.plotting import require_matplotlib
from exacttables.results.result import Result

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

# More series are shown only from the top.
_SHOWN_SERIES = 60


class Report:
    """What `check` found. Print it for the verdict, and what that rests on.

    The attributes with one value for each series are scalars if the data had one dimension, and
    otherwise read-only arrays in the order of `series`.

    See Also
    --------
    check : Makes one.
    """

    def __init__(self, evidence: Evidence) -> None:
        self._evidence = evidence

    @property
    def pvalue(self) -> ScalarOrArray:
        """The p-value of the one test that decides."""
        return self._each("pvalue")

    @property
    def rejects(self) -> ScalarOrArray:
        """Whether `pvalue` is at most the level. Among many series, see `adjusted_pvalue`."""
        return self._each("rejects")

    @property
    def adjusted_pvalue(self) -> ScalarOrArray:
        """The least false discovery rate at which a series counts as correlated."""
        return self._each("adjusted_pvalue")

    @property
    def noise(self) -> ScalarOrArray:
        """The null: "gaussian", "iid" or "heteroskedastic"."""
        return self._each("noise")

    @property
    def series(self) -> tuple[Hashable, ...] | None:
        """The labels of the series, if the data had two dimensions."""
        return self._evidence.screening.subject.panel.labels

    @property
    def cautions(self) -> tuple[str, ...]:
        """Sentences on what puts the verdict in doubt, and what to do about it."""
        return tuple(summary.cautions(self._evidence, as_flags=False))

    @property
    def results(self) -> dict[str, Result]:
        """The tests in full, by name.

        One series has "ljung-box", "autocorrelation" and "partial-autocorrelation", and with a
        ``kind``, "variance-ratio". Many have "joint", and one for each set that was tested alike.
        """
        return self._evidence.results()

    def to_frame(self) -> pd.DataFrame:
        """Return a pandas DataFrame with a row for each series, from the smallest p-value up."""
        import pandas as pd

        index = self.series and pd.Index(self.series, name="series", tupleize_cols=False)
        screening = self._evidence.screening
        return pd.DataFrame(screening.table, index).iloc[screening.order]

    def plot(self, figure: Figure | None = None) -> Figure:
        """Draw the report on an empty ``figure``, or on a new one, and return that.

        One series is shown with both correlograms in their true bands, the p-values by lag, and
        any variance ratios. Many get an overview. This needs the ``plot`` extra.
        """
        require_matplotlib()
        return charts.draw(self._evidence, figure)

    def __repr__(self) -> str:
        return as_text(summary.document(self._evidence, _SHOWN_SERIES))

    def _repr_html_(self) -> str:
        return as_html(summary.document(self._evidence, _SHOWN_SERIES))

    def _each(self, name: str) -> ScalarOrArray:
        values = self._evidence.screening.table[name]
        return values.item() if self.series is None else values
