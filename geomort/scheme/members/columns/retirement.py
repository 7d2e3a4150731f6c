"""The columns that say when a pension began or, for a deferred member, will begin."""

import numpy as np
import pandas as pd

from geomort.scheme.members.columns.clues import Clue
from geomort.scheme.members.columns.draft import YEAR, Draft
from geomort.scheme.members.columns.events import NOT_THE_EVENT, dated_among
from geomort.scheme.members.dates import commonest_heap
from geomort.scheme.members.roles import DEFERRED_RETIRE_AT, RETIRING_AGES

_OF_THE_STATE = ("state", "spd", "spa", "gmp")
_OTHER_EVENTS = (
    *(*NOT_THE_EVENT, *_OF_THE_STATE),
    *("join", "service", "leave", "exit", "death", "birth", "guarantee", "address", "transfer", "part"),
    *("postcode", "moved", "commute", "deferment"),
)


def find_retirements(draft: Draft) -> None:
    dated = [clue for clue in draft.own if not clue.says(*NOT_THE_EVENT, "expected", "guarantee", "part")]
    dated = [clue for clue in dated if not clue.says("exit", "leave", "death", "join", "service", "address")]
    starts = [clue for clue in dated if clue.is_dates and clue.says("start", "first", "from", "effective")]
    of_pension = [clue for clue in starts if clue.says("pension", "instalment", "amount", "retire", "paid")]
    of_pension = [clue for clue in of_pension if clue.says("start", "first") and not clue.says("scheme")]
    retired = [clue for clue in dated if clue.says("retire") and clue not in of_pension]
    retired = dated_among(
        [clue for clue in retired if clue.is_dates or not clue.says("pension", "ill")], "retire"
    )
    bare = [clue for clue in starts if clue.says_only("start", "date") and _at_retiring_ages(draft, clue)]
    bare += filter(_is_payable_from, starts)
    # Such as "Retirement date (actual or expected)".
    either = [clue for clue in draft.own if _is_normal_date(clue) and _is_also_actual(clue)]
    ours = [clue for clue in retired if clue.heading == "date_of_retirement"]
    # A pension may start years after its member retires from work, and it is the pension that counts.
    draft.choose("date_of_retirement", ours or of_pension or retired or bare or either)
    theirs = [clue for clue in draft.free if clue.says("spouse") and clue.says("start") and clue.is_dates]
    draft.choose("dependant_start_date", [clue for clue in theirs if clue.says("pension", "instalment")][:1])


def _is_payable_from(clue: Clue) -> bool:
    """One date on many rows is when the present amount took effect."""
    named = clue.says("pension", "payable") and clue.says_only(
        "pension", "payable", "from", "effective", "date"
    )
    return named and commonest_heap(pd.Series(clue.dates("date_of_retirement"))) is None


def _at_retiring_ages(draft: Draft, clue: Clue) -> bool:
    ages = draft.ages_at(clue.dates("date_of_retirement"))
    return len(ages) > 0 and np.quantile(ages, 0.25) >= RETIRING_AGES[0]


def _is_normal_date(clue: Clue) -> bool:
    return clue.is_dates and clue.says("retire") and clue.says("expected") and not clue.says(*_OF_THE_STATE)


def _is_also_actual(clue: Clue) -> bool:
    return clue.says("actual", "retired") or (clue.says("early") and clue.says("normal"))


def doubt_retirements(draft: Draft) -> None:
    """An unused column matters if it would start a pension at another time than is assumed without it."""
    if "date_of_retirement" in draft.doubted or draft.holding(
        "normal_retirement_date", "normal_retirement_age"
    ):
        return
    undated = np.isnat(draft.dates("date_of_retirement"))
    study = "date_of_retirement" in draft.required
    role = "normal_retirement_date" if draft.holding("date_of_retirement") else "date_of_retirement"
    why = f"has deferred members retire at ages other than {DEFERRED_RETIRE_AT}"
    waiting = undated & draft.deferred() & ~draft.ended() & (not study)
    for clue in draft.own:
        if _is_normal_date(clue):
            if _is_unusual(_ages(draft, clue)[waiting]):
                draft.doubt(clue, why, "normal_retirement_date")
        elif _is_retirement_age(clue):
            if _is_unusual(clue.numbers[waiting & (clue.numbers > 0)]):
                draft.doubt(clue, why, "normal_retirement_age")
        elif clue.is_dates and not clue.says(*_OTHER_EVENTS) and _could_be_retirements(draft, clue):
            needed = study and not draft.holding("date_of_retirement")
            if needed or _is_unusual(_ages(draft, clue)[waiting]) or _defers_pensioners(draft, clue):
                draft.doubt(
                    clue, "has dates at the usual ages of retirement, so may be when pensions start", role
                )


def _ages(draft: Draft, clue: Clue) -> np.ndarray:
    return (clue.dates("date_of_retirement") - draft.dates("date_of_birth")) / YEAR


def _is_unusual(ages: np.ndarray) -> bool:
    return bool((abs(ages - DEFERRED_RETIRE_AT) > 0.5).any())


def _is_retirement_age(clue: Clue) -> bool:
    named = clue.says("nra", "npa") or (clue.says("age") and clue.says("retire", "pension"))
    return named and not clue.says(*_OF_THE_STATE, "earliest", "minimum") and _is_retiring(clue.typical)


def _is_retiring(age: float) -> bool:
    return RETIRING_AGES[0] <= age <= RETIRING_AGES[1]


def _could_be_retirements(draft: Draft, clue: Clue) -> bool:
    """Unlike the dates of some piece of administration, they follow the members' ages."""
    dates = clue.dates("date_of_retirement")
    ages = draft.ages_at(dates)
    usual = len(ages) > 0 and np.mean([_is_retiring(age) for age in ages]) > 0.75
    return bool(usual and (len(np.unique(dates[~np.isnat(dates)])) > 1 or len(ages) == 1))


def _defers_pensioners(draft: Draft, clue: Clue) -> bool:
    """With no column of types, a start still to come is the only sign of a deferred member."""
    future = clue.dates("date_of_retirement") > np.datetime64("today") + YEAR
    return bool(future.any()) and not draft.holding("type", "deferred", "date_of_retirement")
