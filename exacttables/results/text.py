"""A test's hypotheses and its table, as lines of text."""

import numpy as np

from exacttables._text import format_pvalue, format_table, printable
from exacttables.results.findings import Findings

_MEANINGS = {
    "two-sided": "serial correlation of either sign",
    "less": "negative serial correlation",
    "greater": "positive serial correlation",
}
_NOISES = {
    "gaussian": "independent Gaussian noise",
    "iid": "independent and identically distributed",
    "heteroskedastic": "noise with random signs, whose volatility may change",
}


def title(findings: Findings) -> str:
    """Return the name of the test, with the lengths of the series."""
    sizes = " to ".join(f"{n:,}" for n in sorted({findings.n.min(), findings.n.max()}))
    return f"{findings.description.title}, n = {sizes}"


def heading(findings: Findings) -> list[str]:
    """Return the title and the hypotheses."""
    description = findings.description
    alternative = description.alternative or _MEANINGS[findings.alternative]
    null = description.null.format(_NOISES[findings.noise])
    return [title(findings), f"Null: {null}", f"Alternative: {alternative}"]


def table(findings: Findings, most_rows: int | None = None) -> list[str]:
    """Return the column names and a line for each row. Beyond so many, the middle is left out."""
    rows = np.arange(count := findings.statistic.size)
    if most_rows is not None and count > most_rows:
        rows = np.r_[rows[: most_rows // 2], rows[-most_rows // 2 :]]
    places = np.unravel_index(rows, findings.shape or (1,))
    cells = {
        name: [printable(labels[i]) for i in place]
        for (name, labels), place in zip(findings.axes().items(), places, strict=False)
    }
    columns = {name: values[rows] for name, values in findings.columns().items()}
    cells |= {
        findings.description.statistic: [f"{value:.4f}" for value in columns["statistic"]],
        "p-value": list(map(format_pvalue, columns["pvalue"], columns["is_bound"])),
        "asymptotic": list(map(format_pvalue, columns["asymptotic_pvalue"])),
        "method": columns["method"].tolist(),
    }
    lines = format_table(cells)
    if rows.size < count:
        lines.insert(1 + rows.size // 2, f"... {count - rows.size:,} more rows")
    return lines
