"""Project death rates from a CBDX fit, moving from recent improvements to one long-term rate."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from geomort.errors import InputError, counted, listing, warn
from geomort.life.annuity import check_rate
from geomort.life.fade import fade
from geomort.life.rates import Rates, Span, Surface, one_sex
from geomort.life.standardise import standard_population, standardised_rates
from geomort.life.table import qx_from_hazard
from geomort.sources.national.reading import as_rates
from geomort.tables.read import TableSource
from geomort.tables.table import labelled
from geomort.trends.cbdx import Cbdx, fit_cbdx
from geomort.trends.random_walk import RandomWalk

QUANTILES = (0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975)
USUAL_AGES = (65, 89)

_MOST_YEARS, _MOST_PATHS = 150, 100_000
_USUAL_YEARS, _WIDEST_SOUND_AGES = 30, 55
_LONG_TERM_IN_FULL_TO_AGE = 89


@dataclass(frozen=True, kw_only=True)
class ProjectionSettings:
    """Improvements are fractions a year."""

    horizon: int = 50
    long_term: float | None = 0.015
    """Shared by every sex and group. None keeps the short-term rates for ever."""
    short_term: float | None = None
    """By default each age's own fitted rate."""
    convergence_years: int = 20
    paths: int = 5000
    seed: int = 0

    def __post_init__(self) -> None:
        check_rate("long-term rate", self.long_term or 0, 0.1)
        check_rate("short-term rate", self.short_term or 0, 0.1)
        if not (1 <= self.horizon <= _MOST_YEARS and 1 <= self.convergence_years <= _MOST_YEARS):
            raise InputError(f"The horizon and the convergence must each be from 1 to {_MOST_YEARS} years.")
        if not 100 <= self.paths <= _MOST_PATHS:
            raise InputError(f"A projection takes from 100 to {_MOST_PATHS:,} paths, not {self.paths:,}.")


@dataclass(frozen=True)
class Trend:
    """One population's fit and central projection."""

    observed: Surface
    model: Cbdx
    walk: RandomWalk
    log_rates: pd.DataFrame
    """By age, for the fitted years and then the projected ones."""

    @property
    def years(self) -> Span:
        return int(self.model.kappa.index[0]), int(self.model.kappa.index[-1])

    def improvement(self) -> pd.DataFrame:
        """By age, the yearly `rate` over the fitted years and its 95% interval."""
        fastest, slowest = self.walk.interval(self.model.loadings)
        limits = {"lower": -np.expm1(slowest), "upper": -np.expm1(fastest)}
        return self.model.improvement(*self.years).to_frame("rate").assign(**limits)


@dataclass(frozen=True)
class Projection:
    trend: Trend
    """For the sex that was asked for."""
    by_sex: dict[str, Trend]
    periods: pd.DataFrame
    """Yearly improvement by age, with a column for each period."""
    fans: dict[str, pd.DataFrame]
    """`QUANTILES` by year of the `standardised` rate, and of the rates at three ages."""
    standardised: pd.DataFrame
    """`population, year, rate, lower, upper`, for this population and those compared with it."""
    left_out: list[int]
    settings: ProjectionSettings

    def table(self) -> pd.DataFrame:
        """`sex, year, age, qx` for each sex in the data: a projection for a pricing basis."""
        trends = self.by_sex or {"": self.trend}
        shared = sorted(set.intersection(*(set(trend.log_rates.columns) for trend in trends.values())))
        logs = pd.concat(
            {sex: trend.log_rates[shared].T.stack() for sex, trend in trends.items()}, names=["sex"]
        )
        table = pd.Series(qx_from_hazard(np.exp(logs)), logs.index, name="qx").reset_index()
        return labelled(table if self.by_sex else table.drop(columns="sex"), self.trend.observed.simulated)

    def summary(self) -> dict[str, Any]:
        trend, improvement = self.trend, self.trend.improvement()
        limits = trend.walk.interval(np.array([[1.0, 0.0]]))
        return {
            "simulated": trend.observed.simulated,
            "population": trend.observed.label,
            "ages": [trend.observed.ages[0], trend.observed.ages[-1]],
            "years": trend.years,
            "left_out": self.left_out,
            "drift": trend.walk.drift[0],
            "drift_interval": [limit[0] for limit in limits],
            "volatility": np.sqrt(trend.walk.covariance[0, 0]),
            "improvement": improvement["rate"].to_dict(),
            "average_improvement": improvement["rate"].mean(),
            "improvement_interval": improvement[["lower", "upper"]].T.to_dict("list"),
            "improvement_by_period": self.periods.to_dict(),
            "settings": asdict(self.settings),
        }


def project(
    rates: Rates | TableSource,
    sex: str | None = None,
    *,
    group: str | int | None = None,
    ages: Span = USUAL_AGES,
    years: Span | None = None,
    leave_out: Sequence[int] = (),
    periods: Sequence[Span] = (),
    compare: Sequence[Rates | TableSource] = (),
    settings: ProjectionSettings | None = None,
) -> Projection:
    """Fit, by default to the last 30 years, and project. `periods` are spans to report improvement over."""
    rates, settings = as_rates(rates), settings or ProjectionSettings()
    whole = rates.surface(sex, group=group, ages=ages, years=years)
    if ages[1] - ages[0] > _WIDEST_SOUND_AGES:
        warn("CBDX takes improvement to be a straight line in age, which is poor over so many ages.")
    if years is None:
        known = whole.years[whole.rates.notna().any()]
        years = max(known[0], known[-1] - _USUAL_YEARS + 1), known[-1]

    @cache
    def trend_of(whose: str | None) -> Trend:
        return fit_trend(rates.surface(whose, group=group, ages=ages, years=years), leave_out, settings)

    trend = trend_of(one_sex(sex))
    # Rates that do not state their sex are those of the one asked for.
    by_sex = {whose: trend_of(whose) for whose in rates.sexes or filter(None, [one_sex(sex)])}
    others = [as_rates(other).surface(sex, ages=ages) for other in compare]
    standardised = {surface.label: standardised_rates(surface) for surface in (whole, *others)}
    return Projection(
        trend=trend,
        by_sex=by_sex,
        periods=_by_period(trend, periods),
        fans=_fans(trend, settings),
        standardised=pd.concat(standardised, names=["population"]).dropna(subset="rate").reset_index(),
        left_out=sorted(set(leave_out).intersection(trend.observed.years)),
        settings=settings,
    )


def fit_trend(observed: Surface, leave_out: Sequence[int], settings: ProjectionSettings) -> Trend:
    kept = observed.on(observed.ages, observed.years.difference(leave_out))
    if gaps := int(kept.rates.isna().sum(axis=None)):
        years = kept.years[kept.rates.isna().any()]
        warn(f"{observed.label}: the fit passes over {counted(gaps, 'missing rate')}, in {listing(years)}.")
    if len(empty := kept.years[kept.rates.max() == 0]):
        raise InputError(
            f"{observed.label}: there are no deaths in {listing(empty)}. Use --exclude for that."
        )
    model = fit_cbdx(kept)
    walk = RandomWalk.fit(model.kappa, observed.label)
    first, last = model.kappa.index[[0, -1]]
    fitted = model.log_rates(pd.RangeIndex(first, last + 1, name="year"))
    changes = np.log1p(-future_improvement(model.improvement(first, last), settings)).cumsum(axis=1)
    future = pd.DataFrame(
        fitted[[last]].to_numpy() + changes, observed.ages, last + 1 + np.arange(settings.horizon)
    )
    return Trend(observed, model, walk, fitted.join(future).rename_axis(columns="year"))


def future_improvement(fitted: pd.Series, settings: ProjectionSettings) -> np.ndarray:
    """By age and year ahead. An S-shaped cubic is half-way from the short-term rate at half time."""
    short = fitted.to_numpy() if settings.short_term is None else np.full(len(fitted), settings.short_term)
    long = (
        short
        if settings.long_term is None
        else settings.long_term * fade(fitted.index, _LONG_TERM_IN_FULL_TO_AGE)
    )
    elapsed = np.minimum(np.arange(1, settings.horizon + 1) / settings.convergence_years, 1)
    return short[:, None] + np.outer(long - short, elapsed**2 * (3 - 2 * elapsed))


def _by_period(trend: Trend, periods: Sequence[Span]) -> pd.DataFrame:
    first, last = trend.years
    for start, end in periods:
        if not first <= start < end <= last:
            raise InputError(f"The period {start}-{end} must span two or more of the years {first}-{last}.")
    count = min(max((last - first) // 5, 1), 4)
    spans = periods or pairwise(np.linspace(first, last, count + 1).round().astype(int))
    return pd.DataFrame({f"{start}-{end}": trend.model.improvement(start, end) for start, end in spans})


def _fans(trend: Trend, settings: ProjectionSettings) -> dict[str, pd.DataFrame]:
    ages, future = trend.observed.ages, trend.log_rates.iloc[:, -settings.horizon :]
    departures = trend.walk.departures(settings.paths, settings.horizon, np.random.default_rng(settings.seed))
    weights = standard_population(ages).to_numpy()
    shown = {str(ages[row]): np.eye(len(ages))[row] for row in (0, len(ages) // 2, -1)}
    mixes = pd.DataFrame({"standardised": weights / weights.sum(), **shown})
    quantiles = np.array(
        [
            np.quantile(
                np.exp(logs.to_numpy() + strayed @ trend.model.loadings.T) @ mixes.to_numpy(),
                QUANTILES,
                axis=0,
            )
            for (_, logs), strayed in zip(future.items(), departures.swapaxes(0, 1), strict=True)
        ]
    )
    return {
        name: pd.DataFrame(quantiles[..., at], future.columns, QUANTILES) for at, name in enumerate(mixes)
    }
