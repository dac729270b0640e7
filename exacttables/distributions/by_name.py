"""The distribution of any registered statistic, by any method."""

from numpy.typing import ArrayLike

from exacttables import _checks
from exacttables._types import Method
from exacttables.distributions.exact import ExactDistribution
from exacttables.distributions.of_statistic import NullDistribution
from exacttables.distributions.partial_autocorrelation import PartialAutocorrelation
from exacttables.distributions.portmanteau import Portmanteau
from exacttables.statistics.base import DistributedStatistic, ExactStatistic
from exacttables.statistics.partial_autocorrelation import PartialAutocorrelationStatistic
from exacttables.statistics.portmanteau.base import PortmanteauStatistic
from exacttables.statistics.registry import registered


def statistic_named(name: str) -> DistributedStatistic:
    """Return a statistic by its name. "portmanteau", which names their table, is Ljung-Box."""
    known = dict(registered(DistributedStatistic))
    known["portmanteau"] = known["ljung-box"]
    return known[_checks.choice("name", name, known)]


def distribution_of(
    statistic: DistributedStatistic, n: ArrayLike, k: ArrayLike = 1, *, method: Method = "auto"
) -> NullDistribution:
    """Return what the statistic's public class gives, and for "asymptotic" its usual limit."""
    if method == "asymptotic":
        return NullDistribution(statistic, n, k, method)
    if isinstance(statistic, PortmanteauStatistic):
        return Portmanteau(n, k, statistic=statistic.name, method=method)
    if isinstance(statistic, PartialAutocorrelationStatistic):
        return PartialAutocorrelation(n, k, method=method)
    if isinstance(statistic, ExactStatistic):
        return ExactDistribution(statistic, n, k, method)
    return NullDistribution(statistic, n, k, method)
