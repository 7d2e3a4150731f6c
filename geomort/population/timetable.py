"""State pension age timetables: those of the Acts, the paper's scenarios, and users' own."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import pandas as pd

from geomort.bundled import bundled_path
from geomort.errors import InputError, listing
from geomort.tables.read import TableSource, read_columns
from geomort.tables.table import Table
from geomort.tables.text import SEXES, heading_key, parse_sexes

CURRENT_LAW = "act_2014"
REGIMES = {
    "pre_1995": "the rules before 1995",
    "act_1995": "the Pensions Act 1995",
    "act_2007": "the Pensions Acts up to 2007",
    "act_2011": "the Pensions Acts up to 2011",
    "act_2014": "the Pensions Acts up to 2014",
}
SCENARIOS = {
    "pre_reform": "Pre-reform",
    "equal_spa": "Equal SPA",
    "spa_68": "SPA 68",
    "accelerated_spa_68": "Accelerated SPA 68",
}
"""Werpachowska's (2018) four scenarios, and what she calls them."""

_SAME_AS = {"pre_reform": "pre_1995", "spa_68": "act_2007", "accelerated_spa_68": "act_2014"}
_FIRST_BIRTH_PAST_65 = pd.Timestamp("1953-12-06")
_EARLIEST, _LATEST = pd.Timestamp("1600-01-01"), pd.Timestamp("9000-01-01")
_DAY = pd.Timedelta(days=1)
_COLUMNS = {
    "regime": [],
    "sex": ["gender"],
    "born_from": ["from"],
    "born_to": ["to"],
    "years": ["age", "pension age"],
    "months": [],
    "pension_date": [],
}


@dataclass(frozen=True)
class Timetable:
    """Bands of birth dates that cover every date once for each sex.

    A band has `sex, born_from, born_to`, and either an age in `months` or a fixed `pension_date`.
    """

    name: str
    title: str
    bands: pd.DataFrame

    def of(self, sex: str) -> pd.DataFrame:
        return self.bands[self.bands["sex"] == sex].sort_values("born_from")


def find_timetable(regime: "str | Path | Timetable") -> Timetable:
    """The timetable with this name, or in this file."""
    if isinstance(regime, Timetable):
        return regime
    for name in (*REGIMES, *SCENARIOS):
        if heading_key(regime) == heading_key(name):
            return _named(name)
    if Path(regime).exists() or Path(regime).suffix:
        return read_timetable(regime)
    raise InputError(
        f"There is no regime {str(regime)!r}. "
        f"Choose from {listing([*REGIMES, *SCENARIOS], 20)}, or give a timetable file."
    )


@cache
def _named(name: str) -> Timetable:
    if name in REGIMES:
        bands = read_timetable(bundled_path("lookups/spa_timetable.csv"), regime=name).bands
        return Timetable(name, REGIMES[name], bands)
    bands = _named(_SAME_AS.get(name, "act_2011")).bands
    if name == "equal_spa":
        stays_at_65 = {"born_from": _FIRST_BIRTH_PAST_65, "born_to": _LATEST, "months": 65 * 12}
        later = pd.DataFrame([{"sex": sex, **stays_at_65} for sex in SEXES])
        bands = pd.concat([bands[bands["born_to"] < _FIRST_BIRTH_PAST_65], later], ignore_index=True)
    return Timetable(name, SCENARIOS[name], bands)


def read_timetable(
    source: TableSource,
    *,
    regime: str | None = None,
    rename: Mapping[str, str] | None = None,
    ignore: Iterable[str] = (),
    sheet: str | None = None,
) -> Timetable:
    """A table of `sex, born_from, born_to`, and `years` and `months` or else `pension_date`.

    Bounds are inclusive and a blank one is open. `regime` chooses from a table that holds several.
    """
    required = ["sex", "born_from", "born_to"]
    table = read_columns(source, _COLUMNS, required, rename=rename, ignore=ignore, sheet=sheet)
    table = Table(table.frame.reindex(columns=list(_COLUMNS)), table.source, table.decimal, table.epoch)
    bands = _bands(table)
    regimes = table.text("regime", blank=True)
    found = regimes.dropna().unique().tolist()
    if found:
        table.refuse("regime", regimes.isna(), "leaves the row in no regime. Fill it in.")
        if regime not in found and (regime or len(found) > 1):
            raise InputError(f"{table.source} holds the regimes {listing(found)}. Choose one with --regime.")
        regime = regime or found[0]
        bands = bands[regimes == regime]
    by_sex = [bands[bands["sex"].isin([sex, "both"])].assign(sex=sex) for sex in SEXES]
    for sex, rows in zip(SEXES, by_sex, strict=True):
        _check_cover(rows.sort_values("born_from"), sex, table.source)
    name = regime or (Path(source).stem if isinstance(source, str | Path) else "timetable")
    return Timetable(name, name, pd.concat(by_sex, ignore_index=True))


def _bands(table: Table) -> pd.DataFrame:
    both = table.text("sex").str.lower().isin(["both", "all", "persons"])
    sexes = parse_sexes(table.frame["sex"]).mask(both, "both")
    table.refuse("sex", sexes.isna(), "is not male, female or both. Correct it.")
    first = _dates(table, "born_from").fillna(_EARLIEST)
    last = _dates(table, "born_to").fillna(_LATEST)
    table.refuse("born_to", last < first, "is before born_from. Correct one of them.")
    fixed = _dates(table, "pension_date")
    table.refuse("pension_date", fixed <= last, "is not after born_to. Correct one of them.")
    years, months = (table.numbers(column, blank=True) for column in ("years", "months"))
    table.refuse(
        "years", years.isna() == fixed.isna(), "does not fit: give either years or a pension_date, not both."
    )
    table.refuse("years", years.notna() & ~years.isin(range(16, 101)), "is not a whole age from 16 to 100.")
    table.refuse("months", months.notna() & ~months.isin(range(12)), "is not a whole number from 0 to 11.")
    age = years * 12 + months.fillna(0)
    return pd.DataFrame(
        {"sex": sexes, "born_from": first, "born_to": last, "months": age, "pension_date": fixed}
    )


def _dates(table: Table, column: str) -> pd.Series:
    """A timetable runs from the last century far into this one, so 50 could be 1950 or 2050."""
    early, late = (
        table.dates(column, blank=True, latest=pd.Timestamp(year, 12, 31).date()) for year in (1999, 2099)
    )
    table.refuse(column, early.notna() & (early != late), "has a two-digit year. Write the year in full.")
    return early


def _check_cover(bands: pd.DataFrame, sex: str, source: str) -> None:
    if bands.empty:
        raise InputError(f"{source} has no rows for the sex {sex}. Add some, or write both as the sex.")
    due = (bands["born_to"] + _DAY).shift(fill_value=_EARLIEST)
    for row, start, wanted in zip(bands.index, bands["born_from"], due, strict=True):
        if start != wanted:
            fault = "overlaps the band before" if start < wanted else "leaves a gap before it"
            remedy = "Leave it blank" if row == bands.index[0] else f"Start it on {wanted:%Y-%m-%d}"
            raise InputError(f"{source}, row {row}, column born_from: this {sex} band {fault}. {remedy}.")
    if bands["born_to"].iloc[-1] != _LATEST:
        raise InputError(
            f"{source}, row {bands.index[-1]}, column born_to: no {sex} band follows. Leave it blank."
        )
