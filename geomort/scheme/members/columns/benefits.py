"""The columns that set a member's own terms: the spouse's pension and the yearly increase."""

from geomort.scheme.members.columns.clues import Clue
from geomort.scheme.members.columns.draft import Draft
from geomort.scheme.members.columns.money import is_pension, take_beside_pension
from geomort.scheme.members.columns.sums import as_typed

_MOST_PERCENT = 100


def find_spouses_pension(draft: Draft) -> None:
    if draft.holding("spouse_pension", "spouse_share"):
        return
    theirs = [clue for clue in draft.free if clue.says("spouse") and clue.is_numbers]
    shares = [clue for clue in theirs if _is_share(draft, clue)]
    amounts = [clue for clue in theirs if is_pension(clue) and clue not in shares]
    amounts = [clue for clue in amounts if not clue.says("past", "retire", "leave", "gmp")] or amounts
    wholes = [clue for clue in amounts if not clue.says("part")]
    wholes = [clue for clue in wholes if clue.says("total", "current")] or wholes
    if len(wholes) == 1:
        _take_amount(draft, wholes[0])
    elif wholes:
        draft.ask_which("spouse_pension", wholes)
    elif parts := [clue for clue in amounts if not clue.says("gmp")]:
        for clue in parts:
            draft.doubt(clue, "looks like only a part of the spouse's pension", "spouse_pension")
    elif shares:
        draft.doubt(shares[0], "looks like the spouse's share of the pension", "spouse_share")


def _is_share(draft: Draft, clue: Clue) -> bool:
    if clue.says("percent") or clue.share(lambda text: text.endswith("%")):
        return True
    if clue.heading == "spouse_pension":
        return False
    pensions = sum(amount.typical for amount in draft.holding("pension", "pension_part"))
    small = 0 < clue.numbers.max() <= _MOST_PERCENT and pensions > 10 * _MOST_PERCENT
    return bool(small and not clue.is_flag and clue.says("pension", "reversion", "rate"))


def _take_amount(draft: Draft, clue: Clue) -> None:
    """On living members' rows that have no other pension, it is a dependant's own."""
    pensions, paid = draft.holding("pension", "pension_part"), clue.numbers > 0
    if not pensions and "pension" not in draft.doubted:
        draft.doubt(clue, "holds sums of money, and no other pension was found", "pension", "spouse_pension")
    elif not (paid & (as_typed(pensions) > 0)).any() and (paid & ~draft.ended()).any():
        take_beside_pension(draft, clue, "pension_if_blank")
    else:
        take_beside_pension(draft, clue, "spouse_pension")


def find_escalation(draft: Draft) -> None:
    """A "rate of increase" may be the last one, which is history. Only a rate for the future counts."""
    named = [
        clue
        for clue in draft.own
        if clue.says("escalation") or (clue.says("increase") and clue.says("rate") and clue.is_numbers)
        if clue.says_only("increase", "rate", "percent", "pension", "yearly", "fixed", "instalment")
        if clue.counts and not clue.is_dates and not (clue.is_flag and not clue.is_numbers)
    ]
    draft.choose("escalation", [clue for clue in named if clue.is_numbers and clue.says("escalation")])
    if not named or draft.holding("escalation") or named[0] not in draft.free:
        return
    if named[0].is_numbers:
        draft.doubt(named[0], "may be the increase in every future year, or only the last", "escalation")
    else:
        why = f"names increases ({named[0].examples[0]}) where rates such as 3% are needed"
        draft.refuse(named[0], "escalation", why, "Replace them with rates")
