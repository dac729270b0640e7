"""The one call that chooses a test of serial correlation, and the report that it returns."""

from __future__ import annotations

from collections.abc import Hashable
from functools import partial
from typing import TYPE_CHECKING, get_args

from numpy.typing import ArrayLike

from exacttables import _checks
from exacttables._document import as_html, as_text
from exacttables._progress import stage
from exacttables._types import Ints, NanPolicy, ScalarOrArray
from exacttables.analysis.fits.design import SharedDesign, regressed, shared_design
from exacttables.analysis.fits.reading import is_fit, is_var, read_fit
from exacttables.analysis.fits.residuals import residuals_of
from exacttables.analysis.report import charts, summary
from exacttables.analysis.report.battery import (
    Data,
    advising_on_short,
    prepare,
    testable_part,
)
from exacttables.analysis.report.choices import Deciders, lags_to_test, read_request
from exacttables.analysis.report.evidence import COLUMNS, Check, VarCheck
from exacttables.analysis.results.plotting import require_matplotlib
from exacttables.analysis.results.result import Result
from exacttables.analysis.sample.kinds import POSITIVE, Kind
from exacttables.analysis.sample.long_frame import date_column, in_order_of_time, widen
from exacttables.analysis.sample.sample import read_sample
from exacttables.core.sampling import Rng
from exacttables.core.statistics.portmanteau.base import PortmanteauStatistic

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


class Report:
    """What `check` found. Print it for the verdict, and what that rests on.

    The attributes with one value for each series are scalars if the data had one dimension, and
    otherwise read-only arrays in the order of `series`.

    See Also
    --------
    check : Makes one.
    """

    def __init__(self, found: Check | VarCheck) -> None:
        self._check = found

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
        return self._check.labels

    @property
    def cautions(self) -> tuple[str, ...]:
        """Sentences on what puts the verdict in doubt, and what to do about it."""
        return tuple(summary.cautions(self._check, as_flags=False))

    @property
    def results(self) -> dict[str, Result]:
        """The tests in full, by name.

        One series has "ljung-box", "autocorrelation", "partial-autocorrelation" and "adaptive".
        A ``kind`` adds "variance-ratio", and a fitted volatility "mcleod-li". Many series have
        "joint", "pooled", and one for each set that was tested alike. A VAR has "joint".
        """
        return dict(self._check.results)

    def to_frame(self) -> pd.DataFrame:
        """Return a pandas DataFrame with a row for each series, from the smallest p-value up."""
        import pandas as pd

        index = self.series and pd.Index(self.series, name="series", tupleize_cols=False)
        with stage():
            columns = {name: self._check.column(name) for name in COLUMNS}
        return pd.DataFrame(columns, index).sort_values(["pvalue", "usual_pvalue"])

    def plot(self, figure: Figure | None = None) -> Figure:
        """Draw the report on an empty ``figure``, or on a new one, and return that.

        One series is shown with both correlograms in their true bands, the p-values by lag, and
        any variance ratios. Many get an overview. This needs the ``plot`` extra.
        """
        require_matplotlib()
        return charts.draw(self._check, figure)

    def __repr__(self) -> str:
        return as_text(summary.document(self._check))

    def _repr_html_(self) -> str:
        return as_html(summary.document(self._check))

    def _each(self, name: str) -> ScalarOrArray:
        values = self._check.column(name)
        return values.item() if self.series is None else values


def check(
    x: object,
    *,
    kind: Kind | None = None,
    period: int | None = None,
    lags: int | None = None,
    noise: str = "auto",
    level: float = 0.05,
    value: Hashable = None,
    time: Hashable = None,
    by: Hashable | list[Hashable] = None,
    nan_policy: NanPolicy = "keep",
    rng: Rng = None,
    test: Deciders = "ljung-box",
    axis: int | str = 0,
    exog: ArrayLike | None = None,
) -> Report:
    """Say whether data are serially correlated, by a test that holds its size on such data.

    Parameters
    ----------
    x : array_like, frame or fitted model
        One series; many, with time down the rows; a long frame; a fit of one series, as for
        `acf_test`; or a fitted VAR. Among many series, one that cannot be tested gets NaN.
    kind : {"returns", "prices", "log-prices"}, optional
        Prices have their log returns tested. With any kind, variance ratios are reported too.
    period : int, optional
        The rows in a season, or 1 for none. The default is what the dates or the model imply.
    lags : int, optional
        Test lags 1 to this. The default is 10, but at most n/5, and 1 if n is below 20. It is
        raised to take in a season, or for a fit two seasons and twice its ARMA coefficients, if n
        is at least twice that. A season of over 60 rows is tested apart from the first lags.
    noise : {"auto", "gaussian", "iid", "heteroskedastic"}
        The null, as for `acf_test`. ``"auto"`` gives each series the one that its magnitudes and
        its shape call for.
    level : float
        The significance level, and for many series the false discovery rate. At least 1e-5.
    value, time, by : column names, optional
        Where a frame has its values, their dates, and the label of their series. ``by`` may be a
        list. A level of the index serves as a column. ``time`` defaults to a frame's one column
        of dates.
    nan_policy : {"keep", "omit", "raise"}
        ``"keep"`` leaves each value at its time.
    rng : int or numpy.random.Generator, optional
        The source of any simulation. The default gives the same numbers every time.
    test : {"ljung-box", "adaptive"}
        The test that decides. The other gets one line. ``"adaptive"`` is far more powerful on
        market returns, needs 10 values, and is read from a table: see `portmanteau_test`.
    axis : int or str
        The time axis.
    exog : array_like, optional
        Regressors that all the series share, with a row for each time. They are matched by
        their index, or else in the order of the rows of x, or with ``by`` oldest first. Each series
        is regressed on them and a constant, and its residuals are tested.

    Returns
    -------
    Report
        Print it, or end a notebook's cell with it.

    See Also
    --------
    portmanteau_test, acf_test, variance_ratio_test, white_noise_test : The tests that it runs.

    Notes
    -----
    The verdict rests on one test, chosen before any correlation is seen: by default Ljung and
    Box's, or for one lag the two-sided test of the autocorrelation. The other rows only describe.

    Examples
    --------
    >>> import exacttables as et
    >>> income = [-82.29, -31.14, 136.58, 85.42, 42.96, -122.72, 0.59, 55.77, 117.62,
    ...           18.88, -48.21, -63.70, -10.95, -211.38, -304.02, 30.72, 238.19, 140.98]
    >>> report = et.check(income)
    >>> report.rejects, round(report.pvalue, 4), report.noise
    (True, 0.0297, 'gaussian')
    """
    request = read_request(period, lags, noise, level, rng, test)
    if kind is not None:
        _checks.choice("kind", kind, get_args(Kind))
    if is_fit(x):
        for name, option in {"kind": kind, "exog": exog}.items():
            if option is not None:
                raise ValueError(f"a fit has its residuals tested; leave out {name}")
        if is_var(x):
            return Report(VarCheck(x, request, nan_policy))
        residuals = residuals_of(read_fit(x, "x", nan_policy))
        residuals.require_length(PortmanteauStatistic.least_n)
        return Report(Check(prepare(residuals, [None], None), request))

    given, timeline = x, None
    if time is None and hasattr(type(x), "columns") and axis in (0, "index"):
        time = date_column(x, value, by)
    if any(name is not None for name in (value, time, by)):
        if axis not in (0, "index"):
            raise ValueError(
                "value, time and by name columns, so time runs down the rows; leave out axis"
            )
        x, timeline = widen(x, value, time, by, keep=nan_policy == "keep")
    positive = POSITIVE if kind == "prices" else None
    sample = read_sample(x, axis=axis, nan_policy=nan_policy, positive=positive, timeline=timeline)
    names = sample.labels or [getattr(x, "name", None)]

    def testable(rows: Ints) -> Data:
        data = prepare(sample.take(rows), [names[i] for i in rows.tolist()], kind)
        lags_to_test(data.tested, request)
        return data

    def less_design(design: SharedDesign, rows: Ints) -> Data:
        residuals = regressed((data := testable(rows)).tested, design)
        return data._replace(given=residuals, tested=residuals, noun="residuals")

    with stage(), advising_on_short(sample):
        data, failed = testable_part(testable, len(names))
        if exog is not None:
            rows = given if axis in (0, "index") else None
            exog = in_order_of_time(exog, rows, time, sample.timeline.labels)
            design = shared_design(data.tested, exog)
            data, failed = testable_part(partial(less_design, design), len(names))
        return Report(Check(data._replace(every=sample if failed else None), request, failed))
