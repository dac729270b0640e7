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

# Each name is imported on first use, so that a look-up does not wait for the rest of the package.
_HOMES = {
    "ARMA": "distributions.processes",
    "ArmaFit": "inference.fits",
    "Autocorrelation": "distributions.autocorrelation",
    "Knoke": "distributions.knoke",
    "LongHorizon": "distributions.long_horizon",
    "Lookup": "distributions.answers",
    "MeanRevertingPrice": "distributions.processes",
    "Portmanteau": "distributions.portmanteau",
    "QuadraticFormRatio": "distributions.quadratic_form_ratio",
    "Result": "inference.result",
    "TableError": "tables.files",
    "VarianceRatio": "distributions.variance_ratio",
    "acf_test": "inference.acf",
    "covariance": "distributions.joint_moments",
    "durbin_watson_test": "inference.durbin_watson",
    "joint_moment": "distributions.joint_moments",
    "knoke_test": "inference.knoke",
    "lm_test": "inference.lm",
    "long_horizon_test": "inference.horizons",
    "open_table": "tables.labelled",
    "optimal_horizon": "distributions.horizon_choice",
    "portmanteau_test": "inference.portmanteau",
    "separate_model_test": "inference.separate_models",
    "variance_ratio_test": "inference.horizons",
    "white_noise_test": "inference.white_noise.joint",
}
__all__ = list(_HOMES)

if TYPE_CHECKING:
    from exacttables.distributions.answers import Lookup as Lookup
    from exacttables.distributions.autocorrelation import Autocorrelation as Autocorrelation
    from exacttables.distributions.horizon_choice import optimal_horizon as optimal_horizon
    from exacttables.distributions.joint_moments import covariance as covariance
    from exacttables.distributions.joint_moments import joint_moment as joint_moment
    from exacttables.distributions.knoke import Knoke as Knoke
    from exacttables.distributions.long_horizon import LongHorizon as LongHorizon
    from exacttables.distributions.portmanteau import Portmanteau as Portmanteau
    from exacttables.distributions.processes import ARMA as ARMA
    from exacttables.distributions.processes import MeanRevertingPrice as MeanRevertingPrice
    from exacttables.distributions.quadratic_form_ratio import (
        QuadraticFormRatio as QuadraticFormRatio,
    )
    from exacttables.distributions.variance_ratio import VarianceRatio as VarianceRatio
    from exacttables.inference.acf import acf_test as acf_test
    from exacttables.inference.durbin_watson import durbin_watson_test as durbin_watson_test
    from exacttables.inference.fits import ArmaFit as ArmaFit
    from exacttables.inference.horizons import long_horizon_test as long_horizon_test
    from exacttables.inference.horizons import variance_ratio_test as variance_ratio_test
    from exacttables.inference.knoke import knoke_test as knoke_test
    from exacttables.inference.lm import lm_test as lm_test
    from exacttables.inference.portmanteau import portmanteau_test as portmanteau_test
    from exacttables.inference.result import Result as Result
    from exacttables.inference.separate_models import separate_model_test as separate_model_test
    from exacttables.inference.white_noise.joint import white_noise_test as white_noise_test
    from exacttables.tables.files import TableError as TableError
    from exacttables.tables.labelled import open_table as open_table
else:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        globals()[name] = getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return [*__all__, *(name for name in globals() if name.startswith("__"))]
