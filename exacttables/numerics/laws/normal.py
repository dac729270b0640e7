"""Normal laws."""

import numpy as np

from exacttables._types import Alternative, Bools, Floats, Ints
from exacttables.numerics.law import Law, Moments
from exacttables.numerics.special import (
    normal_log_density,
    normal_ppf,
    normal_pvalue,
    normal_sf,
)
from exacttables.numerics.tails import Lookup, Tails

# The tail underflows a little further out. From here the series for Mills' ratio is exact to
# rounding error with the terms below.
_FAR = 37.0
_MILLS_SERIES = (10395, -945, 105, -15, 3, -1, 1)


class Normals(Law):
    """A batch of normal laws."""

    def __init__(self, mean: Floats, std: Floats) -> None:
        self.location, self.scale = mean, std
        self.lower, self.upper = np.full(mean.size, -np.inf), np.full(mean.size, np.inf)

    def tails(self, x: Floats, members: Ints) -> Tails:
        with np.errstate(over="ignore", divide="ignore"):
            z = (x - self.location[members]) / self.scale[members]
            size = np.abs(z)
            log_tail = np.log(normal_sf(size))
            if (far := size > _FAR).any():
                size = size[far]
                mills = np.polyval(_MILLS_SERIES, size**-2) / size
                log_tail[far] = normal_log_density(size) + np.log(mills)
        return Tails(z > 0, log_tail, np.zeros(x.size))

    @np.errstate(over="ignore")
    def lookup(self, x: Floats, members: Ints, alternative: Alternative) -> Lookup:
        z = (x - self.location[members]) / self.scale[members]
        return Lookup(normal_pvalue(z, alternative), self.method, 0.0, False)

    def log_density(self, x: Floats, members: Ints) -> Floats:
        with np.errstate(over="ignore"):
            z = (x - self.location[members]) / self.scale[members]
            return normal_log_density(z) - np.log(self.scale[members])

    def quantile(self, p: Floats, upper: Bools, members: Ints) -> Floats:
        z = np.where(upper, -1, 1) * normal_ppf(p)
        return self.location[members] + self.scale[members] * z

    def moments(self, member: int) -> Moments:
        return Moments(self.location[member], self.scale[member] ** 2, 0.0, 0.0)

    def raw_moment(self, member: int, order: int) -> float:
        mean, variance = float(self.location[member]), float(self.scale[member]) ** 2
        previous, moment = 0.0, 1.0
        for power in range(order):
            previous, moment = moment, mean * moment + power * variance * previous
        return moment
