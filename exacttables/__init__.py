"""Exact finite-sample p-values for tests of serial correlation, at the price of a look-up.

The names in ``__all__`` are the public interface. Every submodule is internal.

>>> import exacttables as et
>>> round(et.Autocorrelation(n=18, k=1).sf(0.409), 4)
0.0147
"""

from exacttables.distributions.answers import Lookup
from exacttables.distributions.autocorrelation import Autocorrelation
from exacttables.distributions.horizon_choice import optimal_horizon
from exacttables.distributions.joint_moments import covariance, joint_moment
from exacttables.distributions.knoke import Knoke
from exacttables.distributions.long_horizon import LongHorizon
from exacttables.distributions.portmanteau import Portmanteau
from exacttables.distributions.processes import ARMA, MeanRevertingPrice
from exacttables.distributions.quadratic_form_ratio import QuadraticFormRatio
from exacttables.distributions.variance_ratio import VarianceRatio
from exacttables.inference.acf import acf_test
from exacttables.inference.durbin_watson import durbin_watson_test
from exacttables.inference.fits import ArmaFit
from exacttables.inference.horizons import long_horizon_test, variance_ratio_test
from exacttables.inference.knoke import knoke_test
from exacttables.inference.lm import lm_test
from exacttables.inference.portmanteau import portmanteau_test
from exacttables.inference.result import Result
from exacttables.inference.separate_models import separate_model_test
from exacttables.inference.white_noise.joint import white_noise_test
from exacttables.tables.files import TableError
from exacttables.tables.labelled import open_table

__version__ = "0.1.0"

__all__ = [
    "ARMA",
    "ArmaFit",
    "Autocorrelation",
    "Knoke",
    "LongHorizon",
    "Lookup",
    "MeanRevertingPrice",
    "Portmanteau",
    "QuadraticFormRatio",
    "Result",
    "TableError",
    "VarianceRatio",
    "acf_test",
    "covariance",
    "durbin_watson_test",
    "joint_moment",
    "knoke_test",
    "lm_test",
    "long_horizon_test",
    "open_table",
    "optimal_horizon",
    "portmanteau_test",
    "separate_model_test",
    "variance_ratio_test",
    "white_noise_test",
]
