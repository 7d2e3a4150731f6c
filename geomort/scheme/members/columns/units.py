"""The unit of a column of money: from its heading, the file's titles, or a column of frequencies."""

import re

import numpy as np

from geomort.scheme.members.amounts import PLAUSIBLE_MEDIANS, payments_a_year
from geomort.scheme.members.columns.clues import Clue
from geomort.scheme.members.columns.draft import Draft
from geomort.scheme.members.columns.words import heading_words, ideas_of
from geomort.scheme.members.roles import PAYMENTS_A_YEAR, POUNDS, UNITS, join_unit, pounds_a_year

UNIT_IDEAS = (*PAYMENTS_A_YEAR, *POUNDS, "odd_unit")
_UNIT_IN_A_TITLE = re.compile(
    r"£\s*['’]?000|\bin (thousands|pence)|\b(per|a|each) (calendar )?(month|week|quarter)|\bpcm\b|"
    r"^[*†]+ ?(monthly|weekly|quarterly)\W*$|"
    r"(amounts?|pensions?|figures|values|payments)( \w+){0,3} (monthly|weekly|quarterly)|"
    r"(monthly|weekly|quarterly) (gross )?(amounts?|pensions|figures|values|rates?)\b",
    re.I,
)
_TOO_HIGH_A_MEDIAN = 40_000


def stated_unit(clue: Clue) -> str | None:
    """None if the heading gives no unit. "Annual pension (paid monthly)" is yearly."""
    periods = _periods(clue.words)
    return join_unit(periods[0] if periods else None, next(filter(clue.says, ("thousands", "pence")), None))


def _periods(words: list[str]) -> list[str]:
    return [
        period
        for before, word in zip(["", *words], words, strict=False)
        for period in PAYMENTS_A_YEAR
        if period in ideas_of(word) and before not in ("paid", "payable")
    ]


def yearly(clue: Clue) -> np.ndarray:
    return clue.numbers * pounds_a_year(stated_unit(clue))


def take_money(draft: Draft, clue: Clue, role: str, unit: str | None = None, note: str = "") -> None:
    """Give a column its role and its unit, unless that is in doubt. `unit` serves if it states none."""
    stated, periods = stated_unit(clue), set(_periods(clue.words))
    only_paid = not periods and clue.says(*list(PAYMENTS_A_YEAR)[1:])
    titled = next(filter(None, map(_UNIT_IN_A_TITLE.search, draft.clues[0].sample.captions)), None)
    if len(periods) > 1 or only_paid or clue.says("odd_unit") or _counts_periods(clue.words):
        draft.doubt(clue, "has an unclear unit in its heading", f"{role}_yearly", f"{role}_monthly")
    elif not (stated or unit) and _is_a_bare_instalment(draft, clue):
        draft.doubt(
            clue, "looks like an instalment, and nothing says how often", f"{role}_monthly", f"{role}_yearly"
        )
    elif titled and not stated and not unit:
        words = heading_words(titled[0])
        money = next((name for name in ("thousands", "pence") if name in words), None)
        guess = join_unit(next(iter(_periods(words)), None), money) or "monthly"
        why = f"states no unit, but a note in the file says {titled[0]!r}"
        draft.doubt(clue, why, f"{role}_{guess}", f"{role}_yearly")
    else:
        draft.take(clue, role, stated or unit, note)


def _is_a_bare_instalment(draft: Draft, clue: Clue) -> bool:
    small = clue.says("instalment") and not clue.says("part") and 0 < clue.typical < PLAUSIBLE_MEDIANS[0]
    return small and not any(other.says("frequency") or _frequencies(other) > 0.9 for other in draft.clues)


def _frequencies(clue: Clue) -> float:
    """The share of cells that give one. A bare M or 12 does only under a heading that says so."""
    headed = clue.says("frequency") or clue.is_named("period", "pay period", "payment period", "per")
    return clue.share(payments_a_year if headed else _is_frequency_in_words)


def _counts_periods(words: list[str]) -> bool:
    """As in "Pension for 12 month period"."""
    return bool(re.search(r"\b(2|3|6|12|13|52) (month|week)\b", " ".join(words)))


def find_frequency(draft: Draft) -> None:
    """Administrators list how often a pension is paid beside yearly amounts as well as beside instalments."""
    amounts = draft.holding("pension", "pension_part")
    unstated = [clue for clue in amounts if draft.settled[clue.heading].unit in (None, "thousands", "pence")]
    for clue in [] if draft.holding("frequency") or not amounts else draft.own:
        known = _frequencies(clue)
        if not (known > 0.9 or (clue.says("frequency") and clue.counts)) or clue.says("increase", "upkeep"):
            continue
        times = np.array([payments_a_year(text) or 1 for text in clue.texts])
        paid = sum(yearly(amount) for amount in amounts) * times
        if not unstated or (known == 1 and (times == 1).all()):
            draft.leave(clue, "the pension's own unit is known")
        elif (paid > 0).any() and np.median(paid[paid > 0]) > _TOO_HIGH_A_MEDIAN:
            draft.leave(clue, "the pensions are too large to be instalments, so are taken as yearly")
        elif known > 0.9 and all(amount.says("instalment") for amount in unstated):
            draft.take(clue, "frequency")
        else:
            why = f"suggests that {unstated[0].heading!r} may be each instalment, not {UNITS['yearly']}"
            draft.doubt(clue, why, "frequency")


def _is_frequency_in_words(text: str) -> bool:
    return len(text) > 4 and payments_a_year(text) is not None
