"""Simulated deaths and population of LSOAs, written as workbooks in ONS's layouts."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import xlsxwriter

from geomort.sources.national.mortality import BUNDLED_YEAR, load_mortality
from geomort.tables.text import SEXES

_AGES = np.arange(91)
_BAND_STARTS = [0, 1, *range(5, 90, 5)]
_BAND_NAMES = ["under 1", "01 to 04", *(f"{age:02} to {age + 4:02}" for age in range(5, 85, 5)), "over 85"]

Rows = Iterable[Sequence[object]]


def write_ons_workbooks(risk: pd.Series, years: range, folder: Path, *, seed: int = 0) -> list[Path]:
    """Deaths at `risk` times the base table in each of `years`, and the population of the last."""
    random, mortality, areas = np.random.default_rng(seed), load_mortality(), list(risk.index)
    ageing = random.normal(0, 0.012, (len(areas), 1))
    deaths: dict[str, Rows] = {}
    people: dict[str, Rows] = {}
    for sex in SEXES:
        hazards, title = mortality.by_age(sex, BUNDLED_YEAR)[_AGES], f"{sex.capitalize()}s"
        shape = np.exp(ageing * (_AGES - 40) - hazards.cumsum())
        counts = random.poisson(800 * shape / shape.sum(axis=1, keepdims=True))
        expected = np.add.reduceat(counts * hazards, _BAND_STARTS, axis=1) * risk.to_numpy()[:, None]
        deaths[title] = [
            [f"Simulated deaths by LSOA, {title.lower()}"],
            [],
            ["Mid-year", "Local Authority code", "LSOA code", *(f"{title} {band}" for band in _BAND_NAMES)],
            *(
                [year, "E06000001", area, *row]
                for year in years
                for area, row in zip(areas, random.poisson(expected).tolist(), strict=True)
            ),
        ]
        people[f"Mid-{years[-1]} {title}"] = [
            [f"Simulated population estimates by LSOA, {title.lower()}"],
            [],
            [],
            ["LSOA Code", "All Ages", *_AGES[:-1].tolist(), "90+"],
            *([area, sum(row), *row] for area, row in zip(areas, counts.tolist(), strict=True)),
        ]
    return [
        _write(folder / "simulated_deaths.xlsx", deaths),
        _write(folder / "simulated_people.xlsx", people),
    ]


def _write(path: Path, sheets: dict[str, Rows]) -> Path:
    with xlsxwriter.Workbook(path, {"constant_memory": True}) as book:
        for name, rows in {"Notes": [["Every figure here is simulated."]], **sheets}.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return path
