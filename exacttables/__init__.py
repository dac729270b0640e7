"""Exact finite-sample p-values for tests of serial correlation, at the price of a look-up.

The names in ``__all__`` are the public interface. Every submodule is internal.

>>> import exacttables as et
>>> round(et.Autocorrelation(n=18, k=1).sf(0.409), 4)
0.0147
"""

import importlib
from typing import TYPE_CHECKING

# Every name needs numpy, whose import breaks if several threads begin it at once.
import numpy  # noqa: F401

__version__ = "0.1.0"

__all__ = [
    "ARMA",
    "ArmaFit",
    "Autocorrelation",
    "Knoke",
    "LongHorizon",
    "Lookup",
    "MeanRevertingPrice",
    "PartialAutocorrelation",
    "Portmanteau",
    "QuadraticFormRatio",
    "Report",
    "Result",
    "TableError",
    "VarianceRatio",
    "acf_test",
    "check",
    "covariance",
    "durbin_watson_test",
    "joint_moment",
    "knoke_test",
    "lm_test",
    "long_horizon_test",
    "open_table",
    "optimal_horizon",
    "pacf_test",
    "portmanteau_test",
    "separate_model_test",
    "tabulate",
    "variance_ratio_test",
    "white_noise_test",
]

# Each name is imported on first use, so that a look-up does not wait for the rest of the package.
_HOMES = {
    "ARMA": "processes.parametric",
    "ArmaFit": "models.reading",
    "Autocorrelation": "distributions.linear",
    "Knoke": "distributions.linear",
    "LongHorizon": "distributions.linear",
    "Lookup": "numerics.tails",
    "MeanRevertingPrice": "processes.parametric",
    "PartialAutocorrelation": "distributions.partial_autocorrelation",
    "Portmanteau": "distributions.portmanteau",
    "QuadraticFormRatio": "distributions.quadratic_form_ratio",
    "Report": "report.report",
    "Result": "results.result",
    "TableError": "tables.files",
    "VarianceRatio": "distributions.linear",
    "acf_test": "inference.acf",
    "check": "report.check",
    "covariance": "power.joint_moments",
    "durbin_watson_test": "inference.durbin_watson",
    "joint_moment": "power.joint_moments",
    "knoke_test": "inference.knoke",
    "lm_test": "inference.lm",
    "long_horizon_test": "inference.horizons",
    "open_table": "tables.labelled",
    "optimal_horizon": "power.horizon_choice",
    "pacf_test": "inference.pacf",
    "portmanteau_test": "inference.portmanteau",
    "separate_model_test": "inference.separate_models",
    "tabulate": "distributions.tabulation",
    "variance_ratio_test": "inference.horizons",
    "white_noise_test": "inference.white_noise",
}

if TYPE_CHECKING:
    from exacttables.distributions.linear import Autocorrelation, Knoke, LongHorizon, VarianceRatio
    from exacttables.distributions.partial_autocorrelation import PartialAutocorrelation
    from exacttables.distributions.portmanteau import Portmanteau
    from exacttables.distributions.quadratic_form_ratio import QuadraticFormRatio
    from exacttables.distributions.tabulation import tabulate
    from exacttables.inference.acf import acf_test
    from exacttables.inference.durbin_watson import durbin_watson_test
    from exacttables.inference.horizons import long_horizon_test, variance_ratio_test
    from exacttables.inference.knoke import knoke_test
    from exacttables.inference.lm import lm_test
    from exacttables.inference.pacf import pacf_test
    from exacttables.inference.portmanteau import portmanteau_test
    from exacttables.inference.separate_models import separate_model_test
    from exacttables.inference.white_noise import white_noise_test
    from exacttables.models.reading import ArmaFit
    from exacttables.numerics.tails import Lookup
    from exacttables.power.horizon_choice import optimal_horizon
    from exacttables.power.joint_moments import covariance, joint_moment
    from exacttables.processes.parametric import ARMA, MeanRevertingPrice
    from exacttables.report.check import check
    from exacttables.report.report import Report
    from exacttables.results.result import Result
    from exacttables.tables.files import TableError
    from exacttables.tables.labelled import open_table
else:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        globals()[name] = getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return [*__all__, *(name for name in globals() if name.startswith("__"))]
