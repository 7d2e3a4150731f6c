"""Recognise official files by their content, and add them to the store."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from os import PathLike

import pandas as pd

from geomort.errors import InputError, listing, warn
from geomort.life.rates import Rates, Span
from geomort.progress import Progress, silent
from geomort.sources.areas import postcode_directory
from geomort.sources.areas.counts import count_parts
from geomort.sources.areas.deprivation import deprivation_parts, is_deprivation
from geomort.sources.areas.descriptions import area_parts
from geomort.sources.areas.shapes import is_map, shape_parts
from geomort.sources.areas.sheets import Part, Sheet, sheets
from geomort.sources.areas.vintage import LOOKUP
from geomort.sources.contents import Member, members
from geomort.sources.national.pages import SPELLINGS
from geomort.sources.national.reading import read_rates
from geomort.sources.population import inputs as population_inputs
from geomort.sources.population.ons import is_projection, read_projection
from geomort.sources.store import Change, Store
from geomort.tables.files import FilePath
from geomort.tables.workbook import Workbook, is_workbook

DECILES = "deaths_by_decile"


@dataclass(frozen=True)
class Added:
    """Rows that one file gave to one dataset."""

    source: str
    dataset: str
    rows: int


@dataclass(frozen=True)
class _Hints:
    years: Span | None
    rename: Mapping[str, str]
    sheet: str | None


def add_data(
    paths: FilePath | Sequence[FilePath],
    *,
    years: Span | None = None,
    rename: Mapping[str, str] | None = None,
    sheet: str | None = None,
    store: Store | None = None,
    progress: Progress = silent,
) -> list[Added]:
    """Add files, zips or folders: all, or on any error none. `years` dates a file that has no date."""
    given = [paths] if isinstance(paths, str | PathLike) else paths
    found = [members(path) for path in given]
    hints, added = _Hints(years, rename or {}, sheet), []
    postcodes: list[pd.DataFrame] = []
    postcode_files = []
    with (store or Store()).change() as change:
        for inside in found:
            for member, part in _parts_within(inside, hints, progress):
                added.append(Added(member.place.name, part.dataset, len(part.frame)))
                if part.dataset == postcode_directory.DATASET:
                    postcodes.append(part.frame)
                    postcode_files.append(member.place.parts[0])
                else:
                    _put(change, part, member.place.parts[0])
        if postcodes:
            _put_postcodes(change, postcodes, postcode_files)
    return added


def stored_deciles(store: Store | None = None) -> Rates | None:
    """ONS's deaths by IMD decile, if they have been added."""
    store = store or Store()
    cells, entry = store.read(DECILES), store.entry(DECILES)
    if cells is None or entry is None:
        return None
    return Rates(cells, "England by IMD decile", "simulated" in entry.vintage)


def _parts_within(inside: list[Member], hints: _Hints, progress: Progress) -> Iterator[tuple[Member, Part]]:
    unknown = []
    for done, member in enumerate(inside):
        progress("Adding", done, len(inside))
        parts = 0
        for part in _parts(member, hints, progress):
            parts += 1
            yield member, part
        unknown += [] if parts else [member.source]
    if len(unknown) == len(inside):
        raise InputError(
            f"{listing(unknown)} is not data that the store keeps. geomort data list shows what it does; "
            "a table of your own needs a column of LSOA or MSOA codes, and numbers."
        )
    if unknown:
        warn(f"Passed over {listing(unknown)}: not data that the store keeps.")


def _parts(member: Member, hints: _Hints, progress: Progress) -> Iterator[Part]:
    if postcode_directory.is_plain_directory(member):
        yield postcode_directory.stream_directory(member, progress)
        return
    content = member.read()
    if is_map(content):
        yield from shape_parts(member, content)
        return
    if is_workbook(content) and is_projection(book := Workbook(content, member.source)):
        yield Part(population_inputs.DATASET, read_projection(book))
        return
    for sheet in sheets(content, member.source, member.place.name, hints.sheet):
        progress(f"Reading {member.place.name}", 0, 0)
        frame = sheet.table.frame.rename(columns=hints.rename)
        yield from _sheet_parts(replace(sheet, table=replace(sheet.table, frame=frame)), hints.years)


def _sheet_parts(sheet: Sheet, years: Span | None) -> list[Part]:
    table = sheet.table
    if postcode_directory.is_directory(table.frame):
        return [postcode_directory.directory_part([table], sheet.file_name)]
    if is_deprivation(sheet):
        return deprivation_parts(sheet, years[0] if years else None)
    if sheet.finest():
        return count_parts(sheet, years) or area_parts(sheet)
    if all(table.find(name, SPELLINGS[name]) for name in ("group", "deaths", "exposure")):
        rates = read_rates(table)
        if rates.groups == [str(decile) for decile in range(1, 11)]:
            span = f"{rates.cells['year'].min()}-{rates.cells['year'].max()}"
            return [Part(DECILES, rates.cells, span + ", simulated" * rates.simulated)]
        return []
    inputs = population_inputs.recognise(table)
    return [] if inputs is None else [Part(population_inputs.DATASET, inputs)]


def _put(change: Change, part: Part, source: str) -> None:
    """New values replace old ones, and the rest of the dataset stays."""
    entry, old, new = change.entry(part.dataset), change.read(part.dataset), part.frame
    sources = [source]
    if entry and old is not None and (merged := _merged(part, old, entry.vintage)) is not None:
        new, sources = merged, [*entry.sources, source]
    elif entry:
        warn(f"{source} takes the place of {listing(entry.sources)} in {part.dataset}.")
    change.put(part.dataset, new, vintage=part.vintage, sources=sources)


def _merged(part: Part, old: pd.DataFrame, old_vintage: str) -> pd.DataFrame | None:
    """None if the new table takes the place of the old."""
    new = part.frame
    if part.dataset == DECILES or part.vintage != old_vintage:
        return None
    if part.dataset == population_inputs.DATASET:
        return population_inputs.combine([old, new])
    if part.dataset == LOOKUP:
        return pd.concat([old[~old["lsoa11"].isin(new["lsoa11"])], new])
    if part.dataset.startswith(("deaths", "population")) and list(old.columns) != list(new.columns):
        return None
    merged = new.set_index("area").combine_first(old.set_index("area"))
    return merged[list(dict.fromkeys([*old.columns, *new.columns]))[1:]].reset_index()


def _put_postcodes(change: Change, frames: list[pd.DataFrame], files: list[str]) -> None:
    name = postcode_directory.DATASET
    if entry := change.entry(name):
        frames.insert(0, change.read(name))
        files = [*entry.sources, *files]
    merged = postcode_directory.merge_postcodes(frames)
    change.put(name, merged, vintage=postcode_directory.release_name(merged), sources=files)
