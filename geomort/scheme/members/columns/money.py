"""The columns that hold the pension: one whole, or parts to add, but never parts and their total."""

import itertools
import re
from collections.abc import Sequence

import numpy as np

from geomort.errors import listing
from geomort.scheme.members.columns.clues import Clue
from geomort.scheme.members.columns.draft import Draft
from geomort.scheme.members.columns.units import UNIT_IDEAS, stated_unit, take_money, yearly
from geomort.scheme.members.roles import UNITS, pounds_a_year

NOT_A_PENSION = ("wealth", "measure", "id", "insurance", "frequency", "commute", "transfer", "name")
_NOR_THESE = ("type", "status", "category", "flag", "expected")
_PLAIN = ("amount", "instalment", "total", "part", "past", "including", "digits", "net", "value", *UNIT_IDEAS)
_YEAR_OF_A_REFORM = re.compile(r"(19|20)?(78|88|90|97|05|06|09|16)")
_LARGEST_RATE = 100
_MOST_PARTS = 10
_AGREEING = 0.9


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
    telling = clue.says("amount", "instalment", "total", "era", "excess", "yearly")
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
    parts = [*draft.holding("pension_part"), *tranches, *filter(_is_part, current)]
    wholes = [clue for clue in current if not _is_part(clue)]
    if draft.holding("pension"):
        _leave_within(draft, [clue for clue in parts if clue not in tranches], draft.holding("pension")[0])
    elif wholes := _without_vaguer(wholes, parts):
        _take_whole(draft, wholes, parts, tranches)
    elif parts:
        _take_parts(draft, parts, tranches)
    for clue in tranches:
        if clue in draft.free:
            take_money(draft, clue, "pension_part", _unit_of_pension(draft))
    _take_stand_ins(draft, [clue for clue in stand_ins if clue in draft.free])
    for clue in found:
        if clue in draft.free and draft.holding("pension", "pension_part"):
            draft.leave(clue, "not the gross pension now in payment" if clue in past else "another amount")


def _is_past(clue: Clue) -> bool:
    event = clue.says("retire", "leave", "exit", "start") and clue.says("at", "on", "date", "leave", "start")
    return ((event or clue.says("past")) and not clue.says("current", "death")) or clue.says("net")


def _is_part(clue: Clue) -> bool:
    if clue.says("including") or (clue.says("total") and clue.says("excess") and clue.says("extra", "avc")):
        return False
    years = [word for word in clue.words if word.isdigit()]
    reforms = [year for year in years if _YEAR_OF_A_REFORM.fullmatch(year)]
    if clue.says("era"):
        return bool(years) or not clue.says_only("era", "pension", *UNIT_IDEAS)
    span = len(years) == 2 or (len(years) == 1 and clue.says("to", "from", "until", "since"))
    return clue.says("part") or (span and years == reforms)


def _without_vaguer(wholes: list[Clue], parts: list[Clue]) -> list[Clue]:
    """An "Amount" or a "Total" is the pension only if no heading says so more plainly, or the sums agree."""
    plain = [clue for clue in wholes if clue.says("pension")]
    if not plain and not any(clue.says("pension") for clue in parts):
        return wholes
    known = [clue.numbers for clue in plain] or [sum(clue.numbers for clue in parts)]
    return [clue for clue in wholes if clue in plain or any(_factor(clue.numbers, sums) for sums in known)]


def _take_whole(draft: Draft, wholes: list[Clue], parts: list[Clue], tranches: Sequence[Clue]) -> None:
    whole = _best_whole(wholes, parts)
    if whole is None:
        if not parts and (sum(clue.numbers > 0 for clue in wholes) <= 1).all():
            _take_parts(draft, wholes, tranches)
        else:
            draft.ask_which("pension", wholes, ", or rename each to pension_part to add them")
        return
    others = [clue for clue in wholes if clue is not whole]
    terms = _terms_of(whole, parts) or (_terms_of(whole, others + parts) if whole.says("total") else [])
    # A total of monthly parts is monthly, whether or not it says so.
    as_typed = terms and _agree(sum(clue.numbers for clue in terms), whole.numbers)
    unit = stated_unit(whole) or (next(filter(None, map(stated_unit, terms)), None) if as_typed else None)
    beyond = [
        clue
        for clue in parts
        if clue not in terms and not whole.says("total", "including")
        if _exceeds(clue, whole, unit) or (not terms and clue not in tranches and clue.says("extra"))
        or (not terms and clue not in draft.free)
    ]  # fmt: skip
    if beyond:
        why = f"may or may not include {beyond[0].heading!r}"
        problem = (
            f'{whole.heading!r} {why}. If it does, use --rename "{whole.heading}=pension". '
            f'To add them, use --rename "{whole.heading}=pension_part".'
        )
        draft.stop([whole], "pension", problem, why)
        return
    take_money(draft, whole, "pension", unit, "the total of the parts" if terms else "")
    _leave_within(draft, [clue for clue in parts + terms if clue not in tranches], whole)


def _best_whole(wholes: list[Clue], parts: list[Clue]) -> Clue | None:
    """The total, else the current one, else any if they only differ in their units."""
    largest = max(yearly(clue).sum() for clue in wholes)
    totals = [clue for clue in wholes if clue.says("total")]
    totals = [clue for clue in totals if _terms_of(clue, parts) or yearly(clue).sum() >= 0.99 * largest]
    wholes = totals or wholes
    wholes = [clue for clue in wholes if clue.says("current")] or wholes
    stated = sorted(filter(stated_unit, wholes), key=lambda clue: stated_unit(clue) != "yearly")
    best = (stated or wholes)[0]
    rivals = [clue for clue in wholes if clue is not best and not _agree(yearly(clue), yearly(best))]
    if all(stated and clue not in stated and _factor(clue.numbers, best.numbers) for clue in rivals):
        return best
    dated = [clue for clue in wholes if any(len(word) == 4 and word.isdigit() for word in clue.words)]
    undated = [clue for clue in wholes if clue not in dated]
    return undated[0] if len(undated) == 1 and undated[0].is_named("pension") else None


def _take_parts(draft: Draft, parts: list[Clue], tranches: Sequence[Clue]) -> None:
    vouched = [clue for clue in parts if clue in tranches or clue not in draft.free]
    for clue in [clue for clue in parts if clue not in vouched]:
        finer = [other for other in parts if other is not clue and _is_within(other, clue)]
        terms = _terms_of(clue, finer)
        if len(terms) > 1 or (terms and not clue.says("total")):
            parts.remove(clue)
            draft.leave(clue, f"the total of {listing(repr(term.heading) for term in terms)}")
    alone = (len(parts) == 1 and not parts[0].says("basic", "total")) or all(map(_is_gmp, parts))
    if not vouched and alone:
        draft.doubt(parts[0], "looks like only a part of the pension", "pension", "pension_part")
        return
    units = {draft.settled[c.heading].unit if c not in draft.free else stated_unit(c) for c in parts}
    for clue in [clue for clue in parts if clue in draft.free]:
        if stated_unit(clue) is None and (other := next(iter(sorted(units - {None, "yearly"})), None)):
            why = f"states no unit, while another part is in {UNITS[other]}"
            draft.doubt(clue, why, f"pension_part_{other}", "pension_part_yearly")
        else:
            take_money(draft, clue, "pension" if len(parts) == 1 and not vouched else "pension_part")
    _caution_about_overlaps(draft, [clue for clue in parts if clue not in vouched], parts)


def _is_gmp(clue: Clue) -> bool:
    return clue.says("gmp") and not clue.says("excess")


def _is_within(finer: Clue, clue: Clue) -> bool:
    """Whether the headings allow one to be a part of the other, as "Pre-88 GMP" is of "GMP"."""
    if _is_gmp(clue) and not _is_gmp(finer):
        return False
    marks = {word for word in clue.words if word in ("gmp", "pre", "post", "excess") or word.isdigit()}
    before_97 = clue.says("pre") and clue.says("97", "1997") and not clue.says("excess", "gmp")
    if before_97 and (finer.says("gmp") or (finer.says("excess") and not finer.says("post"))):
        return True
    return bool(marks) and marks <= set(finer.words) and len(finer.words) >= len(clue.words) - 1


def _caution_about_overlaps(draft: Draft, guessed: list[Clue], parts: list[Clue]) -> None:
    for clue, finer in itertools.product(guessed, parts):
        if finer is clue or not _is_within(finer, clue) or _exceeds(finer, clue, stated_unit(clue)):
            continue
        if clue.says("total") or (clue.says("gmp") and finer.says("gmp") and not clue.says("era")):
            draft.doubt(finer, f"may be included in {clue.heading!r} already", "pension_part")
        elif _is_gmp(finer) and not clue.says("gmp"):
            draft.cautions.append(
                f"{finer.heading!r} was added to {clue.heading!r}. "
                f'If that includes it already, use --ignore "{finer.heading}".'
            )


def _take_stand_ins(draft: Draft, stand_ins: list[Clue]) -> None:
    """Such as "Pension at death", for the rows on which the current pension is blank."""
    if amounts := draft.holding("pension", "pension_part"):
        lacking = sum(clue.numbers for clue in amounts) == 0
        for clue in stand_ins:
            if (lacking & (clue.numbers > 0)).any():
                take_beside_pension(draft, clue, "pension_if_blank")


def take_beside_pension(draft: Draft, clue: Clue, role: str) -> None:
    """A second amount that states no unit has the pension's or is yearly, whichever makes the two alike."""
    amounts, unit = draft.holding("pension", "pension_part"), _unit_of_pension(draft)
    typical = sum(amount.typical * pounds_a_year(draft.settled[amount.heading].unit) for amount in amounts)
    if unit and clue.typical and typical:
        unit = min(unit, "yearly", key=lambda name: abs(np.log(clue.typical * pounds_a_year(name) / typical)))
    take_money(draft, clue, role, unit)


def _unit_of_pension(draft: Draft) -> str | None:
    return next((draft.settled[clue.heading].unit for clue in draft.holding("pension", "pension_part")), None)


def _leave_within(draft: Draft, parts: list[Clue], whole: Clue) -> None:
    for clue in parts:
        draft.leave(clue, f"a part of {whole.heading!r}")


def _terms_of(total: Clue, parts: list[Clue]) -> list[Clue]:
    """The most parts that add up to the total, if any do."""
    sizes = range(len(parts), 0, -1) if len(parts) <= _MOST_PARTS else [len(parts)]
    for terms in itertools.chain.from_iterable(itertools.combinations(parts, size) for size in sizes):
        if _agree(sum(map(yearly, terms)), yearly(total)) or (
            not stated_unit(total) and _agree(sum(clue.numbers for clue in terms), total.numbers)
        ):
            return list(terms)
    return []


def _agree(amounts: np.ndarray | int, others: np.ndarray) -> bool:
    """On nearly all rows that have either, to within rounding."""
    filled = (amounts != 0) | (others != 0)
    return bool(filled.any() and np.isclose(amounts, others, rtol=0.005)[filled].mean() >= _AGREEING)


def _factor(amounts: np.ndarray, others: np.ndarray | int) -> bool:
    """Whether they are the same amounts, perhaps in another unit."""
    factors = {pounds_a_year(unit) ** power for unit in UNITS for power in (1, -1)}
    return any(_agree(others, amounts * factor) for factor in factors)


def _exceeds(part: Clue, whole: Clue, unit: str | None) -> bool:
    amounts = part.numbers * pounds_a_year(stated_unit(part) or unit)
    return bool((amounts > 1.005 * whole.numbers * pounds_a_year(unit)).sum() > 0.05 * (amounts > 0).sum())
