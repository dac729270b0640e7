"""A program of public calls and commands, whose answers every later release must keep.

Each call is an expression, and is its own key in the file of a release's answers. To record, check
out the release, and run this file against it:

    PYTHONPATH=path/to/release python tests/released/program.py COMMIT

A release records the calls that no earlier one has.

Left out are mere bounds, answers known to be wrong, and refusals of what may be offered later.
"""

import contextlib
import csv
import io
import json
import re
import sys
import tempfile
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from statsmodels.regression.linear_model import OLS
from statsmodels.tsa.ar_model import AutoReg
from statsmodels.tsa.arima.model import ARIMA

import exacttables as et
from exacttables.cli.main import main
from exacttables.tables.files import SHIPPED

FOLDER = Path(__file__).parent


@cache
def names():
    """Return the names that the calls use. RandomState's stream is frozen."""
    noise = np.random.RandomState(0).standard_normal((81, 12))
    x, y = noise[1:, 0], noise[1:, 1] + 0.3 * noise[:-1, 1]
    months = pd.date_range("2000-01-01", periods=80, freq="MS", name="date")
    frame = pd.DataFrame(noise[1:, 2:5], index=months, columns=list("abc"))
    ragged = frame.copy()
    ragged.iloc[:7, 0] = ragged.iloc[-4:, 2] = np.nan
    exog = np.c_[np.ones(80), np.arange(80), noise[1:, 5]]
    return {
        "et": et,
        "np": np,
        "xr": xr,
        "SHIPPED": SHIPPED,
        "x": x,
        "y": y,
        "wide": noise,
        "frame": frame,
        "ragged": ragged,
        "exog": exog,
        "gap": np.where(np.arange(80) == 30, np.nan, x),
        "prices": 100 * np.exp(x.cumsum() / 50),
        "volatile": x * np.repeat([1, 4], 40),
        "long": frame.reset_index().melt("date", var_name="firm"),
        "ols": OLS(y, exog).fit(),
        "ar": AutoReg(y, lags=1).fit(),
        # Given coefficients keep an optimiser's last digits out of the answers.
        "ma": ARIMA(y, order=(0, 0, 1), trend="n").smooth([0.3, 1.0]),
        "own": et.ArmaFit(y[1:], y[1:] - 0.3 * y[:-1], ar=[0.3]),
        "fads": et.MeanRevertingPrice(0.9, 0.5),
        "arma": et.ARMA(ar=[0.4], ma=[-0.1]),
    }


PORTMANTEAUS = [
    *("ljung-box", "box-pierce", "adjusted-box-pierce", "adjusted-ljung-box"),
    *("modified-box-pierce", "dufour-roy", "dufour-roy-full", "kwan-sim"),
    *("hotelling-1", "hotelling-2"),
]
HORIZON_LIMITS = ["fixed-k", "fixed-delta", "zero-delta"]
# Each distribution, with points inside its range and its approximations.
DISTRIBUTIONS = {
    "Autocorrelation(40, 2)": (
        [-0.3, 0.1, 0.6],
        ["box-pierce", "ljung-box", "dufour-roy", "ali", "ayadi-melard"],
    ),
    "Autocorrelation([20, 900], 1, centered=False)": (0.1, []),
    "Autocorrelation(200, 1, method='live')": ([0.1, 0.9], []),
    "VarianceRatio(60, 6)": ([0.5, 1.7], HORIZON_LIMITS),
    "VarianceRatio(60, 6, estimator='autocorrelation', method='live')": ([0.5, 1.7], []),
    "LongHorizon(60, 6)": ([-0.5, 0.2], HORIZON_LIMITS),
    "Knoke(50)": ([-0.2, 0.4], ["normal"]),
    "Portmanteau(100, 10)": ([5, 22], ["chi-square"]),
    "QuadraticFormRatio(np.arange(6.0))": ([1.5, 4], []),
    "QuadraticFormRatio(np.eye(6, k=1), np.arange(1.0, 7))": ([-0.1, 0.2], []),
}
TESTS = [
    *(f"acf_test(x, 3, method='{method}')" for method in ("auto", "table", "live", "asymptotic")),
    "acf_test(y)",
    "acf_test(list(y), [1, 12], alternative='greater', centered=False)",
    "acf_test(frame.to_numpy().T, 2, axis=1, alternative='less')",
    "acf_test(xr.DataArray(frame, dims=['time', 'name']), 2, axis='time')",
    "acf_test(ragged, 2)",
    "acf_test(gap, 2, nan_policy='omit')",
    "portmanteau_test(x)",
    *(f"portmanteau_test(x, [3, 8], statistic='{name}')" for name in PORTMANTEAUS),
    "portmanteau_test(x, [5], statistic='dufour-roy-rank', method='asymptotic')",
    "portmanteau_test(x, 3, method='asymptotic')",
    "portmanteau_test(x, [4, 8], model_df=2)",
    "portmanteau_test(ragged, [4])",
    "portmanteau_test(gap, [4], nan_policy='omit')",
    *(f"portmanteau_test({fit}, [4, 8])" for fit in ("ar", "ma", "own")),
    "portmanteau_test(ar, [6], statistic='box-pierce', method='asymptotic')",
    "variance_ratio_test(prices, kind='prices')",
    "variance_ratio_test(np.log(prices), 4, kind='log-prices', method='live')",
    "variance_ratio_test(x, [2, 8], kind='returns', robust=True)",
    "variance_ratio_test(x, 8, kind='returns', method='asymptotic')",
    "variance_ratio_test(y, 4, kind='returns', estimator='autocorrelation', alternative='less')",
    "variance_ratio_test(ragged, 4, kind='returns')",
    "long_horizon_test(prices, kind='prices')",
    "long_horizon_test(ragged, 4, kind='returns', alternative='greater')",
    "long_horizon_test(gap, 4, kind='returns', nan_policy='omit', method='live')",
    "knoke_test(y)",
    "knoke_test(ragged, alternative='greater')",
    "knoke_test(x, method='asymptotic')",
    "durbin_watson_test(ols)",
    "durbin_watson_test(ols.resid, exog, lag=4, alternative='greater')",
    "durbin_watson_test(ols, method='asymptotic')",
    *(f"lm_test({arguments})" for arguments in ("ar", "ar, {2, 12}", "ma, 3", "own, 2")),
    "separate_model_test(ar, ma)",
    "separate_model_test(ma, ar, prediction=True)",
    *(
        f"white_noise_test(wide[:, :6], 2, statistic='{name}', method='asymptotic')"
        for name in ("auto", "frobenius", "hosking", "li-mcleod")
    ),
    "white_noise_test(wide, demean=False, method='asymptotic')",
    "white_noise_test(wide, statistic='phi', covariance='identity', method='asymptotic')",
    "white_noise_test(wide, statistic='john', covariance='spherical', method='asymptotic')",
    "white_noise_test(frame, 3, statistic='hosking', model_df=1, method='asymptotic')",
]


def _distribution_calls():
    for name, (points, approximations) in DISTRIBUTIONS.items():
        law = f"et.{name}"
        yield f"repr({law})"
        for method in ("cdf", "sf", "logcdf", "logsf", "pdf", "pvalue", "lookup"):
            yield f"{law}.{method}({points})"
        for method in ("mean()", "var()", "std()", "skewness()", "kurtosis()", "moment(2)"):
            yield f"{law}.{method}"
        yield from (f"{law}.support()", f"{law}.ppf(0.05)", f"{law}.isf(0.01)")
        for approximation in approximations:
            yield f"{law}.approximation('{approximation}').cdf({points})"
            yield f"{law}.actual_size('{approximation}', 0.1)"


CALLS = [
    *_distribution_calls(),
    *(f"et.{test}" for test in TESTS),
    "et.acf_test(ragged, 2).critical_values(0.1)",
    "et.portmanteau_test(x, [5]).critical_values(0.05)",
    "et.variance_ratio_test(x, 4, kind='returns', alternative='less').critical_values(0.05)",
    "et.durbin_watson_test(ols).critical_values(0.05)",
    "et.lm_test(ar, 2).critical_values(0.05)",
    "et.Autocorrelation(40, 1).power(arma, 0.1, 'greater')",
    "et.VarianceRatio(60, [4, 12]).power(fads)",
    "et.LongHorizon(60, 6).under(fads).cdf(-0.3)",
    "et.Knoke(30).under(arma).mean()",
    "[repr(arma), repr(fads), arma.autocorrelation([1, 2]), fads.variance_ratio(12)]",
    "et.covariance(et.VarianceRatio(60, [4, 12]))",
    "et.covariance(et.VarianceRatio(60, [4, 12]), asymptotics='fixed-delta')",
    "et.covariance(et.Autocorrelation(30, [1, 2]), under=arma)",
    "et.joint_moment([et.Autocorrelation(30, 1), et.Knoke(30)], [2, 1])",
    "[(best := et.optimal_horizon(40, fads, alternative='less')).horizon, best.power]",
    "et.Lookup(0.5, 'table', 1e-7, False)",
    "[isinstance(et.knoke_test(x), et.Result), issubclass(et.TableError, Exception)]",
    "type(et.open_table('autocorrelation')).__name__",
    "(SHIPPED / 'manifest.json').is_file()",
]
CALLS += [
    "et.check(x[:18])",
    "et.check(y, lags=4, noise='gaussian', level=0.1)",
    "et.check(prices, kind='prices', noise='gaussian')",
    "et.check(frame, noise='gaussian')",
    "et.check(ragged, period=4, noise='gaussian')",
    "et.check(long, value='value', time='date', by='firm', noise='gaussian')",
    "et.pacf_test(frame, 3)",
    "et.PartialAutocorrelation(40, [1, 2]).isf(0.025)",
    "et.Portmanteau(131, 24).sf(260.5)",
    "et.Autocorrelation(30, 2).interval(0.9)",
    "et.VarianceRatio(60, 6).stats('mvsk')",
    "et.tabulate('ljung-box', [20, 50], [1, 5], 0.95)['quantile'].values",
    "et.open_table('autocorrelation').attrs['format_version']",
    *(
        f"et.portmanteau_test({data}, [6], statistic={name!r})"
        for data in ("x", "ar")
        for name in ("monti", "mahdi-mcleod", "weighted-ljung-box", "automatic", "mcleod-li")
    ),
    *(
        f"et.{call}, method='asymptotic', noise={noise!r})"
        for noise in ("iid", "heteroskedastic")
        for call in (
            *("acf_test(volatile, 2", "portmanteau_test(volatile, [5]", "knoke_test(volatile"),
            *("acf_test(ar, 2", "portmanteau_test(ma, [6]", "lm_test(ols, 2"),
            *("durbin_watson_test(ols", "white_noise_test(frame"),
        )
    ),
    "et.acf_test(gap, 2, nan_policy='keep', method='asymptotic')",
    "et.portmanteau_test(x, [2], period=12, method='asymptotic')",
]
SIMULATIONS = [
    *(
        f"et.{call}, noise={noise!r}, replicates=999)"
        for noise in ("iid", "heteroskedastic")
        for call in (
            *("acf_test(volatile, 2", "pacf_test(volatile, 2", "portmanteau_test(frame, [5]"),
            *("variance_ratio_test(volatile, 4, kind='returns'", "portmanteau_test(ar, [6]"),
            *("lm_test(ma, 2", "durbin_watson_test(ols", "white_noise_test(frame"),
        )
    ),
    "et.acf_test(gap, 2, nan_policy='keep', replicates=999)",
    "et.acf_test(own, 2, replicates=999)",
    "et.portmanteau_test(x, [2], period=12, replicates=999)",
    "et.portmanteau_test(ols, [5], replicates=999)",
    "et.check(volatile).results['ljung-box']",
    "et.check(ar).results['ljung-box']",
    "et.portmanteau_test(x, [5], method='simulation', replicates=999)",
    "et.portmanteau_test(ragged, [5], method='simulation', replicates=999, rng=1)",
    "et.portmanteau_test(x, [5], statistic='dufour-roy-rank', replicates=999, rng=2)",
    "et.Portmanteau(30, 4, method='simulation', replicates=999, rng=3).lookup(6.0)",
    "et.white_noise_test(frame, 2, method='simulation', replicates=199, rng=4)",
    "et.white_noise_test(frame)",
    "et.acf_test(x, 5).joint_pvalue(replicates=999)",
    "et.variance_ratio_test(x, [2, 8], kind='returns').joint_pvalue(replicates=999, rng=5)",
]
REFUSALS = [
    "et.acf_test(gap)",
    "et.acf_test(np.ones(20))",
    "et.acf_test(x, 80)",
    "et.acf_test(x, alternative='both')",
    "et.variance_ratio_test(x, 4)",
    "et.variance_ratio_test(x, 4, kind='prices')",
    "et.portmanteau_test(x, statistic='unknown')",
    "et.lm_test('text')",
    "et.Autocorrelation(10, 0)",
    "et.QuadraticFormRatio([1, 2], [1, -1])",
    "et.ARMA(ar=[1.5])",
]
COMMANDS = [
    *(
        f"{command} --format {form}"
        for command in (
            "test --example bartels --lags 3",
            "test FRAME --column a --column c --lags 2",
            "test PRICES --kind prices --lags 2 --horizons 2,4 --robust",
            "test FRAME --joint --statistic hosking --method asymptotic",
            "pvalue autocorrelation --n 18 --k 1 --value 0.409",
            "pvalue variance-ratio --n 60 --k 6 --value 0.5 --alternative less",
            "pvalue ljung-box --n 100 --m 10 --value 20",
        )
        for form in ("text", "csv", "json")
    ),
    "test --example bartels --lags 2 --statistic box-pierce --alternative greater --level 0.1",
    "pvalue knoke --n 20 --value 0.3 --method live --format json",
    *(
        f"table autocorrelation --n 10:30:10 --k 1:2 --p 0.025 --format {form}"
        for form in ("text", "csv", "markdown", "latex")
    ),
    "table long-horizon --n 60 --k 2,6",
    "table ljung-box --n 50 --m 5,10",
    "check --example bartels --format json",
    "check FRAME --all-columns --noise gaussian --format csv",
    "check PRICES --difference --lags 3 --noise gaussian --format csv",
    "test FRAME --all-columns --lags 2 --difference --format csv",
    "pvalue partial-autocorrelation --n 40 --k 2 --value -0.3 --format json",
]


def evaluate(call):
    return eval(call, dict(names()))


def plain(value):
    """Return an answer as JSON data."""
    if isinstance(value, et.Lookup):
        return _fields(value, "pvalue method is_bound")
    if type(value).__name__ == "Report":
        frame = value.to_frame().reset_index().drop(columns="error")
        fields = _fields(value, "pvalue rejects adjusted_pvalue noise series")
        return fields | {"frame": plain(frame.to_dict("list"))}
    if isinstance(value, et.Result):
        fields = "name statistic pvalue asymptotic_pvalue lags n alternative method is_bound series"
        paragraphs = [part for part in str(value).split("\n\n") if not part.startswith("Caution:")]
        frame = value.to_frame().reset_index().drop(columns="error")
        return _fields(value, fields) | {
            "printed": "\n\n".join(paragraphs),
            "frame": plain(frame.to_dict("list")),
        }
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return float(f"{value:.13g}") if isinstance(value, float) else value


def _fields(value, fields):
    return {field: plain(getattr(value, field)) for field in fields.split()}


def simulate(call):
    found = evaluate(call)
    return _fields(found, "pvalue error method")


def refusal(call):
    try:
        evaluate(call)
    except Exception as error:
        return type(error).__name__
    return None


def run(command):
    """Return a command's exit status and its output, as records or as lines."""
    output = io.StringIO()
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        frame = names()["frame"]
        frame.to_csv("frame.csv")
        pd.DataFrame({"close": names()["prices"]}, frame.index).to_csv("prices.csv")
        arguments = command.replace("FRAME", "frame.csv").replace("PRICES", "prices.csv").split()
        with contextlib.redirect_stdout(output), contextlib.redirect_stderr(io.StringIO()):
            status = main(arguments)
    text = output.getvalue()
    if command.endswith("json"):
        records = json.loads(text)
    elif command.endswith("csv"):
        rows = csv.DictReader(io.StringIO(text))
        records = [{key: _number(cell) for key, cell in row.items()} for row in rows]
    else:
        # A quadrature's error estimate is rounding, which differs between processors.
        text = re.sub(r"\(live, error [^)]*\)", "(live)", text)
        return {"status": status, "lines": [line for line in text.splitlines() if line]}
    for record in records if isinstance(records, list) else [records]:
        if record.get("method") == "live":
            record["error"] = None
    return {"status": status, "records": plain(records)}


def _number(cell):
    try:
        return float(cell)
    except ValueError:
        return cell


def recorded():
    """Return the answers of each release."""
    return {path.stem: json.loads(path.read_text()) for path in FOLDER.glob("*.json")}


def record(release):
    earlier = {call for name, own in recorded().items() if name != release for call in own}
    answers = {"names": sorted(et.__all__)}
    for answer, calls in [
        (lambda call: plain(evaluate(call)), CALLS),
        (simulate, SIMULATIONS),
        (refusal, REFUSALS),
        (run, COMMANDS),
    ]:
        answers |= {call: answer(call) for call in calls if call not in earlier}
    lines = [
        f"{json.dumps(call)}:{json.dumps(answer, separators=(',', ':'))}"
        for call, answer in answers.items()
    ]
    (FOLDER / f"{release}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
    print(f"Recorded {len(answers)} answers of {Path(et.__file__).parent}")


if __name__ == "__main__":
    record(sys.argv[1])
