# The public names, for type checkers and for __init__.py, which imports each on first use.
from exacttables.analysis.fits.reading import ArmaFit as ArmaFit
from exacttables.analysis.inference.correlogram import acf_test as acf_test
from exacttables.analysis.inference.correlogram import pacf_test as pacf_test
from exacttables.analysis.inference.durbin_watson import durbin_watson_test as durbin_watson_test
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

__version__: str
