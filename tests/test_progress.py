import io
import re
import sys
import time

import pytest

from exacttables import _progress
from exacttables._progress import stage, step


@pytest.fixture
def stream(monkeypatch):
    stream = io.StringIO()
    stream.isatty = lambda: True
    monkeypatch.setattr(_progress, "_PATIENCE", 0)
    monkeypatch.setattr(_progress, "_INTERVAL", 0.001)
    return stream


def wait_for(stream, text):
    for _ in range(6000):
        if text in stream.getvalue():
            return
        time.sleep(0.01)
    pytest.fail(f"{text} was never shown")


def test_stages_within_a_job_fill_one_bar(stream, monkeypatch):
    monkeypatch.setattr(sys, "stderr", stream)
    with stage():
        for part in range(2):
            step(part, 2)
            with stage():
                step(1, 2)
                wait_for(stream, f"{25 + 50 * part}%")
    shares = [int(each) for each in re.findall(r"(\d+)%", stream.getvalue())]
    assert shares == sorted(shares)


@pytest.mark.parametrize(("terminal", "patience"), [(False, 0), (True, 1000)])
def test_a_pipe_or_a_quick_job_shows_nothing(stream, monkeypatch, terminal, patience):
    stream.isatty = lambda: terminal
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setattr(_progress, "_PATIENCE", patience)
    with stage():
        time.sleep(0.2)
    assert not stream.getvalue()
