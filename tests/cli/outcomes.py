"""A short series, and checks of what the command says when it reads one."""

import json

import numpy as np
import pytest

X = [1.25, -0.5, 3.0, 2.125, -4.75, 0.25, 6.5, -1.0]


def assert_tested(outcome, *series):
    """Check n and the first autocorrelation of each series against the definition."""
    status, output, _ = outcome
    assert status == 0
    records = [record for record in json.loads(output) if record["test"] == "autocorrelation"]
    for record, values in zip(records, series, strict=True):
        x = np.array(values) - np.mean(values)
        assert record["n"] == len(values)
        assert record["statistic"] == pytest.approx(x[1:] @ x[:-1] / (x @ x), rel=1e-12, abs=0)


def assert_refused(outcome, *phrases):
    status, output, message = outcome
    assert (status, output, message.count("\n")) == (1, "", 1)
    for phrase in phrases:
        assert phrase in message
