"""Columns that were given no role, yet look as if they would change the answer."""

import re

import numpy as np
import pandas as pd

from geomort.scheme.members.columns.clues import Clue
from geomort.scheme.members.columns.draft import Draft
from geomort.scheme.members.columns.money import NOT_A_PENSION, is_an_increase
from geomort.scheme.members.dates import NO_DATE, commonest_heap
from geomort.scheme.members.statuses import NO, has_left, is_dead, is_known_status, is_yes, kind_of
from geomort.tables.table import Table

_ORDINARY_DATES = (
    *("join", "service", "birth", "retire", "start", "expected", "upkeep", "increase", "guarantee", "gmp"),
    *("address", "postcode", "wealth", "transfer", "commute", "part", "moved", "spa"),
)
_ORDINARY_NUMBERS = (
    *NOT_A_PENSION,
    *("percent", "service", "postcode", "address", "year", "member", "payroll", "date", "death"),
)
_LATE_AGE = 55
_MOST_SECTIONS = 200
_SMALLEST_LIKELY_PENSION = 100
_MOST_IN_ONE_INCREASE = 0.12
_STERLING = ("gbp", "£", "stg", "sterling", "pounds", "pound")


def doubt_the_rest(draft: Draft) -> None:
    deaths_known = draft.knows_deaths()
    living, open_questions = ~draft.ended(), set(draft.doubted)
    for clue in draft.own:
        if clue.is_empty or clue.says("name", "title", "address"):
            continue
        if "date_of_death" not in open_questions and _doubt_deaths(draft, clue, living, deaths_known):
            continue
        if clue.says("currency") and clue.share(lambda text: text not in _STERLING):
            draft.refuse(
                clue, "pension", "shows amounts that are not in pounds", "Convert them and write GBP"
            )
        elif clue.is_numbers and not clue.is_dates and not clue.is_flag and "pension" not in open_questions:
            _doubt_money(draft, clue)


def sections(draft: Draft, table: Table) -> list[str]:
    """A report may give its members' types only in lines such as "Deferred members" between them."""
    details = draft.holding("date_of_birth", "sex")
    if not details or draft.holding("type"):
        return []
    blank = np.logical_or.reduce([table.cells(clue.heading).isna().to_numpy() for clue in details])
    for row, cells in table.frame.take(np.flatnonzero(blank)[:_MOST_SECTIONS]).iterrows():
        text = str(cells.dropna().iloc[0]).strip() if cells.count() == 1 else ""
        words = text.lower()
        if is_known_status(words) and kind_of(words) != "pensioner" and not re.search(r"\d|total", words):
            return [f"Row {row} heads a section ({text!r}). Give each member's type in a column instead."]
    return []


def _doubt_deaths(draft: Draft, clue: Clue, living: np.ndarray, deaths_known: bool) -> bool:
    filled = clue.where(lambda text: is_yes(text) and not NO_DATE.fullmatch(text))
    of_benefits = clue.says("wealth", "amount", "pension", "guarantee", "service", "check", "nomination")
    in_payment = clue.is_flag and clue.says("active", "force", "instalment", "pension", "live", "paid")
    if clue.says("death") and not of_benefits and (filled & living).any():
        why = "speaks of death on rows that no other column shows to be dead"
        draft.doubt(clue, why, "date_of_death" if clue.is_dates else "dead")
    elif (clue.where(is_dead) & living).any() and not (deaths_known and len(clue.counts) > 30):
        draft.doubt(clue, "says that some members have died, and no other column does", "type")
    elif clue.is_flag and clue.says("exit") and not clue.says("service", "part") and (filled & living).any():
        draft.doubt(clue, "may mark members whose pensions have ended", "left")
    elif clue.share(has_left) > 0.5 and not filled.all() and (clue.where(has_left) & living).any():
        draft.doubt(clue, "says that some members have left the scheme", "type")
    elif deaths_known:
        return False
    elif in_payment and clue.says_only("flag", "active", "force", "instalment", "pension", "live", "paid"):
        if (clue.where(NO.__contains__) & living).any():
            draft.doubt(clue, "may mark the living, and no column of deaths was found", "alive")
    elif clue.is_dates and not clue.says(*_ORDINARY_DATES) and _is_late_on_some_rows(draft, clue):
        why = "has late dates on some rows, and no column of deaths was found"
        draft.doubt(clue, why, "date_of_death", "date_of_exit")
    return clue not in draft.free


def _is_late_on_some_rows(draft: Draft, clue: Clue) -> bool:
    dates = clue.dates("date_of_death")
    heap = commonest_heap(pd.Series(dates))
    some = ~np.isnat(dates) & (dates != np.datetime64(heap or "NaT"))
    if not some.any() or some.mean() > 0.95:
        return False
    retired = draft.dates("date_of_retirement")
    if (compared := some & ~np.isnat(retired)).any():
        return bool((dates > retired)[compared].mean() > 0.5)
    ages = draft.ages_at(np.where(some, dates, np.datetime64("NaT")))
    return bool(len(ages) and np.median(ages) >= _LATE_AGE)


def _doubt_money(draft: Draft, clue: Clue) -> None:
    """With no pension, any sum of money may be it. With parts and no total, any may be another part."""
    pensions = draft.holding("pension", "pension_part")
    in_pence = clue.share(lambda text: "." in text.removesuffix(".0")) > 0
    large = clue.typical >= _SMALLEST_LIKELY_PENSION and (in_pence or not 1900 < clue.typical < 2100)
    if not (large or (in_pence and clue.says("pension", "amount")) or clue.share(lambda text: "£" in text)):
        return
    if is_an_increase(clue) and pensions:
        basic = any(amount.says("basic") for amount in pensions) and not clue.says("past")
        if large and (basic or clue.typical > _MOST_IN_ONE_INCREASE * sum(one.typical for one in pensions)):
            draft.doubt(clue, f"may be paid on top of {pensions[0].heading!r}", "pension_part")
    elif draft.holding("pension") or clue.says("id", "measure", "expected"):
        return
    elif pensions and not clue.says(*_ORDINARY_NUMBERS, "pay"):
        draft.doubt(clue, "holds sums of money that may be another part of the pension", "pension_part")
    elif not pensions and (clue.says("pension", "wealth") or not clue.says(*_ORDINARY_NUMBERS)):
        draft.doubt(clue, "holds sums of money, and no pension was found", "pension", "pension_monthly")
