"""The tests that describe a verdict, which are run only when a report shows them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from exacttables._types import Floats, Noise
from exacttables.inference.acf import acf_test
from exacttables.inference.horizons import variance_ratio_test
from exacttables.inference.pacf import pacf_test
from exacttables.inference.portmanteau import portmanteau_test
from exacttables.inference.white_noise import LEAST_ROWS, white_noise_test
from exacttables.inputs.panel import read_panel
from exacttables.report.choices import Reason, choose_replicates
from exacttables.report.screening import Part, Plan, Screening
from exacttables.results.result import Result
from exacttables.statistics.portmanteau.base import PortmanteauStatistic
from exacttables.statistics.variance_ratio import Estimator

_FEW_LAGS = 6
# The tests that describe are several, so each gets the replicates of a series this much longer.
_DESCRIBING = 4
# The joint test is simulated with so many replicates, if that takes no more than so many products.
_JOINT_REPLICATES, _JOINT_PRODUCTS = 999, 5 * 10**9


@dataclass
class Evidence:
    """All that a report knows."""

    screening: Screening
    reasons: list[Reason]

    @cached_property
    def autocorrelation(self) -> Result:
        """Of one series, at each lag."""
        return acf_test(self._tested, self._lags, **self._options)

    @cached_property
    def partial_autocorrelation(self) -> Result | None:
        """Of one series, at each lag, if there is one beyond the first."""
        if self._lags == 1:
            return None
        return pacf_test(self._tested, self._lags, **self._options)

    @cached_property
    def ljung_box(self) -> Result | None:
        """Of one series, up to each lag, if it is long enough."""
        if self.screening.subject.panel.shortest < PortmanteauStatistic.least_n:
            return None
        return portmanteau_test(self._tested, self._lags, **self.screening.options(self._plan))

    @cached_property
    def variance_ratio(self) -> Result | None:
        """Of one series, if it has returns."""
        if not self.screening.subject.kind:
            return None
        estimator: Estimator = "autocorrelation" if self._plan.has_gaps else "lo-mackinlay"
        return variance_ratio_test(
            self._tested, kind="returns", estimator=estimator, **self._options
        )

    @property
    def joint_lags(self) -> list[int]:
        """Lag 1 and the season, if the series share enough rows for it."""
        period = self.screening.subject.period or 1
        return [1, period] if 1 < period < len(self._shared_rows) / 2 else [1]

    @cached_property
    def joint(self) -> Result | str:
        """The joint test of many series, or why there is none."""
        subject, rows = self.screening.subject, self._shared_rows
        n, p = rows.shape
        if not subject.is_aligned:
            return "the series do not share their dates"
        if n < LEAST_ROWS:
            return f"fewer than {LEAST_ROWS} rows have a value in every series"
        if (constant := np.ptp(rows, axis=0) == 0).any():
            return f"{subject.panel.name(int(constant.argmax()))} is constant in the shared rows"
        lags = self.joint_lags
        is_quick = _JOINT_REPLICATES * len(lags) * n * min(n, p) ** 2 <= _JOINT_PRODUCTS
        try:
            return white_noise_test(
                read_panel(rows, inspect=False),
                lags,
                statistic="frobenius",
                noise=self._joint_noise,
                method="simulation" if is_quick else "asymptotic",
                replicates=_JOINT_REPLICATES,
                rng=self.screening.request.rng,
            )
        except ValueError as error:
            return str(error)

    def results(self) -> dict[str, Result]:
        """Return every test by name."""
        screening = self.screening
        found: dict[str, object]
        if screening.subject.is_many:
            found = {_name(*key): result for key, result in screening.results.items()}
            found["joint"] = self.joint
        else:
            names = "ljung-box", "autocorrelation", "partial-autocorrelation", "variance-ratio"
            found = {name: getattr(self, name.replace("-", "_")) for name in names}
        return {name: result for name, result in found.items() if isinstance(result, Result)}

    @cached_property
    def _shared_rows(self) -> Floats:
        rows = self.screening.subject.by_time.T
        return rows[~np.isnan(rows).any(axis=1)]

    @property
    def _plan(self) -> Plan:
        return self.screening.plans[0]

    @property
    def _lags(self) -> int:
        """Those that were tested, or a few if that is one, which would make no correlogram."""
        few = min(_FEW_LAGS, self.screening.subject.panel.shortest // 3)
        return self._plan.lags if self._plan.lags > 1 else few

    @property
    def _options(self) -> dict[str, Any]:
        """Those of a test that only describes."""
        replicates = choose_replicates(_DESCRIBING * self.screening.subject.panel.n)
        return self.screening.options(self._plan._replace(replicates=replicates))

    @property
    def _tested(self) -> Any:
        subject = self.screening.subject
        return subject.panel if subject.fit is None else subject.fit

    @property
    def _joint_noise(self) -> Noise:
        changing = [plan.noise == "heteroskedastic" for plan in self.screening.plans]
        return "heteroskedastic" if any(changing) else "iid"


def _name(plan: Plan, part: Part) -> str:
    gaps = ", with gaps" if plan.has_gaps else ""
    return f"{part.test} to lag {part.lag}, {plan.noise}, {plan.replicates} replicates{gaps}"
