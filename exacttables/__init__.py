"""Exact finite-sample p-values for tests of serial correlation, at the price of a look-up.

The names in ``__all__`` are the public interface. Every submodule is internal.

>>> import exacttables as et
>>> round(et.Autocorrelation(n=18, k=1).sf(0.409), 4)
0.0147
"""

import importlib
from typing import TYPE_CHECKING

__version__ = "0.2.0"

# Each name is imported on first use, so that a look-up does not wait for the rest of the package.
_HOMES = {
    "ARMA": "core.processes.parametric",
    "ArmaFit": "analysis.fits.reading",
    "Autocorrelation": "core.distributions.exact",
    "Knoke": "core.distributions.exact",
    "LongHorizon": "core.distributions.exact",
    "Lookup": "core.numerics.tails",
    "MeanRevertingPrice": "core.processes.parametric",
    "PartialAutocorrelation": "core.distributions.partial_autocorrelation",
    "Portmanteau": "core.distributions.portmanteau",
    "QuadraticFormRatio": "core.distributions.quadratic_form_ratio",
    "Report": "analysis.report.check",
    "Result": "analysis.results.result",
    "TableError": "core.tables.files",
    "VarianceRatio": "core.distributions.exact",
    "acf_test": "analysis.inference.correlogram",
    "check": "analysis.report.check",
    "covariance": "core.power.joint_moments",
    "durbin_watson_test": "analysis.inference.durbin_watson",
    "joint_moment": "core.power.joint_moments",
    "knoke_test": "analysis.inference.knoke",
    "lm_test": "analysis.inference.lm",
    "long_horizon_test": "analysis.inference.horizons",
    "open_table": "core.tables.labelled",
    "optimal_horizon": "core.power.horizon_choice",
    "pacf_test": "analysis.inference.correlogram",
    "pooled_test": "analysis.inference.pooled",
    "portmanteau_test": "analysis.inference.portmanteau",
    "separate_model_test": "analysis.inference.separate_models",
    "standardize": "analysis.inference.standardize",
    "tabulate": "core.distributions.tabulation",
    "variance_ratio_test": "analysis.inference.horizons",
    "white_noise_test": "analysis.inference.white_noise",
}

if TYPE_CHECKING:
    from exacttables.analysis.fits.reading import ArmaFit as ArmaFit
    from exacttables.analysis.inference.correlogram import acf_test as acf_test
    from exacttables.analysis.inference.correlogram import pacf_test as pacf_test
    from exacttables.analysis.inference.durbin_watson import (
        durbin_watson_test as durbin_watson_test,
    )
    from exacttables.analysis.inference.horizons import long_horizon_test as long_horizon_test
    from exacttables.analysis.inference.horizons import variance_ratio_test as variance_ratio_test
    from exacttables.analysis.inference.knoke import knoke_test as knoke_test
    from exacttables.analysis.inference.lm import lm_test as lm_test
    from exacttables.analysis.inference.pooled import pooled_test as pooled_test
    from exacttables.analysis.inference.portmanteau import portmanteau_test as portmanteau_test
    from exacttables.analysis.inference.separate_models import (
        separate_model_test as separate_model_test,
    )
    from exacttables.analysis.inference.standardize import standardize as standardize
    from exacttables.analysis.inference.white_noise import white_noise_test as white_noise_test
    from exacttables.analysis.report.check import Report as Report
    from exacttables.analysis.report.check import check as check
    from exacttables.analysis.results.result import Result as Result
    from exacttables.core.distributions.exact import Autocorrelation as Autocorrelation
    from exacttables.core.distributions.exact import Knoke as Knoke
    from exacttables.core.distributions.exact import LongHorizon as LongHorizon
    from exacttables.core.distributions.exact import VarianceRatio as VarianceRatio
    from exacttables.core.distributions.partial_autocorrelation import (
        PartialAutocorrelation as PartialAutocorrelation,
    )
    from exacttables.core.distributions.portmanteau import Portmanteau as Portmanteau
    from exacttables.core.distributions.quadratic_form_ratio import (
        QuadraticFormRatio as QuadraticFormRatio,
    )
    from exacttables.core.distributions.tabulation import tabulate as tabulate
    from exacttables.core.numerics.tails import Lookup as Lookup
    from exacttables.core.power.horizon_choice import optimal_horizon as optimal_horizon
    from exacttables.core.power.joint_moments import covariance as covariance
    from exacttables.core.power.joint_moments import joint_moment as joint_moment
    from exacttables.core.processes.parametric import ARMA as ARMA
    from exacttables.core.processes.parametric import MeanRevertingPrice as MeanRevertingPrice
    from exacttables.core.tables.files import TableError as TableError
    from exacttables.core.tables.labelled import open_table as open_table
else:
    __all__ = list(_HOMES)

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        # The import of numpy breaks if several threads begin it at once by different submodules.
        importlib.import_module("numpy")
        globals()[name] = getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return [*__all__, *(name for name in globals() if name.startswith("__"))]
