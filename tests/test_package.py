import ast
import subprocess
import sys
from pathlib import Path

import pytest

import exacttables as et

PUBLIC = """
ARMA ArmaFit Autocorrelation Knoke LongHorizon Lookup MeanRevertingPrice PartialAutocorrelation
Portmanteau QuadraticFormRatio Report Result TableError VarianceRatio acf_test check covariance
durbin_watson_test joint_moment knoke_test lm_test long_horizon_test open_table optimal_horizon
pacf_test pooled_test portmanteau_test separate_model_test standardize tabulate
variance_ratio_test white_noise_test
"""


def test_type_checkers_see_the_names_that_are_imported_on_first_use():
    nodes = ast.walk(ast.parse(Path(et.__file__).with_suffix(".pyi").read_text(encoding="utf-8")))
    declared = {
        alias.name: node.module
        for node in nodes
        if isinstance(node, ast.ImportFrom) and node.module.startswith("exacttables")
        for alias in node.names
    }
    assert sorted(declared) == sorted(et.__all__) == sorted(PUBLIC.split())
    assert {*declared, "__version__", "__doc__"} <= set(dir(et))
    for name, module in declared.items():
        assert getattr(et, name) is getattr(sys.modules[module], name)


def test_an_unknown_name_is_an_attribute_error():
    with pytest.raises(AttributeError, match="has no attribute 'acf'"):
        et.acf  # noqa: B018


@pytest.mark.parametrize(
    "call",
    [
        "Autocorrelation(100, 3).sf(0.1)",
        "VarianceRatio(240, 12).ppf(0.025)",
        "Knoke(18).sf(0.4)",
        "PartialAutocorrelation(40, 2).cdf(-0.3)",
        "Portmanteau(100, 10).sf(20.0)",
    ],
)
def test_a_look_up_imports_only_a_small_core(call):
    code = f"""
import sys, exacttables as et
et.{call}
print(*(m.__file__ for name, m in sys.modules.items() if name.startswith("exacttables")), sep="\\n")
"""
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    files = list(map(Path, run.stdout.splitlines()))
    folders = {part for file in files for part in file.relative_to(Path(et.__file__).parent).parts}
    assert "tables" in folders
    assert not folders & {"analysis", "inversion", "simulation", "processes", "power"}
    assert len(files) <= 40
    assert sum(len(file.read_text(encoding="utf-8").splitlines()) for file in files) <= 4500


def test_threads_may_race_to_the_first_use():
    code = """
import concurrent.futures
import exacttables as et
with concurrent.futures.ThreadPoolExecutor(len(et.__all__)) as pool:
    print(len(list(pool.map(lambda name: getattr(et, name), et.__all__))))
"""
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert int(run.stdout) == len(et.__all__)
