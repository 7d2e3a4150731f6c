"""Simulated inputs for the microsimulation: a country of about the size and shape of England and Wales."""

import numpy as np
import pandas as pd

from geomort.life.table import qx_from_hazard
from geomort.sources.national.mortality import load_mortality
from geomort.sources.population.tidy import tidy_rows
from geomort.tables.text import SEXES

_AGES = np.arange(106)
_YEARS = range(1961, 2122)
_MOTHERS = np.arange(15, 46)


def simulate_population_inputs() -> pd.DataFrame:
    """Make up smooth population, fertility, mortality and migration for 1961 to 2121.

    Returns:
        A table like that of `read_population_inputs`, marked as `simulated`, for `simulate_population`.

    Example:
        >>> sorted(geomort.simulate_population_inputs()["measure"].unique())
        ['emigration', 'fertility', 'immigration', 'mortality', 'population']
    """
    mortality, parts = load_mortality(improvement=0.014), []
    movers = np.exp(-0.5 * (np.log((_AGES + 1) / 27) / 0.33) ** 2) + 0.12 * np.exp(-_AGES / 12)
    for year in _YEARS:
        born = year - _AGES
        booms = 0.3 * np.exp(-(((born - 1947) / 2) ** 2)) + 0.3 * np.exp(-(((born - 1964) / 7) ** 2))
        flows = {"immigration": [330e3, 600e3, 500e3], "emigration": [280e3, 350e3, 340e3]}
        for sex in SEXES:
            hazards = mortality.by_age(sex, year)[_AGES]
            keys = pd.DataFrame({"year": year, "sex": sex, "age": _AGES})
            measures = {
                "population": 325e3 * (1 + booms) * np.exp(-1.15 * hazards.cumsum()),
                "mortality": qx_from_hazard(hazards),
                **{
                    name: np.interp(year, [1991, 2010, 2025], level) / 2 * movers / movers.sum()
                    for name, level in flows.items()
                },
            }
            parts += [(name, keys, values) for name, values in measures.items()]
        timing = np.exp(-0.5 * ((_MOTHERS - np.interp(year, [1975, 2020], [26, 31])) / 5.6) ** 2)
        parts.append(
            (
                "fertility",
                pd.DataFrame({"year": year, "sex": "female", "age": _MOTHERS}),
                1.8 * timing / timing.sum(),
            )
        )
    keys = pd.concat([keys for _, keys, _ in parts], ignore_index=True)
    rows = tidy_rows("", keys, pd.Series(np.concatenate([values for _, _, values in parts])))
    return rows.assign(
        measure=np.repeat([name for name, _, _ in parts], [len(keys) for _, keys, _ in parts]), simulated=True
    )
