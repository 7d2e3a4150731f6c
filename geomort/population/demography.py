"""From a long table of inputs to complete arrays, with a record of where each year's figures came from.

Arrays run by year, sex and age. Flows are for the twelve months from mid-year, by age at their end.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from geomort.errors import InputError, listing, warn
from geomort.tables.ranges import OLDEST_AGE
from geomort.tables.text import SEXES

AGES = OLDEST_AGE + 1
"""Nobody lives to the last of these."""

_YEARS = range(1800, 2202)
_ADD_INPUTS = "Give a file that has it, or add one to the store with geomort data add."
_SINGLE_AGES_TO = 85
_IMPLIED_AGES = slice(1, _SINGLE_AGES_TO)
_LONGEST_GAP = 5
# Most infant deaths come in the first weeks, and so before the child's first mid-year.
_INFANT_DEATHS_BY_MID_YEAR = 0.85


@dataclass(frozen=True)
class Demography:
    """`years` are the mid-years simulated. `origins` says what each flow rests on in all but the last."""

    years: range
    start: np.ndarray
    mortality: np.ndarray
    fertility: np.ndarray
    """By year and the mother's age at the birth."""
    immigration: np.ndarray
    emigration: np.ndarray
    origins: pd.DataFrame


@dataclass(frozen=True)
class _Filled:
    values: np.ndarray
    origins: np.ndarray


def assemble(inputs: pd.DataFrame, years: range, rates: pd.DataFrame | None = None) -> Demography:
    """`rates` has `sex, year, age, qx`, and replaces the inputs' mortality wherever it reaches."""
    _check_complete(inputs)
    steps = np.array(years[:-1]) - _YEARS.start
    population = _grid(inputs, "population")
    _check_start(population, years.start)
    mortality = _mortality(inputs, population, rates, steps)
    fertility, immigration, emigration = (
        _fill(measure, _layers(inputs, measure, absent=0), steps)
        for measure in ("fertility", "immigration", "emigration")
    )
    _match_estimates(population, mortality.values, immigration, emigration, steps)
    filled = {
        "mortality": mortality,
        "fertility": fertility,
        "immigration": immigration,
        "emigration": emigration,
    }
    origins = pd.DataFrame({name: flow.origins for name, flow in filled.items()}, index=years[:-1])
    _warn_of_gaps(origins)
    return Demography(
        years,
        _spread_oldest(population[steps[0]], mortality.values[0]),
        mortality.values,
        fertility.values[:, SEXES.index("female")],
        immigration.values * (np.arange(AGES) < OLDEST_AGE),
        emigration.values,
        origins,
    )


def _check_complete(inputs: pd.DataFrame) -> None:
    """A missing row must not pass for a zero."""
    single = inputs[inputs["age"] <= _SINGLE_AGES_TO]
    found = single.groupby(["measure", "projected", "year", "sex"])["age"].agg(["min", "max", "count"])
    for (measure, projected, year, sex), first, last, count in found.itertuples():
        if measure != "fertility":
            first, last = 0, _SINGLE_AGES_TO
        if count <= last - first:
            raise InputError(
                f"The {sex} {measure} for {year} lacks some ages. Give all from {first} to {last}."
            )
        other = SEXES[1 - SEXES.index(sex)]
        if measure != "fertility" and (measure, projected, year, other) not in found.index:
            raise InputError(f"The inputs have {sex} {measure} for {year}, but no {other}. Give both.")


def _check_start(population: np.ndarray, year: int) -> None:
    known = [_YEARS[index] for index in np.flatnonzero(population[:, 0, 0] > 0)]
    if year not in known:
        have = f"They have it for {spans(known)}: start --years there. " if known else ""
        raise InputError(f"The inputs have no population for {year}. {have}{_ADD_INPUTS}")


def spans(years: list[int]) -> str:
    """Years as runs: "1961-2014, 2016"."""
    runs = np.split(years, np.flatnonzero(np.diff(years) > 1) + 1)
    return listing(f"{run[0]}-{run[-1]}" if len(run) > 1 else run[0] for run in runs)


def _grid(inputs: pd.DataFrame, measure: str, projected: bool = False) -> np.ndarray:
    return _placed(inputs[(inputs["measure"] == measure) & (inputs["projected"] == projected)], "value")


def _placed(rows: pd.DataFrame, column: str) -> np.ndarray:
    rows = rows[(rows["age"] < AGES) & rows["year"].isin(_YEARS)]
    grid = np.full((len(_YEARS), len(SEXES), AGES), np.nan)
    grid[rows["year"] - _YEARS.start, pd.Index(SEXES).get_indexer(rows["sex"]), rows["age"]] = rows[column]
    return grid


def _layers(inputs: pd.DataFrame, measure: str, absent: float = np.nan) -> dict[str, np.ndarray]:
    """`absent` stands for the ages that a year leaves out."""
    layers = {"observed": _grid(inputs, measure), "projected": _grid(inputs, measure, projected=True)}
    for grid in layers.values():
        given = ~np.isnan(grid).all(axis=(1, 2))
        grid[given] = np.nan_to_num(grid[given], nan=absent)
    return layers


def _fill(measure: str, layers: dict[str, np.ndarray], steps: np.ndarray) -> _Filled:
    """The first layer that has a year. Other years lie on a line between their neighbours, or are held."""
    values = np.full((len(_YEARS), len(SEXES), AGES), np.nan)
    origins = np.full(len(_YEARS), "", dtype=object)
    for name, grid in layers.items():
        chosen = ~np.isnan(grid[:, 0, 0]) & (origins == "")
        values[chosen], origins[chosen] = grid[chosen], name
    known = np.flatnonzero(origins != "")
    if not len(known):
        raise InputError(f"The inputs have no {measure}. {_ADD_INPUTS}")
    origins[origins == ""] = "interpolated"
    origins[: known[0]], origins[known[-1] + 1 :] = (f"held at {_YEARS[known[end]]}" for end in (0, -1))
    filled = np.apply_along_axis(lambda series: np.interp(steps, known, series), 0, values[known])
    return _Filled(filled, origins[steps])


def _mortality(
    inputs: pd.DataFrame, population: np.ndarray, rates: pd.DataFrame | None, steps: np.ndarray
) -> _Filled:
    crude = -np.expm1(-_grid(inputs, "deaths") / np.where(population > 0, population, np.nan))
    layers = _layers(inputs, "mortality")
    layers["observed"] = np.where(np.isnan(layers["observed"]), _mid_year(crude), layers["observed"])
    forecast = _mid_year(_placed(rates, "qx")) if rates is not None else np.full_like(crude, np.nan)
    whole = ~np.isnan(forecast[:, :, :_SINGLE_AGES_TO]).any(axis=(1, 2), keepdims=True)
    if all(np.isnan(grid).all() for grid in layers.values()):
        layers = {"from the rates": np.where(whole, forecast, np.nan)}
    filled = _fill("mortality", {name: _close(grid) for name, grid in layers.items()}, steps)
    covered = ~np.isnan(forecast[steps])
    filled.values[covered] = forecast[steps][covered]
    filled.origins[covered.any(axis=(1, 2))] = "partly from the rates"
    filled.origins[whole[steps, 0, 0]] = "from the rates"
    filled.values[:, :, OLDEST_AGE] = 1
    if rates is not None and (short := steps[~whole[steps, 0, 0]] + _YEARS.start).size:
        warn(
            f"The rates do not cover both sexes at every age in the years from mid-{spans(list(short))}. "
            "What they leave out comes from the other inputs."
        )
    return filled


def _mid_year(qx: np.ndarray) -> np.ndarray:
    """Half a year at the starting age in one calendar year, then half at the next age in the next."""
    first, second = np.sqrt(1 - qx), np.sqrt(1 - qx)
    first[:, :, 0] = 1 - (1 - _INFANT_DEATHS_BY_MID_YEAR) * qx[:, :, 0]
    dying = np.full_like(qx, np.nan)
    dying[:-1, :, 1:] = 1 - first[:-1, :, :-1] * second[1:, :, 1:]
    dying[:-1, :, 0] = _INFANT_DEATHS_BY_MID_YEAR * (qx[:-1, :, 0] + qx[1:, :, 0]) / 2
    return dying


def _close(grid: np.ndarray) -> np.ndarray:
    """The oldest rate given holds at every later age."""
    return pd.DataFrame(grid.reshape(-1, AGES)).ffill(axis=1).to_numpy().reshape(grid.shape)


def _match_estimates(
    population: np.ndarray, mortality: np.ndarray, arriving: _Filled, leaving: _Filled, steps: np.ndarray
) -> None:
    """Where migration is unknown but the population is not, net migration is what death cannot explain."""
    for index, step in enumerate(steps):
        given = {arriving.origins[index], leaving.origins[index]} & {"observed", "projected"}
        if given or np.isnan(population[step : step + 2, 0, 0]).any():
            continue
        cells = index, slice(None), _IMPLIED_AGES
        survivors = np.roll(population[step], 1, axis=1)[:, _IMPLIED_AGES] * (1 - mortality[cells])
        inflow = population[step + 1][:, _IMPLIED_AGES] - survivors + leaving.values[cells]
        arriving.values[cells] = np.maximum(inflow, 0)
        leaving.values[cells] -= np.minimum(inflow, 0)
        arriving.origins[index] = leaving.origins[index] = "net flow implied by the estimates"


def _warn_of_gaps(origins: pd.DataFrame) -> None:
    for measure, sources in origins.items():
        invented = sources[sources.str.match("held|interpolated")]
        if len(invented) > _LONGEST_GAP:
            warn(
                f"The inputs have no {measure} for {spans(list(invented.index))}, "
                f"so it is {' or '.join(invented.unique())}."
            )


def _spread_oldest(population: np.ndarray, mortality: np.ndarray) -> np.ndarray:
    """The oldest age given stands for all above it, who are shared out as survival would leave them."""
    start = np.nan_to_num(population)
    for sex, counts in enumerate(population):
        oldest = min(np.flatnonzero(~np.isnan(counts))[-1], OLDEST_AGE - 1)
        alive = np.cumprod([1, *(1 - mortality[sex, oldest + 1 :])])
        start[sex, oldest:] = start[sex, oldest:].sum() * alive / alive.sum()
    return start
