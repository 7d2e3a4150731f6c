"""The columns that date a member's birth, retirement, death and leaving."""

import itertools

import numpy as np
import pandas as pd

from geomort.errors import listing
from geomort.scheme.members.columns.clues import Clue
from geomort.scheme.members.columns.draft import YEAR, Draft
from geomort.scheme.members.dates import commonest_heap
from geomort.scheme.members.statuses import has_left, is_dead, kind_of, left_service_only

_NOT_THE_EVENT = ("notice", "upkeep", "wealth", "measure", "reason", "flag", "type", "gmp", "increase")
_YOUNGEST_USUAL_RETIREMENT = 48
_NEARLY_ALL = 0.9
_MONTH = np.timedelta64(31, "D")
_LEFT_SERVICE = "leaving service, which is not leaving the scheme"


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


def find_reasons(draft: Draft) -> None:
    for clue in draft.own:
        of_leaving = clue.says("exit", "leave") and clue.says("reason", "type", "status", "code", "category")
        bare = clue.says("reason") and clue.says_only("reason", "code", "status", "change")
        if (of_leaving or bare) and not clue.is_dates and not clue.is_empty:
            if clue.says("service") and not clue.share(is_dead):
                draft.leave(clue, _LEFT_SERVICE)
            elif of_leaving or clue.share(lambda text: is_dead(text) or has_left(text)):
                draft.take(clue, "exit_reason")


def find_exits(draft: Draft) -> None:
    for clue in draft.own:
        if not clue.could_be_dates or clue.says("guarantee", "part", "increase", "wealth", "join", "address"):
            continue
        if clue.says("status") and clue.says_only("status", "date", "change", "changed", "effective", "last"):
            if clue.is_dates and draft.holding("type", "dead", "alive", "exit_reason"):
                draft.take(clue, "status_date")
        elif clue.says("service", "place", "work") and clue.says("exit", "leave"):
            draft.leave(clue, _LEFT_SERVICE)
        elif clue.is_empty and not clue.says("date"):
            continue
        elif (clue.says("transfer") and clue.says("out")) or clue.says("trivial"):
            draft.take(clue, "date_of_exit")
        elif (
            clue.says("transfer")
            and clue.says_only("transfer", "date", "paid")
            and not clue.says("in", "cetv")
        ):
            if (~np.isnat(clue.dates()) & ~draft.ended()).any():
                draft.doubt(clue, "may be when members transferred in, or out", "date_of_exit")
        elif clue.says("exit", "leave") and clue.says_only(
            "exit", "leave", "date", "pension", "instalment", "death", "liability", "exposure", "observation"
        ):
            _judge_exit(draft, clue)


def _judge_exit(draft: Draft, clue: Clue) -> None:
    """A pension that began after the date shows that its member had only left service."""
    dates, retired, deferred = clue.dates(), draft.dates("date_of_retirement"), _is_deferred(draft)
    explained = _given_reason(draft) & ~np.isnat(dates)
    dated = ~np.isnat(dates) & ~explained & (dates != draft.dates("date_of_death"))
    still_in = dated & (deferred | (dates <= retired + _MONTH))
    gone = dated & ~still_in & ~np.isnat(retired)
    paid_later = dated & ~deferred & (dates < retired) & (retired <= np.datetime64("today"))
    plain = clue.heading == "date_of_exit" or clue.says("pension", "instalment", "liability")

    if (closing := _closing_date(dates)) and clue.heading != "date_of_exit":
        if draft.holding("dead", "alive", "exit_reason", "date_of_death", "type"):
            draft.take(clue, "status_date", note=f"{closing:%d/%m/%Y} is taken as the day of the extract")
        else:
            draft.doubt(
                clue, f"has {closing:%d/%m/%Y} on many rows, like the day of an extract", "date_of_exit"
            )
    elif not dated.any() or (plain and paid_later.sum() < max(3, dated.sum() / 2)):
        draft.take(clue, "date_of_exit")
    elif not plain and still_in.sum() >= _NEARLY_ALL * dated.sum() and (clue.says("leave") or not gone.any()):
        if explained.any():
            draft.take(clue, "status_date")
        else:
            draft.leave(clue, _LEFT_SERVICE)
    elif not still_in.any() and (gone.any() or _reads_as_exits(draft, clue, dated)):
        draft.take(clue, "date_of_exit")
    elif not plain and not gone.any() and _reads_as_service(draft, clue, dated):
        draft.leave(clue, _LEFT_SERVICE)
    else:
        why = "could be when members left service, or when they left the scheme and its pensions ended"
        draft.doubt(clue, why, "date_of_exit")


def _closing_date(dates: np.ndarray) -> pd.Timestamp | None:
    """A study's extract may end the record of everyone still there on the day that it was made."""
    heap = commonest_heap(pd.Series(dates))
    return heap if heap is not None and heap == np.nanmax(dates) and (dates == heap).mean() > 0.25 else None


def _reads_as_exits(draft: Draft, clue: Clue, dated: np.ndarray) -> bool:
    """With no retirement to compare: on rows known to have ended, or at ages when few still work."""
    ages = draft.ages_at(np.where(dated, clue.dates(), np.datetime64("NaT")))
    return bool(draft.ended()[dated].all() or (len(ages) and np.median(ages) > 68))


def _reads_as_service(draft: Draft, clue: Clue, dated: np.ndarray) -> bool:
    """Nearly everyone has left service, and by the usual age of retirement."""
    ages = draft.ages_at(clue.dates())
    return bool(dated.mean() > 0.75 and len(ages) and np.median(ages) <= 66)


def _given_reason(draft: Draft) -> np.ndarray:
    reasons = [clue.where(_is_known_reason) for clue in draft.holding("exit_reason")]
    reasons += [clue.where(has_left) for clue in draft.holding("type")]
    return np.logical_or.reduce([np.zeros(len(draft.clues[0].texts), bool), *reasons])


def _is_known_reason(text: str) -> bool:
    return is_dead(text) or has_left(text) or left_service_only(text)


def _is_deferred(draft: Draft) -> np.ndarray:
    deferred = [clue.where(lambda text: kind_of(text) == "deferred") for clue in draft.holding("type")]
    return np.logical_or.reduce([np.zeros(len(draft.clues[0].texts), bool), *deferred])


def doubt_unknown_reasons(draft: Draft, chosen: set[str]) -> None:
    """With no column of deaths, a code may hide them."""
    for clue in draft.holding("exit_reason"):
        unknown = clue.where(lambda text: not _is_known_reason(text))
        undecided = draft.holding("status_date") or not draft.holding("date_of_death", "dead", "alive")
        if clue.heading not in chosen and undecided and (unknown & ~draft.ended()).any():
            codes = listing(sorted({repr(clue.texts[row]) for row in np.flatnonzero(unknown)}))
            why = f"has reasons that could mean death or leaving the scheme ({codes})"
            remedy = "Replace them with words such as death, transfer out and retirement"
            if "d" in clue.counts:
                remedy += f', or if D marks the dead use --rename "{clue.heading}=dead"'
            draft.refuse(clue, "exit_reason", why, remedy)


def doubt_normal_retirement(draft: Draft, usual_age: int) -> None:
    """It matters for deferred members with no date of their own, unless it is at the usual age anyway."""
    waiting = _is_deferred(draft) & np.isnat(draft.dates("date_of_retirement"))
    if "date_of_retirement" in draft.required or draft.holding("normal_retirement_date"):
        return
    for clue in draft.own:
        if clue.says("retire") and clue.says("expected") and clue.is_dates and not clue.says("state", "spd"):
            dates = np.where(waiting, clue.dates("normal_retirement_date"), np.datetime64("NaT"))
            if (abs(draft.ages_at(dates) - usual_age) > 0.5).any():
                why = f"has deferred members retire at ages other than {usual_age}"
                draft.doubt(clue, why, "normal_retirement_date")
