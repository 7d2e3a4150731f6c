"""The columns that date a member's birth and death, and the end of a guarantee."""

import itertools

import numpy as np
import pandas as pd

from geomort.scheme.members.columns.clues import Clue
from geomort.scheme.members.columns.draft import YEAR, Draft
from geomort.scheme.members.dates import commonest_heap
from geomort.scheme.members.roles import RETIRING_AGES

NOT_THE_EVENT = ("notice", "upkeep", "wealth", "measure", "reason", "flag", "type", "gmp", "increase")
_NEARLY_ALL = 0.9


def find_births(draft: Draft) -> None:
    named = [clue for clue in draft.free if clue.says("birth") and not clue.says(*NOT_THE_EVENT)]
    named = named or [clue for clue in draft.own if clue.says("birth") and clue.is_dates]
    spouses = [clue for clue in named if clue.of_someone_else and clue.says("spouse") and clue.is_dates]
    draft.choose("spouse_date_of_birth", spouses)
    draft.choose("date_of_birth", dated_among([clue for clue in named if not clue.of_someone_else], "birth"))


def find_deaths(draft: Draft) -> None:
    named = [clue for clue in draft.own if clue.says("death") and not clue.says(*NOT_THE_EVENT)]
    named = [clue for clue in named if not clue.says("pension", "amount", "exit", "leave", "status")]
    named = [clue for clue in named if clue.is_dates or clue.says_only("death", "date")]
    draft.choose("date_of_death", dated_among(named, "death"))
    for clue in draft.holding("date_of_death"):
        dates = pd.Series(clue.dates("date_of_death"))
        heap = commonest_heap(dates)
        if heap is not None and clue in named and (dates == heap).sum() >= max(5, len(dates) / 5):
            why = f"has {heap:%d/%m/%Y} on too many rows for a day of death, so it may stand for no date"
            problem = (
                f"{clue.heading!r} {why}. Blank those cells, "
                f'or take them as deaths with --rename "{clue.heading}=date_of_death".'
            )
            draft.stop([clue], "date_of_death", problem, why)


def find_unnamed_births(draft: Draft) -> None:
    """A heading that says nothing will do, if its dates make nearly all retire at the usual ages."""
    if draft.holding("date_of_birth") or "date_of_birth" in draft.doubted:
        return
    retired = draft.dates("date_of_retirement")
    unnamed = [clue for clue in draft.own if clue.says_only("unknown", "digits", "date") and clue.is_dates]
    ages = [(retired - clue.dates("date_of_birth"))[~np.isnat(retired)] / YEAR for clue in unnamed]
    usual = [len(age) and ((age > RETIRING_AGES[0]) & (age < 95)).mean() > _NEARLY_ALL for age in ages]
    draft.choose("date_of_birth", list(itertools.compress(unnamed, usual)))


def find_guarantees(draft: Draft) -> None:
    named = [clue for clue in draft.own if clue.says("guarantee") and not clue.says("start", "from", "gmp")]
    draft.choose("guarantee_end", [clue for clue in named if clue.is_dates])


def dated_among(named: list[Clue], event: str) -> list[Clue]:
    """Those that hold dates; else those that are headed as dates, so that their rows are rejected by name."""
    return [clue for clue in named if clue.could_be_dates] or [
        clue for clue in named if clue.says("date") and clue.says_only("date", event) and not clue.is_flag
    ]
