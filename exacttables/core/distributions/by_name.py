"""The distribution of any registered statistic, by any method."""

from numpy.typing import ArrayLike

from exacttables import _checks
from exacttables._types import Method
from exacttables.core.distributions.exact import ExactDistribution
from exacttables.core.distributions.null import NullDistribution
from exacttables.core.distributions.partial_autocorrelation import PartialAutocorrelation
from exacttables.core.distributions.portmanteau import Portmanteau
from exacttables.core.statistics.base import DistributedStatistic, ExactStatistic
from exacttables.core.statistics.partial_autocorrelation import PartialAutocorrelationStatistic
from exacttables.core.statistics.portmanteau.base import PortmanteauStatistic
from exacttables.core.statistics.registry import registered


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
