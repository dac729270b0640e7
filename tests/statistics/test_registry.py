"""A new statistic needs its own file and a grid, and no edit to any other."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import exacttables as et
from tests.reference import BARTELS, center, imhof_sf, lag_matrix

ROOT = Path(et.__file__).parent.parent
# What a public test function comes to.
EXPORT = f"""
import json, numpy as np
from exacttables.analysis.inference.run import run
from exacttables.analysis.plan import Description, Procedure, read_options
from exacttables.analysis.sample.sample import read_sample
from exacttables.core.statistics.toy import Toy

sample = read_sample({BARTELS.tolist()})
procedure = Procedure(Toy(), Description("Toy test", "toy"), np.array([3]))
results = [run(procedure, sample, read_options(method=m)) for m in ("auto", "simulation")]
print(json.dumps([[r.statistic[0], r.pvalue[0], r.error[0], r.method[0]] for r in results]))
"""


def test_a_toy_statistic_gets_a_table_a_command_a_test_and_a_simulation(tmp_path):
    for folder in ("exacttables", "build_tables", "data"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    shutil.copy(Path(__file__).with_name("toy.py"), tmp_path / "exacttables/core/statistics")
    (tmp_path / "grid.toml").write_text('[toy]\nwhole = { n = "18", k = "3" }\n')
    environment = os.environ | {"EXACTTABLES_DATA": "tables", "PYTHONPATH": str(tmp_path)}
    options = {"cwd": tmp_path, "env": environment, "text": True}

    def python(*arguments):
        return subprocess.check_output([sys.executable, *map(str, arguments)], **options)

    form, e = sum(lag_matrix(18, k) for k in (1, 2, 3)), BARTELS - BARTELS.mean()
    value = e @ form @ e / (e @ e)
    truth = imhof_sf(np.linalg.eigvalsh(center(form)) - value)

    python("-m", "build_tables", "--profile", "grid.toml", "--out", "tables", "--jobs", 1)
    command = "-m exacttables pvalue toy --n 18 --k 3 --alternative greater --format json --value"
    (record,) = json.loads(python(*command.split(), value))
    assert (record["pvalue"], record["method"]) == (pytest.approx(truth, abs=1e-6), "table")

    tabled, simulated = json.loads(python("-c", EXPORT))
    assert (tabled[3], simulated[3]) == ("table", "simulation")
    assert_allclose([tabled[0], simulated[0]], value)
    assert abs(tabled[1] - truth) < 1e-6
    assert abs(simulated[1] - truth) < 1.5 * simulated[2]
