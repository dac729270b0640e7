"""Exact finite-sample p-values for tests of serial correlation, at the price of a look-up.

The names in ``__all__`` are the public interface. Every submodule is internal.

>>> import exacttables as et
>>> round(et.Autocorrelation(n=18, k=1).sf(0.409), 4)
0.0147
"""

from exacttables.distributions.autocorrelation import Autocorrelation
from exacttables.distributions.base import Lookup
from exacttables.distributions.quadratic_form_ratio import QuadraticFormRatio
from exacttables.inference.acf import acf_test
from exacttables.inference.result import Result
from exacttables.tables.files import TableError

__version__ = "0.1.0"

__all__ = [
    "Autocorrelation",
    "Lookup",
    "QuadraticFormRatio",
    "Result",
    "TableError",
    "acf_test",
]
