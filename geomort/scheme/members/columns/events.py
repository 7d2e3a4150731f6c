"""The columns that date a member's birth, retirement and death."""

import itertools

import numpy as np
import pandas as pd

from geomort.scheme.members.columns.clues import Clue
from geomort.scheme.members.columns.draft import YEAR, Draft
from geomort.scheme.members.dates import commonest_heap

_NOT_THE_EVENT = ("notice", "upkeep", "wealth", "measure", "reason", "flag", "type", "gmp", "increase")
_YOUNGEST_USUAL_RETIREMENT = 48
_NEARLY_ALL = 0.9


def find_births(draft: Draft) -> None:
    named = [clue for clue in draft.free if clue.says("birth") and not clue.says(*_NOT_THE_EVENT)]
    spouses = [clue for clue in named if clue.of_someone_else and clue.says("spouse") and clue.is_dates]
    draft.choose("spouse_date_of_birth", spouses)
    draft.choose("date_of_birth", _dated([clue for clue in named if not clue.of_someone_else], "birth"))


def find_deaths(draft: Draft) -> None:
    named = [clue for clue in draft.own if clue.says("death") and not clue.says(*_NOT_THE_EVENT)]
    named = [clue for clue in named if not clue.says("pension", "amount", "exit", "leave", "status")]
    named = [clue for clue in named if clue.is_dates or clue.says_only("death", "date")]
    draft.choose("date_of_death", _dated(named, "death"))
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


def find_retirements(draft: Draft) -> None:
    dated = [clue for clue in draft.own if not clue.says(*_NOT_THE_EVENT, "expected", "guarantee", "part")]
    dated = [clue for clue in dated if not clue.says("exit", "leave", "death", "join", "service", "address")]
    starts = [clue for clue in dated if clue.is_dates and clue.says("start", "first", "from", "effective")]
    of_pension = [clue for clue in starts if clue.says("pension", "instalment", "amount", "retire", "paid")]
    of_pension = [clue for clue in of_pension if clue.says("start", "first") and not clue.says("scheme")]
    retired = [clue for clue in dated if clue.says("retire") and clue not in of_pension]
    retired = _dated([clue for clue in retired if clue.is_dates or not clue.says("pension", "ill")], "retire")
    bare = [clue for clue in starts if clue.says_only("start", "date") and _at_retiring_ages(draft, clue)]
    ours = [clue for clue in retired if clue.heading == "date_of_retirement"]
    # A pension may start years after its member retires from work, and it is the pension that counts.
    draft.choose("date_of_retirement", ours or of_pension or retired or bare)


def _at_retiring_ages(draft: Draft, clue: Clue) -> bool:
    ages = draft.ages_at(clue.dates("date_of_retirement"))
    return len(ages) > 0 and np.quantile(ages, 0.25) >= _YOUNGEST_USUAL_RETIREMENT


def find_unnamed_births(draft: Draft) -> None:
    """A heading that says nothing will do, if its dates make nearly all retire at the usual ages."""
    if draft.holding("date_of_birth") or "date_of_birth" in draft.doubted:
        return
    retired = draft.dates("date_of_retirement")
    unnamed = [clue for clue in draft.own if clue.says_only("unknown", "digits", "date") and clue.is_dates]
    ages = [(retired - clue.dates("date_of_birth"))[~np.isnat(retired)] / YEAR for clue in unnamed]
    usual = [
        len(age) and ((age > _YOUNGEST_USUAL_RETIREMENT) & (age < 95)).mean() > _NEARLY_ALL for age in ages
    ]
    draft.choose("date_of_birth", list(itertools.compress(unnamed, usual)))


def find_guarantees(draft: Draft) -> None:
    named = [clue for clue in draft.own if clue.says("guarantee") and not clue.says("start", "from", "gmp")]
    draft.choose("guarantee_end", [clue for clue in named if clue.is_dates])


def _dated(named: list[Clue], event: str) -> list[Clue]:
    """Those that hold dates; else those that are headed as dates, so that their rows are rejected by name."""
    return [clue for clue in named if clue.could_be_dates] or [
        clue for clue in named if clue.says("date") and clue.says_only("date", event) and not clue.is_flag
    ]


def doubt_normal_retirement(draft: Draft, usual_age: int) -> None:
    """It matters for deferred members with no date of their own, unless it is at the usual age anyway."""
    waiting = draft.deferred() & np.isnat(draft.dates("date_of_retirement"))
    if "date_of_retirement" in draft.required or draft.holding("normal_retirement_date"):
        return
    for clue in draft.own:
        if clue.says("retire") and clue.says("expected") and clue.is_dates and not clue.says("state", "spd"):
            dates = np.where(waiting, clue.dates("normal_retirement_date"), np.datetime64("NaT"))
            if (abs(draft.ages_at(dates) - usual_age) > 0.5).any():
                why = f"has deferred members retire at ages other than {usual_age}"
                draft.doubt(clue, why, "normal_retirement_date")
