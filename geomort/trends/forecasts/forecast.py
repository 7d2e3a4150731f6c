"""Forecast qx by a recurrent network or a classical model, and compare the models on held-out years."""

from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from geomort.errors import InputError, counted, listing, warn
from geomort.life.rates import BOTH, Rates, Span, Surface
from geomort.life.table import qx_from_hazard
from geomort.progress import Progress, silent
from geomort.sources.national.reading import as_rates
from geomort.tables.read import TableSource
from geomort.tables.table import labelled
from geomort.tables.text import parse_sex
from geomort.trends.forecasts.baselines import BASELINES
from geomort.trends.forecasts.neural_settings import PRESETS, Training, require_jax

MODELS = ("neural", *BASELINES)

_BAND = (0.025, 0.5, 0.975)
_OLDEST, _MOST_YEARS, _FEWEST_YEARS = 100, 150, 10
_USUAL_YEARS = 70
_MOST_GAPS = 0.02
_SENSITIVE_AGES, _SENSITIVE_YEARS = (30, 85), 45
_TEST_AGES = 2
"""The paper tests on ages that leave this remainder when divided by five."""


@dataclass(frozen=True)
class SexForecast:
    """Tables of qx have a row for each age and a column for each year."""

    observed: pd.DataFrame
    lower: pd.DataFrame
    median: pd.DataFrame
    upper: pd.DataFrame
    losses: dict[str, float]
    """For the network, the ensemble's median `training` loss, `test` loss and `test_bias`, in log qx."""
    sensitivities: dict[int, pd.DataFrame]
    """For some ages, the derivative of each forecast qx (row) by each observed one (column)."""
    backtest: pd.DataFrame
    """By model, the mean squared error in log qx over the held-out years, at `all_ages` and `from_65`."""

    @property
    def qx(self) -> pd.DataFrame:
        """Observed and then forecast."""
        return self.observed.join(self.median)


@dataclass(frozen=True)
class Forecast:
    by_sex: dict[str, SexForecast]
    model: str
    training: Training
    held_out: Span | None
    name: str
    simulated: bool

    def table(self) -> pd.DataFrame:
        """`sex, year, age, qx`, with `lower` and `upper` for the forecast years: a rates file."""
        parts = {
            sex: pd.DataFrame(
                {"qx": one.qx.T.stack(), "lower": one.lower.T.stack(), "upper": one.upper.T.stack()}
            )
            for sex, one in self.by_sex.items()
        }
        table = pd.concat(parts, names=["sex", "year", "age"]).reset_index()
        table = table.drop(columns="sex") if BOTH in parts else table
        return labelled(table, self.simulated)

    def backtest(self) -> pd.DataFrame:
        """The errors averaged over the sexes, best first."""
        return (
            pd.concat(one.backtest for one in self.by_sex.values())
            .groupby(level=0)
            .mean()
            .sort_values("all_ages")
        )

    def summary(self) -> dict[str, Any]:
        first, errors = next(iter(self.by_sex.values())), self.backtest()
        return {
            "simulated": self.simulated,
            "model": self.model,
            "observed_years": first.observed.columns[[0, -1]].tolist(),
            "forecast_years": first.median.columns[[0, -1]].tolist(),
            "loss": {sex: one.losses for sex, one in self.by_sex.items()},
            "held_out": self.held_out,
            "backtest": {sex: one.backtest.to_dict("index") for sex, one in self.by_sex.items()},
            "winner": errors.index[0] if len(errors) else None,
            "training": asdict(self.training) if self.model == "neural" else None,
        }


def forecast(
    rates: Rates | TableSource,
    sex: str | None = None,
    *,
    group: str | int | None = None,
    ages: Span | None = None,
    years: Span | None = None,
    horizon: int = 60,
    model: str = "neural",
    training: Training = PRESETS["quick"],
    hold_out: int = 10,
    seed: int = 0,
    progress: Progress = silent,
) -> Forecast:
    """For `sex`, or each sex in the rates. By default from the last 70 years, at ages up to 100.

    `hold_out` is the number of final years on which to compare the models. With 0 they are not compared.
    """
    if model not in MODELS:
        raise InputError(f"There is no model {model!r}. Choose from {', '.join(MODELS)}.")
    if not 1 <= horizon <= _MOST_YEARS or hold_out < 0:
        raise InputError(
            f"The horizon must be from 1 to {_MOST_YEARS} years, and the years held out not negative."
        )
    if model == "neural":
        require_jax()
    rates = as_rates(rates)
    sexes = [parse_sex(sex)] if sex else rates.sexes or [BOTH]
    observed = {
        whose: _observed_qx(rates.surface(whose, group=group, ages=ages, years=years), ages, years)
        for whose in sexes
    }
    if len({(*qx.columns[[0, -1]], *qx.index[[0, -1]]) for qx in observed.values()}) > 1:
        raise InputError(
            f"{rates.name} covers different years or ages for the sexes. Give --years and --ages."
        )
    known = observed[sexes[0]].columns
    hold_out = _checked_length(
        len(known), training.years_needed if model == "neural" else _FEWEST_YEARS, hold_out, model
    )
    total, done = len(sexes) * (1 + bool(hold_out)) * training.networks * training.steps, 0

    def on_steps(steps: int) -> None:
        nonlocal done
        done += steps
        progress("Training", done, total)

    job = _Job(model, training, horizon, hold_out, seed, on_steps)
    held_out = (int(known[-hold_out]), int(known[-1])) if hold_out else None
    return Forecast(
        {whose: job.run(qx) for whose, qx in observed.items()},
        model,
        training,
        held_out,
        rates.name,
        rates.simulated,
    )


def _observed_qx(surface: Surface, ages: Span | None, years: Span | None) -> pd.DataFrame:
    rates = surface.rates if ages else surface.rates.loc[:_OLDEST]
    rates = rates if years else rates.iloc[:, -_USUAL_YEARS:]
    logs = np.log(rates.where(rates > 0))
    gaps = logs.isna()
    if len(logs) < 5 or gaps.mean(axis=None) > _MOST_GAPS or gaps.all(axis="columns").any():
        gap_ages, gap_years = logs.index[gaps.any(axis="columns")], logs.columns[gaps.any()]
        where = f" There are none at age {listing(gap_ages)} in {listing(gap_years)}."
        raise InputError(
            f"{surface.label}: a forecast needs rates above zero at five or more ages, with few gaps."
            f"{where if gaps.any(axis=None) else ''} Choose --ages and --years."
        )
    if gaps.any(axis=None):
        warn(
            f"{surface.label}: filled {counted(int(gaps.sum(axis=None)), 'missing or zero rate')} "
            "from the years beside."
        )
    filled = np.exp(logs.interpolate(axis="columns", limit_direction="both"))
    return pd.DataFrame(qx_from_hazard(filled), rates.index, rates.columns)


def _checked_length(years: int, needed: int, hold_out: int, model: str) -> int:
    """The years that can be held out."""
    if years < needed:
        remedy = " Give more years, lower --inputs, or choose --model lee_carter." * (model == "neural")
        raise InputError(f"The {model} model needs {needed} years of rates, and there are {years}.{remedy}")
    if years - hold_out < needed:
        warn(f"The model needs {needed} years, so only {years - needed} can be held out to test it.")
    return min(hold_out, years - needed)


@dataclass(frozen=True)
class _Job:
    model: str
    training: Training
    horizon: int
    hold_out: int
    seed: int
    on_steps: Callable[[int], None]

    def run(self, observed: pd.DataFrame) -> SexForecast:
        logs, future = np.log(observed.to_numpy()), observed.columns[-1] + 1 + np.arange(self.horizon)
        tested = observed.index % 5 == _TEST_AGES
        losses, sensitivities = {}, {}
        if self.model == "neural":
            networks = self._trained(logs[~tested])
            band = np.quantile([network.extend(logs, self.horizon) for network in networks], _BAND, axis=0)
            errors = [(network.errors(logs[~tested]), network.errors(logs[tested])) for network in networks]
            measured = np.median(
                [[np.mean(own**2), np.mean(other**2), np.mean(other)] for own, other in errors], axis=0
            )
            losses = dict(zip(("training", "test", "test_bias"), measured.tolist(), strict=True))
            ahead, inputs = future[:_SENSITIVE_YEARS], observed.columns[-self.training.inputs :]
            for age in observed.index.intersection(_SENSITIVE_AGES):
                each = [
                    network.sensitivities(logs[observed.index.get_loc(age)], len(ahead))
                    for network in networks
                ]
                sensitivities[age] = pd.DataFrame(np.mean(each, axis=0), ahead, inputs)
        else:
            line = BASELINES[self.model](logs)
            band = line.extend(logs, self.horizon) + np.multiply.outer(
                ndtri(_BAND), line.deviation(self.horizon)
            )
        lower, median, upper = (
            pd.DataFrame(np.exp(part.clip(-30, -1e-3)), observed.index, future) for part in band
        )
        return SexForecast(
            observed,
            lower,
            median,
            upper,
            losses,
            sensitivities,
            self._backtest(logs, observed.index, tested),
        )

    def _trained(self, logs: np.ndarray) -> list[Any]:
        from geomort.trends.forecasts.neural import train_ensemble

        seeds = np.random.SeedSequence(self.seed).spawn(self.training.networks)
        return train_ensemble(logs, self.training, seeds, self.on_steps)

    def _backtest(self, logs: np.ndarray, ages: pd.Index, tested: np.ndarray) -> pd.DataFrame:
        """Every model starts again, and sees nothing of the held-out years."""
        forecasts = {}
        if self.hold_out:
            past = logs[:, : -self.hold_out]
            forecasts = {name: fit(past).extend(past, self.hold_out) for name, fit in BASELINES.items()}
            if self.model == "neural":
                each = [network.extend(past, self.hold_out) for network in self._trained(past[~tested])]
                forecasts["neural"] = np.median(each, axis=0)
        squares = pd.DataFrame(
            {
                name: np.mean((ahead - logs[:, -self.hold_out :]) ** 2, axis=1)
                for name, ahead in forecasts.items()
            },
            ages,
            dtype=float,
        )
        return pd.DataFrame({"all_ages": squares.mean(), "from_65": squares.loc[65:].mean()})
