"""A fund's chance of running out, from its payments or from its members."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from functools import partial
from typing import Any

import numpy as np

from geomort.errors import InputError, warn
from geomort.life.rates import Rates
from geomort.pricing.basis import PricingBasis
from geomort.progress import Progress, silent
from geomort.scheme.members import reading as members
from geomort.scheme.solvency.fund import Fund
from geomort.scheme.solvency.longevity import mortality_walk, payment_scenarios
from geomort.scheme.solvency.payments import SPELLINGS, Payments, read_payments
from geomort.scheme.solvency.simulation import QUANTILES, Outcome, simulate_fund
from geomort.scheme.valuation.cashflows import Cashflows, cashflows, expected_payments
from geomort.scheme.valuation.points import model_points
from geomort.sources.national.reading import as_rates
from geomort.tables.read import TableSource, open_table
from geomort.tables.table import Table

_PLAUSIBLE_FUNDING = (0.01, 100)


@dataclass(frozen=True)
class Solvency:
    outcome: Outcome
    comparisons: dict[str, Outcome]
    """Other funds in the same markets."""
    steps: dict[str, Outcome]
    """Given members: `without_postcodes`, `with_postcodes` and, if it is drawn, `with_longevity_risk`."""
    target: float | None
    cashflows: Cashflows | None
    nominal: bool
    """Whether the payments were given before inflation."""
    simulated: bool

    def required(self) -> dict[str, float]:
        """The `assets`, or else the yearly `contribution`, that would meet the target."""
        return (
            {what: self.outcome.required(what, self.target) for what in self.outcome.needs}
            if self.target
            else {}
        )

    def summary(self) -> dict[str, Any]:
        outcome = self.outcome
        return {
            "simulated": self.simulated,
            "exhaustion_probability": outcome.probability,
            "standard_error": outcome.error,
            "exhausted_by": outcome.by_year["exhausted"].to_dict(),
            "liability": outcome.opening_liability,
            "unpaid": _spread(outcome.unpaid),
            "surplus": _spread(outcome.surplus),
            "target": self.target,
            "required": self.required(),
            "comparisons": {name: other.probability for name, other in self.comparisons.items()},
            "steps": {name: step.probability for name, step in self.steps.items()},
            "paths": outcome.paths,
            "fund": asdict(outcome.fund),
        }


def _spread(values: np.ndarray) -> dict[str, float]:
    if not len(values):
        return {}
    quantiles = zip(QUANTILES, np.quantile(values, QUANTILES), strict=True)
    return {"mean": float(values.mean()), **{f"{share:.0%}": value for share, value in quantiles}}


def solvency(
    source: TableSource,
    fund: Fund,
    *,
    inflation: float | None = None,
    target: float | None = None,
    compare: Mapping[str, Fund] | None = None,
    basis: PricingBasis | None = None,
    unmatched: str = "england",
    longevity: bool | Rates | TableSource = True,
    paths: int = 100_000,
    seed: int = 0,
    rename: Mapping[str, str] | None = None,
    sheet: str | None = None,
    progress: Progress = silent,
) -> Solvency:
    """`source` has `year` and `payment`, or is a member file. Payments are real unless there is `inflation`.

    `basis`, `unmatched` and `longevity` are for members. `longevity` may be rates to measure the risk from.
    """
    if target is not None and not 10 / max(paths, 1) <= target < 1:
        raise InputError(
            f"The target must be a fraction under 1 that ten paths can show, not {target:g}. "
            "Write 0.05 for 5%."
        )
    given = open_table(source, SPELLINGS | members.SPELLINGS, rename=rename, sheet=sheet)
    simulate = partial(simulate_fund, paths=paths, seed=seed, progress=progress)
    flows, cases = None, {}
    if (
        given.find("date_of_birth", members.SPELLINGS["date_of_birth"])
        or "date_of_birth" in (rename or {}).values()
    ):
        flows = cashflows(given, basis=basis, unmatched=unmatched, rename=rename)
        cases = _member_payments(flows, inflation, longevity, seed)
        payments = cases[next(reversed(cases))]
    else:
        payments = read_payments(given.select(SPELLINGS, ["year", "payment"], rename), inflation)
    outcome = simulate(payments, fund, needs=target is not None)
    if (
        fund.assets
        and not _PLAUSIBLE_FUNDING[0] < fund.assets / outcome.opening_liability < _PLAUSIBLE_FUNDING[1]
    ):
        warn(
            f"Assets of {fund.assets:,.6g} face payments worth {outcome.opening_liability:,.0f}. "
            "Are the units the same?"
        )
    return Solvency(
        outcome,
        {
            name: simulate(payments, other, band=outcome.bands.columns[1])
            for name, other in (compare or {}).items()
        },
        {name: outcome if case is payments else simulate(case, fund) for name, case in cases.items()},
        target,
        flows,
        nominal=bool((payments.deflators != 1).any()),
        simulated=flows.simulated if flows else given.is_simulated(),
    )


def _member_payments(
    flows: Cashflows, inflation: float | None, longevity: bool | Rates | TableSource, seed: int
) -> dict[str, Payments]:
    rated = read_payments(Table(flows.table, flows.lives.members.source), inflation)
    unrated = expected_payments(model_points(flows.lives.frame, rated=False), flows.basis)
    cases = {"without_postcodes": rated.with_nominal(unrated), "with_postcodes": rated}
    if longevity is not False:
        walk = mortality_walk(None if longevity is True else as_rates(longevity))
        cases["with_longevity_risk"] = rated.with_nominal(payment_scenarios(flows, walk, seed))
    return cases
