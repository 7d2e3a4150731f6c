"""A study of birth cohorts: which are select, whether countries agree, and what that costs."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from geomort.errors import InputError, warn
from geomort.life.rates import Rates, Span, Surface
from geomort.sources.national.reading import as_rates
from geomort.tables.read import TableSource
from geomort.trends.cohorts import select
from geomort.trends.cohorts.retirement_cost import ageing, annuity_costs

_LARGEST_JUMPS = 7
_AGES_TO_BEAT_CHANCE = 40


@dataclass(frozen=True)
class CohortStudy:
    observed: Surface
    scores: pd.DataFrame
    """By cohort and criterion, the share of ages that qualify."""
    improvement: pd.DataFrame
    smoothed: pd.DataFrame
    """Like `improvement`, by age and cohort, but over Willets' `window`."""
    window: int
    featured: int
    """The cohort that is shown against its neighbours."""
    agreement: pd.DataFrame
    """For each other country: its `select` cohorts, those `shared`, and the `correlation` of the scores."""
    costs: pd.DataFrame
    ageing: pd.DataFrame
    interest: float

    @property
    def select(self) -> dict[str, list[int]]:
        """The years of birth that meet each criterion."""
        return {criterion: _selected(shares) for criterion, shares in self.scores.items()}

    def largest_jumps(self) -> pd.DataFrame:
        return self.costs[self.costs["jump"] > 0].nlargest(_LARGEST_JUMPS, "jump")

    def summary(self) -> dict[str, Any]:
        return {
            "simulated": self.observed.simulated,
            "population": self.observed.label,
            "years": [self.observed.years[0], self.observed.years[-1]],
            "ages": [self.observed.ages[0], self.observed.ages[-1]],
            "select": self.select,
            "window": self.window,
            "agreement": self.agreement.to_dict("index"),
            "interest": self.interest,
            "largest_jumps": self.largest_jumps().reset_index().to_dict("records"),
            **{name: values.dropna().to_dict() for name, values in self.ageing.items()},
        }


def study_cohorts(
    rates: Rates | TableSource,
    sex: str | None = None,
    *,
    group: str | int | None = None,
    ages: Span | None = None,
    years: Span | None = None,
    window: int = 9,
    cohort: int | None = None,
    interest: float = 0.03,
    compare: Sequence[Rates | TableSource] = (),
) -> CohortStudy:
    """`years` are calendar years. `cohort` is the one to feature; by default the most clearly select."""
    rates = as_rates(rates)
    observed = rates.surface(sex, group=group, ages=ages, years=years)
    cohorts, scores = _scored(observed)
    judged = scores["mortality"].dropna()
    if cohort is not None and cohort not in judged.index:
        raise InputError(f"Choose a cohort born from {judged.index[0]} to {judged.index[-1]}, not {cohort}.")
    if (seen := cohorts.notna().sum().max()) < _AGES_TO_BEAT_CHANCE:
        warn(f"No cohort is seen at more than {seen} ages, so some may be select by chance. Give more years.")
    evidence = (judged - 0.5) * cohorts.notna().sum() ** 0.5
    whole = rates.surface(sex, group=group, years=years, open_age=True)
    return CohortStudy(
        observed=observed,
        scores=scores,
        improvement=select.improvement(cohorts),
        smoothed=select.smoothed_improvement(cohorts, window),
        window=window,
        featured=cohort or int(evidence.idxmax()),
        agreement=_agreement(judged, [as_rates(other).surface(sex) for other in compare], observed),
        costs=annuity_costs(select.by_cohort(whole.rates), interest),
        ageing=ageing(whole, interest),
        interest=interest,
    )


def _selected(shares: pd.Series) -> list[int]:
    return shares.index[shares > 0.5].tolist()


def _scored(observed: Surface) -> tuple[pd.DataFrame, pd.DataFrame]:
    if (observed.rates > 0).any(axis=None):
        cohorts = select.by_cohort(observed.rates)
        if (scores := select.scores(cohorts))["mortality"].notna().any():
            return cohorts, scores
    raise InputError(
        f"{observed.label}: no cohort and its neighbours are seen together at {select.FEWEST_AGES} ages. "
        f"Give at least {select.FEWEST_AGES + 3} years and {select.FEWEST_AGES} ages."
    )


def _agreement(own: pd.Series, others: Sequence[Surface], observed: Surface) -> pd.DataFrame:
    """On Definition 1, over the same ages and years, among the cohorts that both countries can judge."""
    rows = {}
    for other in others:
        theirs = _scored(other.on(observed.ages, observed.years))[1]["mortality"].dropna()
        ours, theirs = own.align(theirs, join="inner")
        rows[other.label] = {
            "cohorts": len(ours),
            "select": _selected(theirs),
            "shared": _selected(theirs.where(ours > 0.5)),
            "correlation": ours.corr(theirs) if min(ours.std(), theirs.std()) > 0 else None,
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("population")
