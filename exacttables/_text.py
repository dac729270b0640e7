"""Formats numbers, labels and tables for a terminal."""

from collections.abc import Iterable, Mapping, Sequence

# A tail below the least normal float has lost digits, or underflowed to 0.
_SMALLEST_SHOWN = 1e-300
# These keep a message to one readable line.
_LONGEST_QUOTE, _LONGEST_LIST, _LISTED_LAGS = 50, 40, 8


def format_pvalue(pvalue: float, is_bound: bool = False) -> str:
    """Return a p-value to three significant digits, or four decimals if that is more.

    >>> [format_pvalue(p) for p in (0.029713, 0.0012345, 3.456e-9, 0.0)]
    ['0.0297', '0.00123', '3.46e-09', '< 1e-300']
    >>> format_pvalue(1e-5, is_bound=True)
    '< 1e-05'
    """
    if is_bound or pvalue < _SMALLEST_SHOWN:
        return f"< {max(pvalue, _SMALLEST_SHOWN):.3g}"
    if pvalue < 0.001:
        return f"{pvalue:.2e}"
    return f"{pvalue:.5f}" if pvalue < 0.01 else f"{pvalue:.4f}"


def relation(shown: str) -> str:
    """Return what follows "p" in a sentence, given the p-value or the bound as it is shown."""
    return shown if shown.startswith("<") else f"= {shown}"


def percent(share: float) -> str:
    """Return a level, such as 0.05, as "5%"."""
    return f"{100 * share:.10g}%"


def printable(label: object) -> str:
    """Return a user's label with control characters escaped, so that it stays text on one line."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in str(label))


def quote(text: str) -> str:
    """Return a user's text in quotes, escaped, and cut short if it is long."""
    return repr(text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "...")


def listing(names: Iterable[str], *, in_full: bool = False) -> str:
    """Return names in quotes, with commas between them. A flag needs each ``in_full``."""
    quoted = list(map(repr if in_full else quote, names))
    more = len(quoted) - _LONGEST_LIST
    return ", ".join(quoted[:_LONGEST_LIST]) + (f" and {more:,} more" if more > 0 else "")


def lags_in_words(lags: Sequence[int]) -> str:
    """Return increasing lags as a range, a short list or a count.

    >>> [lags_in_words(each) for each in ([1], [1, 2, 3], [2, 12])]
    ['lag 1', 'lags 1 to 3', 'lags 2, 12']
    """
    if 1 < len(lags) == lags[-1] - lags[0] + 1:
        return f"lags {lags[0]:,} to {lags[-1]:,}"
    if len(lags) > _LISTED_LAGS:
        return f"{len(lags):,} lags from {lags[0]:,} to {lags[-1]:,}"
    return f"lag{'s' * (len(lags) > 1)} {', '.join(map(str, lags))}"


def format_table(columns: Mapping[str, Sequence[str]]) -> list[str]:
    """Return the lines of a table with right-aligned columns under their names."""
    cells = [[name, *column] for name, column in columns.items()]
    widths = [max(map(len, column)) for column in cells]
    return ["  ".join(map(str.rjust, row, widths)).rstrip() for row in zip(*cells, strict=True)]
