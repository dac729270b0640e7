import hashlib
import json
import multiprocessing
import shutil
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import h5py
import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import exacttables as et
from exacttables.core.tables.files import SHIPPED
from tests.reference import published

FORMAT_1 = Path(__file__).with_name("format-1")
NAMES = [
    "autocorrelation",
    "variance-ratio",
    "long-horizon",
    "knoke",
    "portmanteau",
    "partial-autocorrelation",
]


@pytest.fixture
def table(tmp_path, monkeypatch):
    """A copy of a small table, in use."""
    folder = shutil.copytree(FORMAT_1, tmp_path / "tables")
    monkeypatch.setenv("EXACTTABLES_DATA", str(folder))
    return folder / "autocorrelation.h5"


def vouch_for(path):
    """Make the manifest match, so that only the file's own checks stand in the way."""
    manifest = json.loads(path.with_name("manifest.json").read_text())
    manifest["files"][path.name] = {"sha256": hashlib.sha256(path.read_bytes()).hexdigest()}
    path.with_name("manifest.json").write_text(json.dumps(manifest))


def flip_a_coefficient(path):
    with h5py.File(path) as file:
        offset = file["centered/whole/coefficients"].id.get_chunk_info(0).byte_offset
    content = bytearray(path.read_bytes())
    content[offset + 20] ^= 1
    path.write_bytes(content)


def edit(path, change):
    with h5py.File(path, "r+") as file:
        change(file)
    vouch_for(path)


def truncate(path):
    path.write_bytes(path.read_bytes()[:9000])


DAMAGE = {
    "missing": (Path.unlink, "autocorrelation.h5 is missing"),
    "truncated": (truncate, "autocorrelation.h5 is damaged or altered"),
    "empty": (lambda path: path.write_bytes(b""), "autocorrelation.h5 is damaged"),
    "altered": (flip_a_coefficient, "autocorrelation.h5 is damaged or altered"),
    "truncated and vouched for": (
        lambda path: (truncate(path), vouch_for(path)),
        "autocorrelation.h5 is damaged or incomplete",
    ),
    "altered and vouched for": (
        lambda path: (flip_a_coefficient(path), vouch_for(path)),
        "autocorrelation.h5 is damaged or incomplete",
    ),
    "newer": (
        lambda path: edit(path, lambda file: file.attrs.create("format_version", 2)),
        "autocorrelation.h5 has table format 2.*Upgrade exacttables",
    ),
    "no manifest": (
        lambda path: path.with_name("manifest.json").unlink(),
        "manifest.json is missing",
    ),
    "garbled manifest": (
        lambda path: path.with_name("manifest.json").write_text("[1,"),
        "manifest.json is damaged",
    ),
    "unlisted": (
        lambda path: path.with_name("manifest.json").write_text('{"format_version":1,"files":{}}'),
        "autocorrelation.h5 is not listed",
    ),
}


@pytest.mark.parametrize("kind", DAMAGE)
def test_damage_is_an_error_and_never_a_number(kind, table):
    damage, message = DAMAGE[kind]
    damage(table)
    for read in (
        lambda: et.Autocorrelation(18, 1).sf(0.4),
        lambda: et.open_table("autocorrelation"),
    ):
        with pytest.raises(et.TableError, match=message) as caught:
            read()
        assert "Upgrade" in str(caught.value) or 'method="live"' in str(caught.value)
    assert et.Autocorrelation(18, 1, method="live").pvalue(0.409) == pytest.approx(
        0.02947, abs=1e-5
    )


def test_verify_finds_a_wrong_value_behind_valid_checksums(table, cli):
    def shift(file):
        file["centered/whole/coefficients"][:, 0] += 1e-5

    edit(table, shift)
    status, output, message = cli("verify")
    assert status == 1
    assert f"{table}: FAILED" in output
    assert "disagrees with live computation at n = 18, k = 1" in message


def test_verify_finds_a_wrong_plain_value(table, cli):
    def shift(file):
        file["knoke/plain/quantile"][:] += 1e-4

    edit(Path(shutil.copy(SHIPPED / "knoke.h5", table.parent)), shift)
    status, _, message = cli("verify")
    assert status == 1
    assert "its own plain group at knoke n = 4" in message


def test_live_needs_no_tables_at_all(tmp_path, monkeypatch):
    monkeypatch.setenv("EXACTTABLES_DATA", str(tmp_path / "nowhere"))
    x = np.sin(np.arange(50.0) ** 2)
    results = [
        et.acf_test(x, 1, method="live"),
        et.portmanteau_test(x, 1, method="live"),
        et.variance_ratio_test(x, 2, kind="returns", method="live"),
        et.long_horizon_test(x, 2, kind="returns", method="live"),
        et.knoke_test(x, method="live"),
    ]
    assert all(np.all(result.method == "live") for result in results)
    with pytest.raises(et.TableError, match="nowhere"):
        et.acf_test(x, 1)


def test_format_1_still_opens(table):
    n, k, x = [18, 18, 10**5, 19], [1, 3, 70, 1], [0.409, -0.3, 0.009, 0.1]
    found = et.Autocorrelation(n, k).lookup(x)
    assert found.method.tolist() == ["table", "table", "table", "live"]
    assert_allclose(found.pvalue, et.Autocorrelation(n, k, method="live").pvalue(x), atol=1e-6)
    assert et.open_table("autocorrelation").attrs["data_version"] == "format-1-fixture"
    simulated = et.Portmanteau(7, 3).lookup(7.0)
    assert simulated.method == "table"
    fresh = et.Portmanteau(7, 3, method="simulation").lookup(7.0)
    assert abs(simulated.pvalue - fresh.pvalue) <= simulated.error + fresh.error
    assert et.Portmanteau(7, 3).pvalue(np.array([22.0, 22.0])).tolist() == [1e-5, 1e-5]
    with pytest.raises(ValueError, match="reaches tails of 1e-05"):
        et.Portmanteau(7, 3).isf(1e-6)
    # What the folder leaves out comes live, or from the shipped tables.
    assert et.Autocorrelation(18, 1, centered=False).lookup(0.1).method == "live"
    assert et.Knoke(18).lookup(0.1).method == "table"


@pytest.mark.parametrize("name", NAMES)
def test_plain_xarray_opens_each_file_and_every_dataset_has_a_checksum(name):
    with xr.open_datatree(SHIPPED / f"{name}.h5", engine="h5netcdf") as tree:
        assert tree.attrs["format_version"] == 1
        for variant in tree.children.values():
            assert {"quantile", "mean", "kurtosis", "lower", "upper"} <= set(
                variant["plain"].data_vars
            )
            assert {0.001, 0.025, 0.95, 0.999} <= set(variant["plain"]["p"].values)
    with h5py.File(SHIPPED / f"{name}.h5") as file:
        items = []
        file.visititems(lambda _, item: items.append(item))
        assert all(item.fletcher32 for item in items if isinstance(item, h5py.Dataset))


def test_published_quantiles_can_be_selected_by_label():
    rows = published("ayadi_melard_quantiles").to_xarray()
    stored = et.open_table("autocorrelation")["centered/whole/quantile"]
    assert_allclose(stored.sel(n=rows.n, k=rows.k, p=rows.p), rows["quantile"], atol=6e-4)
    with pytest.raises(ValueError, match=r"name must be one of .*'autocorrelation'"):
        et.open_table("../manifest")


def test_the_data_fit_their_budget():
    assert sum(path.stat().st_size for path in SHIPPED.rglob("*")) < 25e6


def test_threads_can_share_a_first_look_up(table):
    law, x = et.Autocorrelation(18, [1, 2, 3]), np.linspace(-0.5, 0.5, 64)
    with ThreadPoolExecutor(8) as pool:
        found = list(pool.map(law.sf, x))
    assert_allclose(found, et.Autocorrelation(18, [1, 2, 3]).sf(x[:, None]), rtol=1e-13)


@pytest.mark.parametrize("start", ["fork", "spawn"])
def test_look_ups_work_in_child_processes(start):
    law = et.VarianceRatio(240, [2, 60])
    expected = law.sf(1.2)
    with ProcessPoolExecutor(1, multiprocessing.get_context(start)) as pool:
        assert_array_equal(pool.submit(law.sf, 1.2).result(), expected)


def test_a_look_up_writes_nothing(table):
    def state():
        return {path: path.stat().st_mtime_ns for path in (table.parent, *table.parent.iterdir())}

    for path in state():
        path.chmod(0o555)
    before = state()
    assert et.Autocorrelation(18, 1).lookup(0.4).method == "table"
    assert state() == before
