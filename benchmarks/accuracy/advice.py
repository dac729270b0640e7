"""How often the call that a refusal advises rejects a correct model at 5%, in percent.

Each size is from 400 fits to 120 values, at the last default lag, and has a standard error of 1.1.
The target is what the advice says: near 5, unless it says that the call is off.
"""

import contextlib
import io
import warnings
from collections.abc import Iterator

import numpy as np

from benchmarks.measuring import Figure
from tests.reference.unread_fits import UNREAD, advised_pvalue

_FITS = 400
_SOUND = 2.0, 8.0
_SAID_TO_BE_OFF = {
    "STLForecast": (8.0, None),
    "UnobservedComponents": (None, 8.0),
    "ar_select_order": (None, 8.0),
}


def run() -> Iterator[Figure]:
    """Yield the size for each kind of fit."""
    rng = np.random.default_rng(35)
    for name, fit in UNREAD.items():
        # Some fits print their progress.
        with warnings.catch_warnings(action="ignore"), contextlib.redirect_stdout(io.StringIO()):
            pvalues = [advised_pvalue(fit(each)) for each in rng.normal(size=(_FITS, 2, 120))]
        size = 100 * float(np.mean(np.array(pvalues) <= 0.05))
        yield Figure(name, size, *_SAID_TO_BE_OFF.get(name, _SOUND))
