"""Type aliases shared across the package."""

from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Complexes: TypeAlias = NDArray[np.complexfloating[Any, Any]]
Ints: TypeAlias = NDArray[np.signedinteger[Any]]
Bools: TypeAlias = NDArray[np.bool_]

# A Python scalar when every input was one, and an array otherwise. As in numpy's own stubs, a
# union would make callers narrow each result by hand.
ScalarOrArray: TypeAlias = Any
# A coordinate of one point as a float, which is many times quicker, or of many as a flat array.
Points: TypeAlias = Any

Alternative: TypeAlias = Literal["two-sided", "less", "greater"]
Method: TypeAlias = Literal["auto", "table", "live", "simulation", "asymptotic"]
NanPolicy: TypeAlias = Literal["raise", "omit", "keep"]
Assumption: TypeAlias = Literal[
    "steady variance", "normality", "symmetry", "no leverage", "limit law", "tabled shape"
]
