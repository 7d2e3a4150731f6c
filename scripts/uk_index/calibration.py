"""Bring a draft into line with what is published for nations, deprivation groups and districts."""

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from geomort.life.table import life_expectancy, qx_from_hazard
from geomort.nations import ENGLAND, NATIONS, NORTHERN_IRELAND, SCOTLAND, WALES, Nation
from geomort.pricing.gradient import Gradient
from geomort.tables.text import SEXES
from scripts.uk_index import ages
from scripts.uk_index.draft import FACTORS, TILTS, log_index
from scripts.uk_index.outcomes import (
    PENSION_AGES,
    english_hazards,
    group_risks,
    implied_e65,
    life_tables,
    published_e65,
    scottish_quintile_errors,
)
from scripts.uk_index.samples import yearly_deaths

LIFE_TABLE_PERIODS = {
    WALES.name: {"2017-2019": 0.5, "2021-2023": 0.5},
    SCOTLAND.name: {"2014-2016": 0.3, "2017-2019": 0.7},
    NORTHERN_IRELAND.name: {"2014-2016": 0.3, "2017-2019": 0.7},
}
DISTRICT_PERIODS = {"2013-2015": 0.4, "2016-2018": 0.6}
_LEVEL_AGES = np.arange(40, 96)
_SHIFTED = ["location", *TILTS]


def calibrated(draft: pd.DataFrame, unseen: pd.Index | None = None) -> tuple[pd.DataFrame, Gradient]:
    """The finished draft and its gradient. Nothing is taken from the `unseen` districts' life expectancy."""
    seen = pd.Index(draft["district"].unique()).difference([] if unseen is None else unseen)
    draft = _england_at_one(draft)
    gradient = ages.calibrate(draft)
    draft = _flatten_northern_ireland(_steepen_scotland(draft, gradient), gradient, seen)
    draft = _england_at_one(_credit_districts(draft, gradient, seen))
    gradient = ages.calibrate(draft)
    for nation in (WALES, SCOTLAND, NORTHERN_IRELAND):
        draft = _at_national_level(draft, gradient, nation)
    return draft, gradient


def _england_at_one(draft: pd.DataFrame) -> pd.DataFrame:
    """England's averages become 1 and 0. Wales moves with it, since its factors are on the same scale."""
    draft, deaths = draft.copy(), yearly_deaths()[draft.index]
    english, alike = ENGLAND.holds(draft.index), ENGLAND.holds(draft.index) | WALES.holds(draft.index)
    centred = ["location", "own_deaths", *TILTS, "miscount"]
    draft.loc[english, centred] -= np.average(draft.loc[english, centred], axis=0, weights=deaths[english])
    mean = np.average(np.exp(log_index(draft[english])), weights=deaths[english])
    draft.loc[alike, "socio_economic"] -= np.log(mean)
    return draft


def _at_national_level(draft: pd.DataFrame, gradient: Gradient, nation: Nation) -> pd.DataFrame:
    """Shift the location and the tilts so that the nation's rates against England's are its life tables'."""
    inside, tables = draft[nation.holds(draft.index)], life_tables()
    periods, whole = LIFE_TABLE_PERIODS[nation.name], pd.Series(0, inside.index)

    def misfit(shifts: np.ndarray) -> np.ndarray:
        shifted, errors = inside.assign(**inside[_SHIFTED] + shifts), []
        for sex in SEXES:
            implied = np.log(group_risks(shifted, gradient, sex, _LEVEL_AGES, whole).iloc[0])
            for period, weight in periods.items():
                own, england = (tables.loc[(n.name, period, sex)].loc[_LEVEL_AGES] for n in (nation, ENGLAND))
                errors.append((implied - np.log(own["mx"] / england["mx"])) * np.sqrt(weight * own["dx"]))
        return np.concatenate(errors)

    draft = draft.copy()
    draft.loc[inside.index, _SHIFTED] += least_squares(misfit, np.zeros(len(_SHIFTED))).x
    return draft


def _steepen_scotland(draft: pd.DataFrame, gradient: Gradient) -> pd.DataFrame:
    """Scotland's ratio is for all ages. Its quintiles' rates under 75 say how the pattern tilts with age."""
    draft = _at_national_level(draft, gradient, SCOTLAND)
    inside = SCOTLAND.holds(draft.index)

    def tilted(changes: np.ndarray) -> pd.DataFrame:
        make_up = draft["socio_economic"] * inside
        return draft.assign(
            socio_economic=draft["socio_economic"] + changes[0] * make_up,
            tilt_age=draft["tilt_age"] + changes[1] * make_up,
        )

    best = least_squares(
        lambda x: scottish_quintile_errors(tilted(x), gradient).to_numpy().ravel(), [0.0, 0.0]
    )
    return _at_national_level(tilted(best.x), gradient, SCOTLAND)


def _flatten_northern_ireland(draft: pd.DataFrame, gradient: Gradient, seen: pd.Index) -> pd.DataFrame:
    """Preventable deaths are more unequal than all deaths. Districts' life expectancy says by how much."""
    inside = _at_national_level(draft[NORTHERN_IRELAND.holds(draft.index)], gradient, NORTHERN_IRELAND)

    def misfit(power: np.ndarray) -> np.ndarray:
        errors = _errors(inside.assign(**inside[FACTORS] * power.item()), gradient, seen)
        return np.concatenate([(error - error.mean()).to_numpy().ravel() for error in errors.values()])

    draft = draft.copy()
    draft.loc[inside.index, FACTORS] *= least_squares(misfit, [0.5]).x.item()
    return _at_national_level(draft, gradient, NORTHERN_IRELAND)


def _errors(draft: pd.DataFrame, gradient: Gradient, seen: pd.Index) -> dict[str, pd.DataFrame]:
    """Published less implied life expectancy at 65, for each period, by district and sex."""
    return {
        period: (
            published_e65(period).reindex(seen) - implied_e65(draft, gradient, period, miscounted=True)
        ).dropna()
        for period in DISTRICT_PERIODS
    }


def _credit_districts(draft: pd.DataFrame, gradient: Gradient, seen: pd.Index) -> pd.DataFrame:
    """Move each district towards its published life expectancy, as far as such errors have been lasting."""
    draft = _at_national_level(draft, gradient, WALES)
    errors, deaths = (
        _errors(draft, gradient, seen),
        yearly_deaths(slice(65, 90)).groupby(draft["district"]).sum(),
    )
    # England's deaths under 75 are already credited, so its districts move at the older ages only.
    older_only = -np.mean([gradient.powers[sex][60] / gradient.tilt_effects[sex][0, 60] for sex in SEXES])
    draft = draft.copy()
    for signs, direction in (([1, 1], [1, 0, 0]), ([1, -1], [0, 0, 1])):
        combined = pd.DataFrame({period: error @ signs / 2 for period, error in errors.items()})
        for nation in NATIONS:
            years = _lasting(combined, deaths, nation)
            step = np.add(direction, [0, older_only * direction[0] * (nation is ENGLAND), 0])
            moves = draft["district"].map(years).fillna(0) / (_years_gained(gradient, step) @ signs / 2)
            draft[_SHIFTED] += np.outer(moves, step)
    return draft


def _lasting(errors: pd.DataFrame, deaths: pd.Series, nation: Nation) -> pd.Series:
    """The part of each district's error that is expected to last, by Bühlmann's credibility.

    What two periods' errors share is lasting. Their difference is chance, which is less where more die.
    """
    earlier, later = DISTRICT_PERIODS
    weights = np.array([*DISTRICT_PERIODS.values()])
    chance = ((errors[later] - errors[earlier]) ** 2 / 2 * deaths).mean() * (weights @ weights) / deaths
    inside = errors[nation.holds(errors.index)]
    inside = inside - np.average(inside, axis=0, weights=deaths[inside.index])
    # A small nation has too few districts to measure this alone, so the whole UK's count as twenty more.
    shared, everywhere = (table[earlier].cov(table[later]) for table in (inside, errors))
    lasting = max(np.average([shared, everywhere], weights=[len(inside), 20]), 0)
    return inside @ weights * lasting / (lasting + chance[inside.index])


def _years_gained(gradient: Gradient, step: np.ndarray, size: float = 0.01) -> np.ndarray:
    """For each sex, the slope of life expectancy at 65 along a step in the log index and the tilts."""
    slopes = []
    for sex in SEXES:
        logs = step @ np.vstack([gradient.powers[sex], gradient.tilt_effects[sex]])
        hazards = english_hazards("2016-2018", sex) * np.exp(np.outer([0, size], logs))
        slopes.append(np.diff(life_expectancy(qx_from_hazard(hazards[:, PENSION_AGES]))).item() / size)
    return np.array(slopes)
