"""Give every column of a member file a role, or a reason for having none."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from geomort.errors import InputError, listing
from geomort.scheme.members.columns import benefits, events, exits, money, people, places, retirement, units
from geomort.scheme.members.columns.clues import Clue, sample_of
from geomort.scheme.members.columns.doubts import doubt_the_rest, sections
from geomort.scheme.members.columns.draft import Draft
from geomort.scheme.members.columns.words import ideas_in
from geomort.scheme.members.roles import (
    GROUP,
    MONEY_ROLES,
    PAYMENTS_A_YEAR,
    POUNDS,
    REPEATABLE_ROLES,
    ROLES,
    UNITS,
    Column,
    Reading,
    parse_choice,
    serves,
)
from geomort.tables.table import Table
from geomort.tables.text import plain_text

_ALWAYS_WANTED = ("id", "sex", "date_of_birth", "type")
_ORDINARY = {
    "name": "a name",
    "title": "a title",
    "insurance": "a personal detail",
    "address": "an address",
    "join": "about joining",
    "service": "about service",
    "spouse": "about a spouse",
    "wealth": "money other than the pension",
    "id": "another reference",
}


@dataclass(frozen=True, kw_only=True)
class Request:
    """What the caller needs from a member file, and what the user has said about its columns."""

    required: Collection[str] = ()
    optional: Collection[str] = ()
    parts: Sequence[str] = ()
    groups: Sequence[str] = ()
    rename: Mapping[str, str] = field(default_factory=dict)
    ignore: Sequence[str] = ()

    @property
    def wanted(self) -> set[str]:
        return {*_ALWAYS_WANTED, *self.required, *self.optional, *(["pension"] if self.parts else [])}


def propose(table: Table, request: Request) -> Reading:
    """The reading, with its problems. It raises only for a request that names no real column or role."""
    captions = second_headings(table)
    body = table.frame.iloc[1:] if captions else table.frame
    sample = sample_of(replace(table, frame=body, decimal=table.decimal or "."))
    qualifiers = _upper_headings(table) | captions
    clues = {name: Clue(sample, name, qualifiers.get(name, "")) for name in table.headings}
    draft = Draft(list(clues.values()), request.required, request.wanted)
    tranches = [clues[table.named(given, "for a tranche")] for given in request.parts]
    groups = [clues[table.named(given, "to compare groups by")] for given in request.groups]
    chosen = _obey(draft, table, clues, request)
    if heading := table.find("simulated"):
        draft.leave(clues[heading], "marks the data as simulated")

    # Each step judges the columns that are left by those already settled, so the order matters.
    events.find_births(draft)
    people.find_sexes(draft)
    events.find_deaths(draft)
    retirement.find_retirements(draft)
    events.find_unnamed_births(draft)
    events.find_guarantees(draft)
    exits.find_reasons(draft)
    people.find_flags(draft)
    people.find_types(draft)
    people.find_dependants(draft)
    exits.find_exits(draft)
    places.find_postcodes(draft)
    money.find_pension(draft, tranches)
    benefits.find_spouses_pension(draft)
    benefits.find_escalation(draft)
    units.find_frequency(draft)
    people.find_id(draft)
    for clue in groups:
        if clue in draft.free:
            draft.take(clue, GROUP)
    people.doubt_unclear_types(draft, chosen)
    people.caution_about_lost_types(draft)
    exits.doubt_unknown_reasons(draft, chosen)
    doubt_the_rest(draft)
    retirement.doubt_retirements(draft)

    columns = tuple(_final(draft, clue) for clue in draft.clues)
    problems = [*_other_sheets(table), *sections(draft, table), *draft.problems, *_missing(draft, table)]
    notes = [f"Sheets not read: {listing(table.other_sheets, 20)}."] if table.other_sheets else []
    return Reading(table.source, columns, tuple(notes), tuple(problems), tuple(draft.cautions))


def second_headings(table: Table) -> dict[str, str]:
    """The first row, if it only gives units and formats, such as "£ per month" and "dd/mm/yyyy"."""
    first = table.take(np.arange(min(len(table), 1)))
    cells = {name: text for name in first.headings for text in map(plain_text, first.cells(name)) if text}
    ideas = ideas_in(*cells.values())
    units_only = "digits" not in ideas and not ideas.isdisjoint([*PAYMENTS_A_YEAR, *POUNDS])
    return cells if units_only else {}


def _upper_headings(table: Table) -> dict[str, str]:
    """The cells just above the header that give a column's unit or owner, such as "Monthly" or "Spouse"."""
    return {
        name: text
        for name, text in table.over_headings.items()
        if (ideas := ideas_in(text)).isdisjoint(["unknown", "digits", "upkeep"])
        if not ideas.isdisjoint([*PAYMENTS_A_YEAR, *POUNDS, "spouse"])
    }


def _obey(draft: Draft, table: Table, clues: Mapping[str, Clue], request: Request) -> set[str]:
    """Settle the columns that the user renamed or ignored, and return the headings of the first."""
    for given in request.ignore:
        draft.leave(clues[table.named(given, "to ignore")], "ignored, as asked")
    chosen = set()
    for given, name in request.rename.items():
        clue, choice = clues[table.named(given, "to rename")], parse_choice(name)
        if choice is None:
            raise InputError(
                f"Cannot rename {given!r} to {name!r}. Use one of {listing(ROLES, len(ROLES))}. A sum of "
                f"money may have a unit, as in pension_monthly: {listing(UNITS, 9)}."
            )
        role, unit = choice
        if clue not in draft.free:
            raise InputError(f"{given!r} is renamed and also ignored, or renamed twice. Keep one of them.")
        if role not in REPEATABLE_ROLES and draft.holding(role):
            hint = " To add them, rename each to pension_part." if role == "pension" else ""
            raise InputError(f"{draft.holding(role)[0].heading!r} and {given!r} cannot both be {role}.{hint}")
        if role in MONEY_ROLES and unit is None:
            units.take_money(draft, clue, role)
        else:
            draft.take(clue, role, unit)
        chosen.add(clue.heading)
    return chosen


def _final(draft: Draft, clue: Clue) -> Column:
    column = draft.settled.get(clue.heading) or Column(
        clue.heading, None, None, _why_unused(clue), clue.examples
    )
    if column.role in ROLES and serves(column.role).isdisjoint(draft.wanted):
        return replace(column, role=None, unit=None, note=f"{ROLES[column.role]}, which is not needed here")
    if column.role in MONEY_ROLES and column.unit is None and not draft.holding("frequency"):
        return replace(column, unit="yearly")
    return column


def _why_unused(clue: Clue) -> str:
    if not clue.counts:
        return "empty"
    return next((why for idea, why in _ORDINARY.items() if clue.says(idea)), "nothing that is needed")


def _other_sheets(table: Table) -> list[str]:
    """Dependants or deaths are often on a sheet of their own."""

    def lists_members(headings: Sequence[str]) -> bool:
        ideas = ideas_in(*headings)
        deaths = any({"death", "date"} <= ideas_in(heading) for heading in headings) and "id" in ideas
        return deaths or {"birth", "sex"} <= ideas

    if not (rivals := [name for name, headings in table.other_sheets.items() if lists_members(headings)]):
        return []
    return [
        f"Members seem to be on other sheets too ({listing(map(repr, rivals))}). "
        "Put them all on one sheet, or choose one with --sheet."
    ]


def _missing(draft: Draft, table: Table) -> list[str]:
    held = {column.role for column in draft.settled.values()}
    dated_deaths = held & {"date_of_exit", "status_date"} and held & {"exit_reason", "dead", "alive", "type"}
    found = {
        *held,
        *draft.doubted,
        *(["sex"] if "title" in held else []),
        *(["pension"] if "pension_part" in held else []),
        *(["postcode"] if held & {"address", "outward_code"} else []),
        *(["date_of_death"] if dated_deaths else []),
    }
    if not (missing := [name for name in draft.required if name not in found]):
        return []
    dates = [clue.heading for clue in draft.own if clue.is_dates and "date" in missing[0]]
    return [
        f"It has no {' or '.join(missing)} column. Its columns are {listing(table.headings, 20)}. Add what "
        f"is missing, or say which column holds it with "
        f'--rename "{dates[0] if len(dates) == 1 else "Your heading"}={missing[0]}".'
    ]
