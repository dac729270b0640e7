"""What the runtime and the builder need to know of a statistic with an exact distribution."""

from abc import ABC, abstractmethod
from typing import ClassVar

from exacttables._types import Floats, Ints
from exacttables.numerics.law import Law


class Statistic(ABC):
    """The mathematics of a statistic of n values and one lag or horizon k.

    The runtime and the builder both work from this, so they cannot drift apart.
    """

    table: ClassVar[str | None]
    """The table file's name, without its suffix, or None if the statistic is live only."""
    k_name: ClassVar[str] = "lag"
    """What k is called, or nothing if the statistic has none."""
    least_n: ClassVar[int] = 4
    least_k: ClassVar[int] = 1
    k_limit: ClassVar[str] = "n - 1"
    """`greatest_k` in words."""
    centered: bool = True
    """Whether the sample mean is subtracted."""

    @property
    @abstractmethod
    def group(self) -> str:
        """The group of the table file that holds this variant."""

    @property
    @abstractmethod
    def definition(self) -> str:
        """The statistic's formula, as stored in the table."""

    def greatest_k(self, n: Ints) -> Ints:
        """Return the greatest valid k for each n."""
        return n - 1

    @abstractmethod
    def mean_and_variance(self, n: Ints, k: Ints) -> tuple[Floats, Floats]:
        """Return the exact mean and variance in O(1). Tables are standardised by them."""

    @abstractmethod
    def law(self, n: Ints, k: Ints) -> Law:
        """Return the live distribution for flat arrays of n and k."""

    @abstractmethod
    def form(self, n: int, k: int) -> Floats:
        """Return the n by n matrix A that makes the statistic e'Ae / e'e of the deviations e."""
