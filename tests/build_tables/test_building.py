import errno
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import distributed
import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import exacttables as et
from build_tables import __main__ as command
from build_tables import checkpoints, writing
from build_tables.exact.cells import WholeCell
from build_tables.profile import read_profile
from exacttables.core.statistics.knoke import KnokeStatistic
from exacttables.core.tables.files import read_verified

PROFILE = """
[autocorrelation]
groups = ["centered"]
whole = { n = "30:33,777", k = "1:6" }

[[variance-ratio.regions]]
limits = { k = [3, 3], n = [600, inf] }
axes = [{ of = "k", power = 1, degree = 0 }, { of = "n", power = -0.5, degree = 5 }]
cuts = [-3.2]

[portmanteau]
seed = 1
whole = [{ n = "8:9", replicates = 20_000 }]
far = { whole = [{ n = "8:9", populations = 2, series = 20 }] }

[partial-autocorrelation]
seed = 2
whole = [{ n = "8:9", replicates = 20_000 }]
"""
TABLES = ["autocorrelation.h5", "variance-ratio.h5", "portmanteau.h5", "partial-autocorrelation.h5"]


def build(*arguments):
    return command.main([str(argument) for argument in arguments])


@pytest.fixture(scope="module")
def profile(tmp_path_factory):
    path = tmp_path_factory.mktemp("profile") / "small.toml"
    path.write_text(PROFILE)
    return path


@pytest.fixture(scope="module")
def built(profile):
    """The small profile built by one worker, with its checkpoints kept beside it."""
    folder = profile.with_name("tables")
    kept = profile.with_name("checkpoints")
    assert build("--profile", profile, "--out", folder, "--jobs", 1, "--checkpoints", kept) == 0
    return folder


def assert_same_tables(folder, other):
    for name in TABLES:
        with xr.open_datatree(folder / name) as first, xr.open_datatree(other / name) as second:
            xr.testing.assert_identical(first, second)


def test_the_runtime_uses_a_user_s_tables(built, monkeypatch):
    monkeypatch.setenv("EXACTTABLES_DATA", str(built))
    for family, n, k, x in ((et.Autocorrelation, 777, 5, 0.08), (et.VarianceRatio, 5000, 3, 0.95)):
        found = family(n, k).lookup(x)
        assert found.method == "table"
        assert abs(found.pvalue - family(n, k, method="live").pvalue(x)) <= found.error <= 1e-6
    assert et.Autocorrelation(778, 5).lookup(0.08).method == "live"


def test_a_profile_can_ask_for_a_plain_group(tmp_path):
    path = tmp_path / "plain.toml"
    path.write_text('plain = { n = "3,9,12", k = "1:2" }\nknoke = { whole = { n = "9" } }')
    assert build("--profile", path, "--out", tmp_path, "--jobs", 1) == 0
    with xr.open_dataset(tmp_path / "knoke.h5", group="knoke/plain", engine="h5netcdf") as plain:
        assert dict(plain.sizes) == {"n": 2, "k": 1, "p": 12}
        found = et.Knoke([9, 12], method="live").cdf(plain["quantile"].sel(k=1, p=0.05))
    assert_allclose(found, 0.05, atol=1e-6)
    assert "EXACTTABLES_DATA" not in os.environ


def test_a_killed_build_resumes_and_two_workers_equal_one(profile, built, tmp_path, capsys):
    arguments = ["--profile", str(profile), "--out", str(tmp_path), "--jobs", "2"]
    with subprocess.Popen(
        [sys.executable, "-m", "build_tables", *arguments], stderr=subprocess.PIPE
    ) as run:
        while len(list(tmp_path.glob(".checkpoints/*.npz"))) < 4:
            assert run.poll() is None
            time.sleep(0.005)
        run.kill()
        # The workers hold this pipe too, so it closes only if they follow.
        run.communicate(timeout=60)
    assert not list(tmp_path.glob("*.h5"))
    kept = sorted(tmp_path.glob(".checkpoints/*.npz"))
    kept[0].write_bytes(kept[0].read_bytes()[:-40])

    assert build(*arguments) == 0
    assert f"{len(kept) - 1} from checkpoints" in capsys.readouterr().err
    assert_same_tables(tmp_path, built)
    assert not list(tmp_path.glob(".checkpoints/*.npz"))


def test_a_cluster_that_loses_a_worker_equals_a_local_build(profile, built, tmp_path, monkeypatch):
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster:
        victims = [next(iter(cluster.workers.values())).pid]
        save = checkpoints.Checkpoints.save

        def save_then_kill(self, cell, values):
            save(self, cell, values)
            if victims:
                os.kill(victims.pop(), signal.SIGKILL)

        monkeypatch.setattr(checkpoints.Checkpoints, "save", save_then_kill)
        address = cluster.scheduler_address
        assert build("--profile", profile, "--out", tmp_path, "--scheduler", address) == 0
    assert not victims
    assert_same_tables(tmp_path, built)


def test_checkpoints_of_other_settings_or_code_are_not_found(tmp_path, monkeypatch):
    store, cell = checkpoints.Checkpoints(tmp_path), WholeCell(KnokeStatistic(), 20, 1)
    store.save(cell, {"values": np.arange(3)})
    assert store.load(cell)["values"].tolist() == [0, 1, 2]
    assert store.load(WholeCell(KnokeStatistic(), 21, 1)) is None
    monkeypatch.setattr(checkpoints, "code_fingerprint", lambda: "edited")
    assert store.load(cell) is None


def test_the_check_names_the_cells_that_differ(profile, built, tmp_path, capsys):
    kept = profile.with_name("checkpoints")
    assert build("--profile", profile, "--check", built, "--checkpoints", kept) == 0

    store, read = checkpoints.Checkpoints(kept), read_profile(str(profile))
    results = {cell: store.load(cell) for cells in read.cells.values() for cell in cells}
    first, second, third = read.cells["autocorrelation"][:3]
    results[first]["quantiles"][0, 3] += 1e-7
    results[second]["summaries"][0, 2] *= 1.0001
    results[third]["coefficients"][0, 1, 0] += 1e-6
    results[read.cells["variance-ratio"][0]]["coefficients"][1, 4, 1] += 1e-5
    writing.install(tmp_path, {name: writing.render(name, read, results) for name in read.cells})

    capsys.readouterr()
    assert build("--profile", profile, "--check", tmp_path, "--checkpoints", kept) == 1
    assert [line.strip() for line in capsys.readouterr().out.splitlines() if line[0] == " "] == [
        "autocorrelation/centered n = 30, k = 1: the quantiles differ",
        "autocorrelation/centered n = 30, k = 2: the skewness differs",
        "autocorrelation/centered n = 30, k = 3: the curves differ",
        "variance-ratio/lo-mackinlay n >= 600, k = 3: the curves differ",
    ]


@pytest.mark.parametrize("fault", ["fsync", "replace"])
def test_wherever_installing_fails_every_table_stays_whole(fault, tmp_path, monkeypatch):
    owner = os if fault == "fsync" else Path
    real = getattr(owner, fault)
    for allowed in range(4):
        writing.install(tmp_path, {"a": b"old", "b": b"old"})
        calls = iter(range(allowed))

        def failing(*arguments, calls=calls):
            if next(calls, None) is None:
                raise OSError(errno.ENOSPC, "No space left on device")
            return real(*arguments)

        with monkeypatch.context() as patch:
            patch.setattr(owner, fault, failing)
            with pytest.raises(OSError, match="No space"):
                writing.install(tmp_path, {"a": b"new", "b": b"new"})
        contents = {read_verified(tmp_path / name) for name in ("a.h5", "b.h5")}
        assert contents <= {b"old", b"new"}
        if fault == "fsync" and allowed < 3:  # The disk filled up before anything was replaced.
            assert contents == {b"old"}
        assert sorted(path.name for path in tmp_path.iterdir()) == ["a.h5", "b.h5", "manifest.json"]


def test_stored_moments_and_bounds_equal_the_distribution_s(built):
    with xr.open_datatree(built / "variance-ratio.h5") as tree:
        nodes = tree["lo-mackinlay/nodes"].dataset.isel(node=0)
        law = et.VarianceRatio(int(nodes.n), int(nodes.k), method="live")
        assert_allclose(nodes["quantile"], law.ppf(nodes.p), rtol=1e-9)
        assert_allclose(
            [nodes["skewness"], nodes["upper"]], [law.skewness(), law.support()[1]], 1e-7
        )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "[autocorelation]",
            "unknown key 'autocorelation'; it takes data_version, autocorrelation",
        ),
        ("", "needs a section"),
        ("[knoke", "bad.toml: Expected"),
        ("[knoke]\nwhole = { N = '5' }", "in [knoke], whole has the unknown key 'N'"),
        ("[knoke]\nwhole = { n = '2:9' }", "n must be at least 4; got 2"),
        ("[knoke]\nwhole = { n = '9:5' }", "cannot read '9:5'"),
        ("[knoke]\ngroups = ['all']", "a group must be one of 'knoke'"),
        ("[autocorrelation]\nwhole = { n = '9', k = '20' }", "no valid cell"),
        ("[autocorrelation]\nwhole = { n = '1000000000' }", "more than 1,000,000 cells"),
        (
            "[[knoke.regions]]\naxes = [{ of = 'n', power = 1, degree = 3 },"
            " { of = 'k', power = -1, degree = 0 }]",
            "n to the power 1 is unbounded",
        ),
        ("[knoke]\nwhole = { n = '9', limits = { m = [1, 2] } }", "unknown key 'm'"),
        (
            "[[knoke.regions]]\ncuts = [8]\naxes = [{ of = 'n', power = -1, degree = 3 },"
            " { of = 'k', power = -1, degree = 0 }]",
            "cuts must be normal scores between -7.1 and 7.1; got [8]",
        ),
    ],
)
def test_a_bad_profile_is_refused_in_one_line(text, message, tmp_path, capsys):
    (tmp_path / "bad.toml").write_text(text)
    assert build("--profile", tmp_path / "bad.toml", "--out", tmp_path / "out") == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_limits_choose_whole_cells(tmp_path):
    (tmp_path / "limits.toml").write_text(
        "[long-horizon]\nwhole = { n = '10,12', limits = { 'n/k' = [3, 5], k = [3, inf] } }"
    )
    cells = read_profile(str(tmp_path / "limits.toml")).cells["long-horizon"]
    assert [(cell.n, cell.k) for cell in cells] == [(10, 3), (12, 3), (12, 4)]


def test_a_cut_ends_a_panel(built):
    with xr.open_datatree(built / "variance-ratio.h5") as table:
        assert -3.2 in table["lo-mackinlay/regions"]["z_upper"].values


def test_the_profile_in_the_manual_is_valid(tmp_path):
    page = (Path(__file__).parents[2] / "docs" / "building.md").read_text(encoding="utf-8")
    (tmp_path / "desk.toml").write_text(page.split("```toml")[1].split("```")[0])
    assert len(read_profile(str(tmp_path / "desk.toml")).cells["variance-ratio"]) == 2 * 20 + 1


def test_the_shipped_tables_are_never_overwritten_by_accident(profile, capsys):
    for arguments in (["--profile", profile], ["--profile", "ci", "--out", command.SHIPPED]):
        with pytest.raises(SystemExit):
            build(*arguments)
        assert "--out" in capsys.readouterr().err
