"""The columns that say when and why members left, and whether it was service or the scheme."""

import numpy as np
import pandas as pd

from geomort.errors import listing
from geomort.scheme.members.columns.clues import Clue
from geomort.scheme.members.columns.draft import Draft
from geomort.scheme.members.dates import commonest_heap
from geomort.scheme.members.statuses import ends_in_death, has_left, is_dead, left_service_only

_OF_AN_EXIT = (
    "exit",
    "leave",
    "date",
    "pension",
    "instalment",
    "death",
    "liability",
    "exposure",
    "observation",
)
_NEARLY_ALL = 0.9
_MONTH = np.timedelta64(31, "D")
_MOST_HAVE_RETIRED_BY = 67
_LEFT_SERVICE = "leaving service, which is not leaving the scheme"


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
        elif clue.says("transfer", "trivial"):
            _judge_transfer(draft, clue)
        elif clue.says("exit", "leave") and clue.says_only(*_OF_AN_EXIT):
            _judge_exit(draft, clue)


def _judge_transfer(draft: Draft, clue: Clue) -> None:
    """A transfer out or a trivial commutation ends the pension. A transfer in, or a quotation, does not."""
    bare = clue.says_only("transfer", "date", "paid") and not clue.says("in", "cetv")
    if clue.says("out", "trivial") and not clue.says("upkeep", "quote", "quotation", "request"):
        draft.take(clue, "date_of_exit")
    elif bare and (~np.isnat(clue.dates()) & ~draft.ended()).any():
        draft.doubt(clue, "may be when members transferred in, or out", "date_of_exit")


def _judge_exit(draft: Draft, clue: Clue) -> None:
    """A pension that began after the date shows that its member had only left service."""
    dates, retired, deferred = clue.dates(), draft.dates("date_of_retirement"), draft.deferred()
    explained = _given_reason(draft) & ~np.isnat(dates)
    dated = ~np.isnat(dates) & ~explained & (dates != draft.dates("date_of_death"))
    still_in = dated & (deferred | (dates <= retired + _MONTH))
    gone = dated & ~still_in & ~np.isnat(retired)
    paid_later = dated & ~deferred & (dates < retired) & (retired <= np.datetime64("today"))
    plain = clue.heading == "date_of_exit" or clue.says("pension", "instalment", "liability")
    # A few retire before they leave work, but with no column of deaths such late dates may be those.
    worked_on = clue.says("leave") and draft.knows_deaths()

    if (closing := _closing_date(dates)) and clue.heading != "date_of_exit":
        if draft.holding("dead", "alive", "exit_reason", "date_of_death", "type"):
            draft.take(clue, "status_date", note=f"{closing:%d/%m/%Y} is taken as the day of the extract")
        else:
            draft.doubt(
                clue, f"has {closing:%d/%m/%Y} on many rows, like the day of an extract", "date_of_exit"
            )
    elif not dated.any() or (plain and paid_later.sum() < max(3, dated.sum() / 2)):
        draft.take(clue, "date_of_exit")
    elif not plain and still_in.sum() >= _NEARLY_ALL * dated.sum() and (worked_on or not gone.any()):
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
    return bool(draft.ended()[dated].all() or (len(ages) and np.median(ages) > _MOST_HAVE_RETIRED_BY))


def _reads_as_service(draft: Draft, clue: Clue, dated: np.ndarray) -> bool:
    """Nearly everyone has left service, and by the usual age of retirement."""
    ages = draft.ages_at(clue.dates())
    return bool(dated.mean() > 0.75 and len(ages) and np.median(ages) <= _MOST_HAVE_RETIRED_BY)


def _given_reason(draft: Draft) -> np.ndarray:
    reasons = [clue.where(_is_known_reason) for clue in draft.holding("exit_reason")]
    reasons += [clue.where(has_left) for clue in draft.holding("type")]
    return draft.any_of(reasons)


def _is_known_reason(text: str) -> bool:
    return ends_in_death(text) or is_dead(text) or has_left(text) or left_service_only(text)


def doubt_unknown_reasons(draft: Draft, chosen: set[str]) -> None:
    """With no column of deaths, a code may hide them."""
    for clue in draft.holding("exit_reason"):
        unknown = clue.where(lambda text: not _is_known_reason(text))
        undecided = draft.holding("status_date") or not draft.holding("date_of_death", "dead", "alive")
        # A valuation needs to know only that a pension has ended, but a study needs to know why.
        studied = "date_of_death" in draft.required and not draft.holding("date_of_death", "dead", "alive")
        if clue.heading not in chosen and undecided and (unknown & (studied | ~draft.ended())).any():
            codes = listing(sorted({repr(clue.texts[row]) for row in np.flatnonzero(unknown)}))
            why = f"has reasons that could mean death or leaving the scheme ({codes})"
            remedy = "Replace them with words such as death, transfer out and retirement"
            if "d" in clue.counts:
                remedy += f', or if D marks the dead use --rename "{clue.heading}=dead"'
            draft.refuse(clue, "exit_reason", why, remedy)
