"""A cluster that cannot go on ends the build with one line and status 2."""

import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

PROFILE = '[autocorrelation]\ngroups = ["centered"]\nwhole = { n = "30", k = "1:2" }\n'
SCHEDULER = """
import asyncio, os, sys
import distributed

if sys.argv[1] == "bare":
    sys.modules["build_tables"] = sys.modules["exacttables"] = None

async def serve():
    options = {"host": "127.0.0.1", "port": 0, "dashboard_address": "127.0.0.1:0"}
    async with distributed.Scheduler(**options) as scheduler:
        print(scheduler.address, flush=True)
        while not scheduler.tasks:
            await asyncio.sleep(0.05)
        os._exit(1)

asyncio.run(serve())
"""
ROOT = Path(__file__).parents[2]


@contextmanager
def scheduler(kind):
    """Start a scheduler that dies once it has accepted work, and give its address."""
    command = [sys.executable, "-c", SCHEDULER, kind]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, cwd=ROOT) as process:
        try:
            yield process.stdout.readline().strip()
        finally:
            process.kill()


@pytest.mark.parametrize(
    ("kind", "message"), [("lost", "lost the scheduler"), ("bare", "on the scheduler")]
)
def test_a_failed_scheduler_gives_one_line(kind, message, tmp_path, monkeypatch):
    monkeypatch.setenv("DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT", "3s")
    profile = tmp_path / "profile.toml"
    profile.write_text(PROFILE)
    with scheduler(kind) as address:
        assert address.startswith("tcp://127.0.0.1:")
        options = ["--profile", profile, "--out", tmp_path / "out", "--scheduler", address]
        command = [sys.executable, "-m", "build_tables", *options]
        done = subprocess.run(command, capture_output=True, text=True, timeout=120, cwd=ROOT)
    _, *lines = [line for line in done.stderr.splitlines() if line and "so far" not in line]
    assert done.returncode == 2, done.stderr
    assert len(lines) == 1, done.stderr
    assert lines[0].startswith("build_tables: error: ")
    assert message in lines[0]
    assert address in lines[0]
