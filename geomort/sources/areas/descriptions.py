"""Tables that describe areas: lookups, centroids, rural-urban classes, and a user's own covariates."""

import re

import numpy as np
import pandas as pd

from geomort.errors import InputError, listing, warn
from geomort.nations import ENGLAND
from geomort.sources.areas.sheets import Part, Sheet
from geomort.sources.areas.vintage import LEVEL_NAMES, LOOKUP, PATTERNS
from geomort.tables.numbers import parse_numbers
from geomort.tables.table import Table
from geomort.tables.text import heading_key, is_blank, tidy

_REGION_NAMES = {
    **{f"e1200000{number}": name for number, name in enumerate(ENGLAND.regions, start=1)},
    **{name.lower(): name for name in ENGLAND.regions},
    "east": "East of England",
}
_HEADINGS = {
    "district_name": r"(lad|la)(\d\d)?(nm|name)|(localauthority(district)?|district)name(\d{4})?",
    "region": r"(rgn|gor)(\d\d)?(cd|nm)?|region(code|name)?",
    "rural_urban": r"ruc(\d\d)?(cd|ind|code)?|ruralurban(classification(\d{4})?)?(code)?",
    "change": r"chgind|chngind|change",
    "x": r"x|(pwc)?eastings?|long?|longitude",
    "y": r"y|(pwc)?northings?|lat|latitude",
}
_NOT_COVARIATES = r"fid|objectid\d*|id|index|shape.*|bng[en]|column\d+|unnamed\d+|year|(lac|s?oac)(\d\d)?cd"
_RURAL_URBAN = r"[A-F][12]|(U|RL|RS)[NF]1"
_FULL_LOOKUP = 30_000


def area_parts(sheet: Sheet) -> list[Part]:
    """All that a table by area says. Empty if it says nothing that the store keeps."""
    if len(sheet.code_columns["lsoa"]) > 1 and (parts := _lookup_parts(sheet)):
        return parts
    if (finest := sheet.finest()) is None:
        return []
    table, areas, level = sheet.by_area(*finest)
    parts = describe_areas(sheet, table, areas, level) if level.startswith("lsoa") else []
    if _find(table, r"oa(\d\d)?(cd)?") is None:
        parts += _covariate_parts(table, areas, level)
    return parts


def _find(table: Table, pattern: str) -> str | None:
    return next((name for name in table.frame.columns if re.fullmatch(pattern, heading_key(name))), None)


def describe_areas(sheet: Sheet, table: Table, areas: pd.Series, level: str) -> list[Part]:
    """Names, parents, classes and centroids of LSOAs. `table` may have many rows for each."""
    census = level[-2:]
    headings = {
        "name": _find(table, rf"lsoa({census}|20{census})?(nm|name)(20{census})?"),
        **{name: _find(table, _HEADINGS[name]) for name in ("district_name", "region", "rural_urban")},
    }
    columns = {name: tidy(table.frame[heading]) for name, heading in headings.items() if heading}
    other_census = "21" if census == "11" else "11"
    for kind in ("msoa", "district"):
        parents = [
            name for name in sheet.code_columns[kind] if kind == "district" or other_census not in name
        ]
        if parents:
            codes = sheet.codes(parents[-1])[areas.index]
            columns[kind] = codes.where(codes.str.fullmatch(PATTERNS[kind]))
    if "region" in columns:
        columns["region"] = columns["region"].str.lower().map(_REGION_NAMES).astype("str")
    if heading := headings["rural_urban"]:
        classes = columns["rural_urban"] = columns["rural_urban"].str.upper()
        wrong = classes.notna() & ~classes.str.fullmatch(_RURAL_URBAN)
        table.refuse(heading, wrong, "is not a rural-urban class such as C1 or UN1. Correct it.")
    # A table exported from boundaries has geometric centres, which are not where people live.
    if _find(table, "shape.*") is None:
        columns |= _centroids(table)
    if not columns:
        return []
    groups = pd.DataFrame(columns).groupby(areas.rename("area"))
    # What differs between the rows of one LSOA describes something smaller.
    described = groups.first().where(groups.nunique() == 1).dropna(axis="columns", how="all")
    return [Part(f"areas_{level}", described.reset_index(), f"20{census}")] if described.size else []


def _centroids(table: Table) -> dict[str, pd.Series]:
    across, up = _find(table, _HEADINGS["x"]), _find(table, _HEADINGS["y"])
    if across is None or up is None:
        return {}
    longitude, latitude = table.numbers(across), table.numbers(up)
    if latitude.abs().median() > 90:
        from pyproj import Transformer

        degrees = Transformer.from_crs("EPSG:27700", "EPSG:4326", always_xy=True).transform(
            longitude, latitude
        )
        longitude, latitude = (pd.Series(np.asarray(values), table.frame.index) for values in degrees)
    outside = ~(latitude.between(49.8, 56) & longitude.between(-6.5, 2))
    table.refuse(up, outside, f"with its {across} is not in England or Wales. Give degrees or grid metres.")
    return {"latitude": latitude, "longitude": longitude}


def _lookup_parts(sheet: Sheet) -> list[Part]:
    found = {}
    for heading in sheet.code_columns["lsoa"]:
        table, areas, level = sheet.by_area("lsoa", heading)
        found[level] = table, areas
    if len(found) < 2:
        return []
    (_, old), (table, new) = found["lsoa11"], found["lsoa21"]
    change = _find(table, _HEADINGS["change"])
    pairs = pd.DataFrame({"lsoa11": old, "lsoa21": new}).dropna().drop_duplicates()
    pairs["change"] = tidy(table.frame[change]) if change else pd.Series(dtype="str")
    if len(pairs) > _FULL_LOOKUP and (pairs["lsoa11"].is_unique or pairs["lsoa21"].is_unique):
        raise InputError(
            f"{table.source} is a best-fit lookup, which leaves out parts of LSOAs that were split or "
            "merged. Add ONS's exact-fit lookup from 2011 to 2021 LSOAs instead."
        )
    return [Part(LOOKUP, pairs, "2011 to 2021"), *describe_areas(sheet, table, new, "lsoa21")]


def _covariate_parts(table: Table, areas: pd.Series, level: str) -> list[Part]:
    reserved = "|".join([*_HEADINGS.values(), _NOT_COVARIATES])
    columns, wordy = {}, []
    for heading, cells in table.frame.items():
        if re.fullmatch(reserved, heading_key(heading)) or cells.dtype == object:
            continue
        filled = cells[~is_blank(cells)]
        if (parse_numbers(filled).notna() | parse_numbers(filled, ",").notna()).mean() >= 0.5:
            name = re.sub(r"\W+", "_", heading.lower()).strip("_")
            if name in columns or name in ("area", "expected", "stratum"):
                raise InputError(f"{table.source}: a covariate cannot be called {name!r}. Use --rename.")
            columns[name] = table.numbers(heading, blank=True)
        elif heading != areas.name and not re.search(
            r"(cd|nm|nmw|code|name|id|soa)\d*$", heading_key(heading)
        ):
            wordy.append(heading)
    if not columns:
        return []
    table.refuse(str(areas.name), areas.duplicated(), "is there twice. Give one row for each area.")
    if wordy:
        warn(f"{table.source}: covariates must be numbers, so left out {listing(wordy)}.")
    return [Part(f"covariates_{level}", pd.DataFrame({"area": areas, **columns}), LEVEL_NAMES[level])]
