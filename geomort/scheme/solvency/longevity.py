"""Payments under random future mortality, from the CBDX model's period effects."""

from dataclasses import replace

import numpy as np
import pandas as pd

from geomort.errors import InputError
from geomort.life.fade import fade
from geomort.life.mortality import AGES, Mortality
from geomort.life.rates import Rates
from geomort.scheme.valuation.cashflows import Cashflows, expected_payments
from geomort.scheme.valuation.points import model_points
from geomort.tables.text import SEXES
from geomort.trends.cbdx import fit_cbdx
from geomort.trends.history import FITTED_AGES, LAST_ORDINARY_YEAR, loadings, period_effects
from geomort.trends.random_walk import RandomWalk

SCENARIOS = 500

_YEARS_OF_HISTORY = 30
_PANDEMIC = [2020, 2021, 2022]
_COARSE_INDEX_STEP = 0.4


def mortality_walk(rates: Rates | None) -> RandomWalk:
    """Both sexes' level and slope over the last 30 years but the pandemic's. By default the UK's."""
    if rates is None:
        effects = period_effects().loc[:LAST_ORDINARY_YEAR]
    elif len(rates.sexes) < len(SEXES):
        raise InputError(f"Longevity risk needs rates for both sexes, and {rates.name} lacks one.")
    else:
        surfaces = {sex: rates.surface(sex, ages=FITTED_AGES) for sex in SEXES}
        recent = {
            sex: whole.on(whole.ages, whole.years.difference(_PANDEMIC)[-_YEARS_OF_HISTORY:])
            for sex, whole in surfaces.items()
        }
        effects = pd.concat(
            {sex: fit_cbdx(surface).kappa for sex, surface in recent.items()}, axis="columns"
        ).dropna()
    return RandomWalk.fit(
        effects[[(sex, name) for sex in SEXES for name in ("level", "slope")]].tail(_YEARS_OF_HISTORY)
    )


def payment_scenarios(flows: Cashflows, walk: RandomWalk, seed: int) -> np.ndarray:
    """By year and scenario, about the basis's own mortality. Only trend risk is drawn, not who dies when."""
    basis, central = flows.basis, flows.table["payment"].to_numpy()
    # A coarse grid is enough to find how far each scenario moves the payments, in proportion.
    points = model_points(flows.lives.frame, index_step=_COARSE_INDEX_STEP)
    coarse = expected_payments(points, basis)
    years = range(basis.first_year, basis.first_year + len(coarse))
    tables = {
        sex: np.array([basis.mortality.by_age(sex, year) for year in years])
        for sex in basis.mortality.hazards
    }
    by_age = (loadings(AGES) * fade(AGES, FITTED_AGES[1])[:, None]).T
    drawn = walk.departures(SCENARIOS // 2, len(years), np.random.default_rng([seed, 1]))
    scenarios = []
    # Each draw is also used with its sign reversed, which centres the scenarios exactly.
    for departures in np.concatenate([drawn, -drawn]):
        by_sex = dict(zip(SEXES, np.hsplit(departures, len(SEXES)), strict=True))
        hazards = {sex: table * np.exp(by_sex[sex] @ by_age) for sex, table in tables.items()}
        scenarios.append(
            expected_payments(points, replace(basis, mortality=Mortality(hazards, years[0], "")))
        )
    count = len(central)
    return np.array(scenarios).T[:count] * (central / np.where(coarse > 0, coarse, np.inf)[:count])[:, None]
