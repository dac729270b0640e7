"""Draws a result: statistics against their critical values, or p-values by lag."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from statistics import NormalDist
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from exacttables import _checks
from exacttables._text import format_pvalue, percent, printable
from exacttables._types import Floats
from exacttables.analysis.results.findings import Drivers, Findings
from exacttables.analysis.results.text import title

if TYPE_CHECKING:
    from matplotlib.axes import Axes


# More series by lag hide one another, and more than the ten colours cannot be told by a legend.
_MOST_SERIES, _MOST_NAMED = 100, 10
# A smaller p-value is drawn here as a bound, or it would squeeze the usual levels together.
LOWEST_DRAWN = 1e-10
_BAND, GUIDE, _ASYMPTOTIC = "0.87", "0.35", "#b2182b"
# More labels would overlap.
MOST_ROWS, _MOST_LAG_LABELS = 25, 12
# Stops matplotlib from reading a label as mathtext or TeX.
AS_TEXT: dict[str, Any] = {"parse_math": False, "usetex": False}
_LONGEST_LABEL = 40


def require_matplotlib() -> None:
    """Raise ImportError, naming the extra, if matplotlib is not installed."""
    try:
        import matplotlib  # noqa: F401
    except ImportError as error:
        raise ImportError(
            "plots need matplotlib, from the plot extra: pip install 'exacttables[plot]'"
        ) from error


def plot(result: Findings, ax: Axes | None, level: float, scale: Floats | float = 1.0) -> Axes:
    """Draw a result on the axes, or on a new pyplot figure, and return the axes.

    ``scale`` multiplies a correlogram and its band, by lag and series.
    """
    require_matplotlib()
    from matplotlib.axes import Axes

    if ax is not None and not isinstance(ax, Axes):
        raise TypeError(f"ax must be one matplotlib Axes, or None; got {type(ax).__name__}")
    level = _checks.one_level(level)
    if result.lags is not None and result.n.size > _MOST_SERIES:
        raise ValueError(
            f"a plot by lag shows at most {_MOST_SERIES} series; got {result.n.size:,}. Test "
            "fewer, or draw from to_frame()"
        )
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(layout="constrained")[1]

    if result.drivers:
        return _joint(result, result.drivers(), ax)
    drawing = _Drawing(result, ax, float(level))
    if result.lags is None:
        drawing.statistics_by_series()
    elif result.description.alternative is None:
        drawing.statistics_by_lag(scale)
    else:  # A statistic with no sign grows with the number of lags, so only its p-value compares.
        drawing.pvalues_by_lag()
    drawing.finish()
    return ax


def _joint(result: Findings, drivers: Drivers, ax: Axes) -> Axes:
    """Draw the series that add most to a joint test, by lag."""
    order = np.argsort(-drivers.scores.sum(axis=1), kind="stable")
    shown = order[:MOST_ROWS]
    labels = [drivers.series[row] for row in shown]
    meaning = "excess squared correlation (z-score)"
    heat_map(ax, drivers.scores[shown], labels, drivers.lags.tolist(), meaning)
    pvalue = format_pvalue(result.found.pvalue.item(), result.found.is_bound.item())
    ax.set_title(f"{title(result)}\np-value {pvalue}", fontsize="medium", **AS_TEXT)
    ax.set_ylabel("series" if order.size == shown.size else f"the {shown.size} that add most")
    return ax


class _Drawing:
    """One result on one set of axes, with the entries of its legend so far."""

    def __init__(self, result: Findings, ax: Axes, level: float) -> None:
        self.result, self.ax, self.level = result, ax, level
        self.lags, self.rows = np.unique(
            [0] if result.lags is None else result.lags, return_index=True
        )
        self.count = result.n.size
        self.is_profile = result.description.lag == "horizon"
        self.entries: dict[str, Any] = {}
        self.series: dict[int, Any] = {}
        self.has_two_laws = result.null.law is not result.asymptotic.law
        methods = result.found.method
        self.is_asymptotic = bool((methods == "asymptotic").all())
        self.is_simulated = bool((methods == "simulation").any())

    def statistics_by_lag(self, scale: Floats | float) -> None:
        """Draw a correlogram, or a profile by horizon."""
        ax, values = self.ax, self._grid(scale * self.result.statistic)
        centre = float(np.ravel(self.result.asymptotic.mean())[0])
        ax.axhline(centre, color=GUIDE, linewidth=0.8)
        for i in range(self.count):
            if self.is_profile:
                (self.series[i],) = ax.plot(self.lags, values[:, i], "o-", **self._style(i))
            else:
                ax.vlines(self._dodged(i), centre, values[:, i], color=f"C{i}")
                (self.series[i],) = ax.plot(self._dodged(i), values[:, i], "o", **self._style(i))

        # The band runs a little past the ends, so that even one lag has some width.
        margin = 0.5 if self.lags.size == 1 or not self.is_profile else 0
        x = np.r_[self.lags[0] - margin, self.lags, self.lags[-1] + margin]
        limits = self._limits()
        limits[:2] *= self._grid(scale)
        limits = np.pad(limits, ((0, 0), (1, 1), (0, 0)), mode="edge")
        self._fit(values, limits, centre)
        if (limits == limits[..., :1]).all():
            self._band(x, limits[..., 0])
        else:
            for i in range(self.count):
                self._band(x, limits[..., i], colour=f"C{i}")
        self._lag_axis()

    def statistics_by_series(self) -> None:
        """Draw each series' one statistic, in a band of its own."""
        values, limits = self._grid(self.result.statistic)[0], self._limits()[:, 0]
        places = np.arange(self.count)
        if self.count <= _MOST_NAMED:
            for i in range(self.count):
                (self.series[i],) = self.ax.plot(i, values[i], "o", **self._style(i))
            self.ax.set_xticks([])
        else:
            self.ax.plot(places, values, "o", **self._style(0))
            self.ax.set_xlabel("series")
        self._fit(values, limits)
        # NaN breaks the band between one series and the next.
        self._band((places[:, None] + [-0.4, 0.4, np.nan]).ravel(), limits.repeat(3, axis=1))
        self.ax.set_xlim(-1, self.count)

    def pvalues_by_lag(self) -> None:
        """Draw both p-values on a log scale, the asymptotic ones as open circles."""
        ax, result = self.ax, self.result
        name = "asymptotic" if self.is_asymptotic else "finite-sample"
        lowest = self._pvalues(name, result.found.pvalue, result.found.is_bound)
        if self.has_two_laws:
            name = getattr(result.asymptotic.law, "name", "asymptotic")
            hollow: dict[str, Any] = {"markerfacecolor": "none", "markersize": 8}
            if self.count == 1:
                hollow["color"] = _ASYMPTOTIC
            lowest = min(lowest, self._pvalues(name, result.asymptotic_pvalue, False, **hollow))
        line = ax.axhline(self.level, color=GUIDE, linewidth=0.8, linestyle=":")
        self.entries[f"{percent(self.level)} level"] = line
        ax.set(yscale="log", ylim=(lowest / 3, 1.3), ylabel="p-value")
        self._lag_axis()

    def finish(self) -> None:
        """Add the title, and the legend under the axes, where it hides nothing."""
        ax, result = self.ax, self.result
        ax.set_title(title(result), fontsize="medium", **AS_TEXT)
        ax.set_ylabel(ax.get_ylabel() or result.description.statistic)

        entries = list(self.entries.items())
        if result.series is not None and self.count <= _MOST_NAMED:
            entries += zip(map(short_label, result.series), self.series.values(), strict=True)
        names, handles = zip(*entries, strict=True)
        legend = ax.legend(
            handles,
            ["x"] * len(names),
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            borderaxespad=4.5 if ax.get_xlabel() else 0.5,
            ncols=2,
            fontsize="small",
            frameon=False,
        )
        # Set afterwards, because a legend drops a label that begins with an underscore.
        for text, name in zip(legend.get_texts(), names, strict=True):
            text.set(text=name, **AS_TEXT)

    def _grid(self, values: ArrayLike) -> NDArray[Any]:
        """Return values by increasing lag, and by series."""
        return np.broadcast_to(np.asarray(values), self.result.statistic.shape)[self.rows]

    def _limits(self) -> Floats:
        """Return the lower and upper critical values, and then the asymptotic ones."""
        laws = self.result.null, self.result.asymptotic
        return np.array(
            [self._grid(x) for law in laws for x in self.result.limits(law, self.level)]
        )

    def _pvalues(self, name: str, pvalues: Floats, is_bound: ArrayLike, **look: Any) -> float:
        """Draw p-values, with a triangle for an upper bound. Return the least, or the level."""
        floor = min(LOWEST_DRAWN, self.level / 100)
        heights = np.maximum(self._grid(pvalues), floor)
        for i, bounds in enumerate((self._grid(is_bound) | (heights == floor)).T):
            x, style = self._dodged(i), self._style(i) | look
            (points,) = self.ax.plot(x, np.where(bounds, np.nan, heights[:, i]), "o", **style)
            self.entries.setdefault(name, points)
            self.series.setdefault(i, points)
            if bounds.any():
                (points,) = self.ax.plot(x[bounds], heights[bounds, i], "v", **style)
                self.entries.setdefault("upper bound", points)
        return float(np.fmin.reduce(heights, axis=None, initial=self.level))

    def _fit(self, *parts: ArrayLike) -> None:
        """Fix the vertical range, so that a band with one side can run to its edge."""
        heights = np.concatenate([np.ravel(np.asarray(part)) for part in parts])
        heights = heights[np.isfinite(heights)]
        margin = 0.08 * np.ptp(heights) or 1
        if self.result.alternative != "two-sided":
            margin *= 2
        self.ax.set_ylim(heights.min() - margin, heights.max() + margin)

    def _band(self, x: Floats, limits: Floats, colour: str | None = None) -> None:
        """Shade where the test does not reject, and dash the asymptotic limits."""
        kind = "asymptotic" if self.is_asymptotic else "simulated" if self.is_simulated else "exact"
        coverage = percent(1 - self.level)
        lower, upper = limits[:2].clip(*self.ax.get_ylim())
        shade = self.ax.fill_between(
            x,
            lower,
            upper,
            color=colour or _BAND,
            alpha=0.12 if colour else 1,
            linewidth=0,
            zorder=0,
        )
        self.entries.setdefault(f"{kind} {coverage} band", shade)
        name = f"asymptotic {coverage} limits"
        score = -NormalDist().inv_cdf(self.level / 2)
        if any(
            np.allclose(limits[2:].T, np.array([-score, score]) / n**0.5) for n in self.result.n
        ):
            name = f"asymptotic ±{score:.2f}/√n"
        for limit in limits[2:]:
            if self.has_two_laws and np.isfinite(limit).any():
                (line,) = self.ax.plot(x, limit, "--", color=colour or _ASYMPTOTIC, linewidth=1)
                self.entries.setdefault(name, line)

    def _dodged(self, i: int) -> Floats:
        """Return the lags, moved aside so that the series do not hide one another."""
        return np.asarray(self.lags + 0.6 * ((i + 0.5) / self.count - 0.5))

    def _style(self, i: int) -> dict[str, Any]:
        return {"color": f"C{i}", "markersize": 5 if self.lags.size <= 60 else 2, "zorder": 3}

    def _lag_axis(self) -> None:
        from matplotlib.ticker import MaxNLocator

        self.ax.set_xlabel(self.result.description.lag)
        doubling = self.lags.size > 1 and (self.lags[1:] >= 2 * self.lags[:-1]).all()
        if self.is_profile and doubling:
            self.ax.set_xscale("log")
            self.ax.set_xticks(self.lags, [f"{lag:,}" for lag in self.lags])
            self.ax.set_xticks([], minor=True)
        else:
            self.ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, min_n_ticks=1))


def heat_map(
    ax: Axes, values: Floats, series: Sequence[Hashable], lags: Sequence[int], meaning: str
) -> None:
    """Draw a row for each series, from the top, with red above 0 and blue below."""
    reach = float(np.nanmax(np.abs(values))) or 1
    image = ax.imshow(
        values, cmap="RdBu_r", vmin=-reach, vmax=reach, aspect="auto", interpolation="nearest"
    )
    ax.set_yticks(range(len(series)), list(map(short_label, series)), fontsize="small", **AS_TEXT)
    step = -(-len(lags) // _MOST_LAG_LABELS)
    ax.set_xticks(range(step - 1, len(lags), step), [f"{lag:,}" for lag in lags[step - 1 :: step]])
    ax.set_xlabel("lag")
    ax.figure.colorbar(image, ax=ax, label=meaning)


def short_label(name: object) -> str:
    """Return a user's label on one line that fits a plot. Draw it with `AS_TEXT`."""
    text = printable(name)
    return text if len(text) <= _LONGEST_LABEL else text[: _LONGEST_LABEL - 3] + "..."
