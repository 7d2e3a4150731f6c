"""The columns that hold the pension: one whole, or parts to add, but never parts and their total."""

from collections.abc import Sequence

import numpy as np

from geomort.scheme.members.columns.clues import Clue
from geomort.scheme.members.columns.draft import Draft
from geomort.scheme.members.columns.parts import is_part, take_parts
from geomort.scheme.members.columns.sums import agree, agree_in_some_unit, as_typed, exceeds, terms_of
from geomort.scheme.members.columns.units import UNIT_IDEAS, stated_unit, take_money, yearly
from geomort.scheme.members.roles import pounds_a_year

NOT_A_PENSION = ("wealth", "measure", "id", "insurance", "frequency", "commute", "transfer", "name")
_NOR_THESE = ("type", "status", "category", "flag", "expected")
_PLAIN = ("amount", "instalment", "total", "part", "past", "including", "digits", "net", "value", *UNIT_IDEAS)
_LARGEST_RATE = 100


def is_pension(clue: Clue) -> bool:
    """Whether the heading and cells are those of a pension or part of one, whoever's it is."""
    if clue.is_named("pension"):
        return True
    if (clue.counts and not clue.is_numbers) or clue.is_dates or (clue.is_flag and not clue.is_empty):
        return False
    if clue.says(*NOT_A_PENSION, *_NOR_THESE) or is_an_increase(clue):
        return False
    if clue.says("rate", "percent", "escalation") and clue.typical <= _LARGEST_RATE:
        return False
    if clue.says("pension", "gmp", "tranche"):
        return clue.is_numbers or not clue.says("date", "start")
    telling = clue.says("amount", "instalment", "element", "total", "era", "excess", "yearly")
    return telling and clue.says_only(*_PLAIN, "spouse", "deferred")


def is_an_increase(clue: Clue) -> bool:
    return clue.says("increase") and not clue.says("part")


def find_pension(draft: Draft, tranches: Sequence[Clue]) -> None:
    """`tranches` are parts that the caller names, with no word on whether a total includes them."""
    found = [clue for clue in draft.own if is_pension(clue) and clue not in tranches]
    past = [clue for clue in found if _is_past(clue)]
    stand_ins = [clue for clue in found if clue.says("death", "deferred") and clue.says("pension")]
    current = [clue for clue in found if clue not in past and clue not in stand_ins]
    current = [clue for clue in current if not clue.is_empty] or current
    if not current and not tranches and not draft.holding("pension", "pension_part"):
        current = [clue for clue in stand_ins if clue not in past]
        if past and not current:
            draft.doubt(past[0], "may not be the gross pension now in payment", "pension")
    parts = [*draft.holding("pension_part"), *tranches, *filter(is_part, current)]
    wholes = [clue for clue in current if not is_part(clue)]
    if draft.holding("pension"):
        _leave_within(draft, [clue for clue in parts if clue not in tranches], draft.holding("pension")[0])
    elif wholes := _without_vaguer(wholes, parts):
        _take_whole(draft, wholes, parts, tranches)
    elif parts:
        take_parts(draft, parts, tranches)
    for clue in tranches:
        if clue in draft.free:
            take_money(draft, clue, "pension_part", draft.unit_of_pension())
    last_paid = [clue for clue in past if clue.says("exit", "last") and not clue.says("net", "service")]
    _take_stand_ins(draft, stand_ins, last_paid)
    for clue in found:
        if clue in draft.free and draft.holding("pension", "pension_part"):
            draft.leave(clue, "not the gross pension now in payment" if clue in past else "another amount")


def _is_past(clue: Clue) -> bool:
    event = clue.says("retire", "leave", "exit", "start") and clue.says("at", "on", "date", "leave", "start")
    return ((event or clue.says("past")) and not clue.says("current", "death")) or clue.says("net")


def _without_vaguer(wholes: list[Clue], parts: list[Clue]) -> list[Clue]:
    """An "Amount" or a "Total" is the pension only if no heading says so more plainly, or the sums agree."""
    plain = [clue for clue in wholes if clue.says("pension")]
    if not plain and not any(clue.says("pension") for clue in parts):
        return wholes
    known = [*(clue.numbers for clue in plain), as_typed(plain + parts)]
    return [
        clue
        for clue in wholes
        if clue in plain or any(agree_in_some_unit(clue.numbers, sums) for sums in known)
    ]


def _take_whole(draft: Draft, wholes: list[Clue], parts: list[Clue], tranches: Sequence[Clue]) -> None:
    whole = _best_whole(wholes, parts)
    if whole is None:
        one_to_a_row = (np.sum([clue.numbers > 0 for clue in wholes], axis=0) <= 1).all()
        if one_to_a_row and not parts:
            take_parts(draft, wholes, tranches)
        else:
            draft.ask_which("pension", wholes, ", or rename each to pension_part to add them")
        return
    others = [clue for clue in wholes if clue is not whole and whole.says("total")]
    terms = terms_of(whole, parts) or terms_of(whole, others + parts)
    unit = stated_unit(whole)
    if terms and not unit and agree(as_typed(terms), whole.numbers):
        # A total of monthly parts is monthly, whether or not it says so.
        unit = next(filter(None, map(stated_unit, terms)), None)

    def may_be_on_top(part: Clue) -> bool:
        renamed, extra = part not in draft.free, part.says("extra") and part not in tranches
        return part not in terms and (exceeds(part, whole, unit) or (not terms and (renamed or extra)))

    if not whole.says("total", "including") and (extra := next(filter(may_be_on_top, parts), None)):
        why = f"may or may not include {extra.heading!r}"
        problem = (
            f'{whole.heading!r} {why}. If it does, use --rename "{whole.heading}=pension". '
            f'To add them, use --rename "{whole.heading}=pension_part".'
        )
        draft.stop([whole], "pension", problem, why)
    else:
        take_money(draft, whole, "pension", unit, "the total of the parts" if terms else "")
        _leave_within(draft, [clue for clue in parts + terms if clue not in tranches], whole)


def _best_whole(wholes: list[Clue], parts: list[Clue]) -> Clue | None:
    """The total, else the current one, else any if they only differ in their units."""
    largest = max(yearly(clue).sum() for clue in wholes)
    totals = [clue for clue in wholes if clue.says("total")]
    totals = [clue for clue in totals if terms_of(clue, parts) or yearly(clue).sum() >= 0.99 * largest]
    wholes = totals or wholes
    wholes = [clue for clue in wholes if clue.says("current")] or wholes
    stated = sorted(filter(stated_unit, wholes), key=lambda clue: stated_unit(clue) != "yearly")
    best = (stated or wholes)[0]
    rivals = [clue for clue in wholes if clue is not best and not agree(yearly(clue), yearly(best))]
    if all(
        stated and clue not in stated and agree_in_some_unit(clue.numbers, best.numbers) for clue in rivals
    ):
        return best
    dated = [clue for clue in wholes if any(len(word) == 4 and word.isdigit() for word in clue.words)]
    undated = [clue for clue in wholes if clue not in dated]
    return undated[0] if len(undated) == 1 and undated[0].is_named("pension") else None


def _take_stand_ins(draft: Draft, stand_ins: list[Clue], last_paid: list[Clue]) -> None:
    """Such as "Pension at death", where the current pension is blank. `last_paid` serve no one living."""
    if amounts := draft.holding("pension", "pension_part"):
        lacking = as_typed(amounts) == 0
        for clue in [*stand_ins, *last_paid]:
            serves = lacking & (clue.numbers > 0)
            if clue in draft.free and serves.any() and (clue in stand_ins or draft.ended()[serves].all()):
                take_beside_pension(draft, clue, "pension_if_blank")


def take_beside_pension(draft: Draft, clue: Clue, role: str) -> None:
    """A second amount that states no unit has the pension's or is yearly, whichever makes the two alike."""
    amounts, unit = draft.holding("pension", "pension_part"), draft.unit_of_pension()
    typical = sum(amount.typical * pounds_a_year(draft.settled[amount.heading].unit) for amount in amounts)
    if unit and clue.typical and typical:
        unit = min(unit, "yearly", key=lambda name: abs(np.log(clue.typical * pounds_a_year(name) / typical)))
    take_money(draft, clue, role, unit)


def _leave_within(draft: Draft, parts: list[Clue], whole: Clue) -> None:
    for clue in parts:
        draft.leave(clue, f"a part of {whole.heading!r}")
