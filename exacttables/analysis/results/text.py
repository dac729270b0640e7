"""A test's hypotheses, its table and its cautions, in words."""

import numpy as np

from exacttables._document import Block, Grid, Paragraph
from exacttables._text import format_pvalue
from exacttables.analysis.results.findings import Findings

# A longer table is shown with its middle left out.
_SHOWN_ROWS = 60
_MEANINGS = {
    "two-sided": "serial correlation of either sign",
    "less": "negative serial correlation",
    "greater": "positive serial correlation",
}


def title(findings: Findings) -> str:
    """Return the name of the test, with the lengths of the series."""
    sizes = " to ".join(f"{n:,}" for n in sorted({findings.n.min(), findings.n.max()}))
    return f"{findings.description.title}, n = {sizes}"


def heading(findings: Findings) -> list[str]:
    """Return the title and the hypotheses."""
    description = findings.description
    alternative = description.alternative or _MEANINGS[findings.alternative]
    null = description.null.format(findings.noise.hypothesis)
    return [title(findings), f"Null: {null}", f"Alternative: {alternative}"]


def document(findings: Findings) -> list[Block]:
    """Return all that is shown of a result."""
    cautions = [Paragraph([f"Caution: {caution}"]) for caution in findings.cautions()]
    return [Paragraph(heading(findings), stressed=True), _grid(findings, _SHOWN_ROWS), *cautions]


def table(findings: Findings) -> list[str]:
    """Return the column names, and a line for every row."""
    return _grid(findings, findings.statistic.size).lines()


def _grid(findings: Findings, most_rows: int) -> Grid:
    rows = np.arange(count := findings.statistic.size)
    if count > most_rows:
        rows = np.r_[rows[: most_rows // 2], rows[-most_rows // 2 :]]
    places = np.unravel_index(rows, findings.shape or (1,))
    cells = {
        name: [str(labels[i]) for i in place]
        for (name, labels), place in zip(findings.axes().items(), places, strict=False)
    }
    columns = {name: values[rows] for name, values in findings.columns().items()}
    cells |= {
        findings.description.statistic: [f"{value:.4f}" for value in columns["statistic"]],
        "p-value": list(map(format_pvalue, columns["pvalue"], columns["is_bound"])),
        "asymptotic": list(map(format_pvalue, columns["asymptotic_pvalue"])),
        "method": columns["method"].tolist(),
    }
    return Grid(cells, rows.size // 2, count - rows.size)
