"""A pension given in parts and with no total: which parts to add, so that none counts twice."""

import itertools
import re
from collections.abc import Sequence

from geomort.errors import listing
from geomort.scheme.members.columns.clues import Clue
from geomort.scheme.members.columns.draft import Draft
from geomort.scheme.members.columns.sums import exceeds, in_fixed_ratio, terms_of
from geomort.scheme.members.columns.units import UNIT_IDEAS, stated_unit, take_money
from geomort.scheme.members.columns.words import ideas_of
from geomort.scheme.members.roles import UNITS

_YEAR_OF_A_REFORM = re.compile(r"(19|20)?(78|88|90|97|05|06|09|16)")
_SAME_PART = {"pension", "amount", "current", "upkeep", "date", *UNIT_IDEAS}


def is_part(clue: Clue) -> bool:
    """Such as "GMP", "Pre-97 pension" or "Pension 1997-2005", but not "Pension including GMP"."""
    if clue.says("including"):
        return False
    years = [word for word in clue.words if word.isdigit()]
    if clue.says("era"):
        return bool(years) or not clue.says_only("era", "pension", *UNIT_IDEAS)
    span = len(years) == 2 or (len(years) == 1 and clue.says("to", "from", "until", "since"))
    return clue.says("part") or (span and all(map(_YEAR_OF_A_REFORM.fullmatch, years)))


def take_parts(draft: Draft, parts: Sequence[Clue], tranches: Sequence[Clue]) -> None:
    """Those that the user named, by a rename or as `tranches`, are added without question."""
    named = [clue for clue in parts if clue in tranches or clue not in draft.free]
    guessed = [clue for clue in parts if clue not in named]
    _leave_subtotals(draft, guessed, named)
    _leave_earlier_values(draft, guessed, named)
    added = [*named, *guessed]
    partial = (len(added) == 1 and not added[0].says("basic", "total")) or all(map(_is_gmp, added))
    if guessed and not named and partial:
        draft.doubt(guessed[0], "looks like only a part of the pension", "pension", "pension_part")
        return
    units = {stated_unit(clue) for clue in added if clue in draft.free} | {draft.unit_of_pension()}
    other_unit = min(filter(None, units - {"yearly"}), default=None)
    for clue in [clue for clue in added if clue in draft.free]:
        if other_unit and not stated_unit(clue):
            why = f"states no unit, while another part is in {UNITS[other_unit]}"
            draft.doubt(clue, why, f"pension_part_{other_unit}", "pension_part_yearly")
        else:
            take_money(draft, clue, "pension_part" if named or len(added) > 1 else "pension")
    _question_overlaps(draft, guessed, added)


def _leave_subtotals(draft: Draft, guessed: list[Clue], named: list[Clue]) -> None:
    """Parts in fixed shares, such as 20%, 30% and 50%, may add up by chance, so their headings must agree."""
    for clue in guessed.copy():
        others = [other for other in (*named, *guessed) if other is not clue]
        terms = terms_of(clue, [other for other in others if _is_within(other, clue)])
        if not terms and len(terms := terms_of(clue, others)) < 2:
            continue
        by_chance = all(in_fixed_ratio(clue, term) and not _is_within(term, clue) for term in terms)
        if clue.says("total") or not by_chance:
            guessed.remove(clue)
            draft.leave(clue, f"the total of {listing(repr(term.heading) for term in terms)}")


def _leave_earlier_values(draft: Draft, guessed: list[Clue], named: list[Clue]) -> None:
    """Two columns for one part are its values at two dates."""
    for clue in guessed.copy():
        twins = [other for other in (*named, *guessed) if other is not clue and _name(other) == _name(clue)]
        if not twins or clue.says("current") or not clue.says("part"):
            continue
        guessed.remove(clue)
        if twins[0] in named or twins[0].says("current"):
            draft.leave(clue, f"another value of {twins[0].heading!r}")
        else:
            draft.doubt(
                clue, f"may be the same part as {twins[0].heading!r}, at another date", "pension_part"
            )


def _name(part: Clue) -> list[str]:
    """The words that say which part it is, without those that say when or in what unit."""
    words = " ".join(part.words)
    words = re.sub(r"\b(as )?(at|on)\b.*|\b20(1[7-9]|[2-9]\d)\b", "", words)
    return [word for word in words.split() if ideas_of(word).isdisjoint(_SAME_PART)]


def _is_gmp(clue: Clue) -> bool:
    return clue.says("gmp") and not clue.says("excess")


def _is_within(finer: Clue, clue: Clue) -> bool:
    """Whether the headings allow one to be a part of the other, as "Pre-88 GMP" is of "GMP"."""
    if _is_gmp(clue) and not _is_gmp(finer):
        return False
    before_97 = clue.says("pre") and clue.says("97", "1997") and not clue.says("excess", "gmp")
    if before_97 and (finer.says("gmp") or (finer.says("excess") and not finer.says("post"))):
        return True
    marks = {word for word in clue.words if word in ("gmp", "pre", "post", "excess") or word.isdigit()}
    return bool(marks) and marks <= set(finer.words)


def _question_overlaps(draft: Draft, guessed: list[Clue], added: list[Clue]) -> None:
    for clue, finer in itertools.product(guessed, added):
        if finer is clue or not _is_within(finer, clue) or exceeds(finer, clue, stated_unit(clue)):
            continue
        if clue.says("total") or (_is_gmp(clue) and not clue.says("era")):
            draft.doubt(finer, f"may be included in {clue.heading!r} already", "pension_part")
        elif _is_gmp(finer) and not clue.says("gmp"):
            draft.cautions.append(
                f"{finer.heading!r} was added to {clue.heading!r}. "
                f'If that includes it already, use --ignore "{finer.heading}".'
            )
