"""The columns that say who a member is: reference, sex, type and status."""

import re

import numpy as np

from geomort.errors import listing
from geomort.scheme.members.columns.clues import Clue
from geomort.scheme.members.columns.draft import Draft
from geomort.scheme.members.statuses import TITLES, is_dead, is_known_status, kind_of

_SEX = re.compile(r"m|f|(fe)?male|(wo)?man")
_OTHER_CODING = re.compile(r"1\W*(f|w)|2\W*m|(female|\bf)\s*[=:]\s*1|\b(male|m)\s*[=:]\s*2", re.I)
_TELLING_STATUS = re.compile(r"pensioner|deferred|preserved|in payment|deceased|^(alive|dead|pen|def)$")
_LEAVER = re.compile(r"left|leaver|withdrawn|inactive|terminated|closed|ended|stopped")
_ABOUT_A_MEMBER = ("type", "status", "category", "pension", "amount", "retire", "death", "alive", "code")
_LONGEST_CODE = 3


def find_id(draft: Draft) -> None:
    """Any one of several references will do, so long as it tells members apart."""
    named = [
        clue
        for clue in draft.own
        if clue.says("id", "member") and clue.says_only("id", "payroll", "employee", "pension", "code")
        if clue.is_named("id") or len(clue.counts) > clue.counts.total() / 4
        if clue.says("id", "member", "code") and not (clue.says("pension") and not clue.says("id"))
    ]
    named.sort(key=lambda clue: (not clue.is_named("id"), not clue.says("id"), not clue.says("member")))
    draft.choose("id", named[:1])


def find_sexes(draft: Draft) -> None:
    named = [clue for clue in draft.free if clue.says("sex")]
    draft.choose("spouse_sex", [clue for clue in named if clue.says("spouse") and _holds_sexes(clue)])
    named = [clue for clue in named if not clue.of_someone_else]
    if not named and not draft.holding("sex"):
        named = [clue for clue in draft.own if clue.share(_SEX.fullmatch) > 0.9 and _has_both_sexes(clue)]
    worded = [clue for clue in named if clue.share(_SEX.fullmatch) > 0.5]
    for clue in [] if worded or draft.holding("sex") else named:
        if _OTHER_CODING.search(clue.heading) or clue.share(("0", "0.0").__contains__) > 0.1:
            why = "is not coded with 1 for male and 2 for female"
            draft.stop([clue], "sex", f"{clue.heading!r} {why}. Replace its codes with M and F.", why)
    draft.choose("sex", worded or [clue for clue in named if clue in draft.free])
    if not draft.holding("sex", "title") and "sex" not in draft.doubted:
        titles = [clue for clue in draft.own if clue.share(lambda text: text.strip(".") in TITLES) > 0.5]
        if titles and all(text.strip(".") in TITLES for text in titles[0].texts):
            draft.take(titles[0], "title")
        elif titles:
            draft.doubt(titles[0], "gives the sex of only some members, and no other column does", "title")


def _holds_sexes(clue: Clue) -> bool:
    return clue.share(lambda text: _SEX.fullmatch(text) or text in ("1", "2", "1.0", "2.0")) > 0


def _has_both_sexes(clue: Clue) -> bool:
    """A column of M alone may mean married, or monthly."""
    return 0 < clue.share(lambda text: text[0] == "m") < 1 or clue.share(lambda text: len(text) > 1) == 1


def find_flags(draft: Draft) -> None:
    for clue in draft.own:
        if clue.is_dates or not (clue.is_flag or clue.share(_is_letter_for_life) == 1) or clue.says("date"):
            continue
        if clue.says("death") and clue.says_only("death", "flag", "status", "notice", "code"):
            draft.take(clue, "dead")
        elif clue.says("alive") and clue.says_only("alive", "flag", "status", "still"):
            draft.take(clue, "alive")
        elif not clue.is_flag:
            continue
        elif clue.says("ill") and clue.says_only("ill", "flag", "retire", "pension", "early"):
            draft.take(clue, "ill_health")
        elif clue.says("deferred") and clue.says_only("deferred", "flag"):
            draft.take(clue, "deferred")
        elif clue.says("transfer") and clue.says("out") and clue.says_only("transfer", "out", "flag"):
            draft.take(clue, "left")


def find_dependants(draft: Draft) -> None:
    """A flag headed "Dependant" may say that the member is one, or has one."""
    for clue in [clue for clue in draft.free if clue.says("spouse") and not clue.is_empty]:
        if clue.share(is_known_status) > 0.9 and clue.share(lambda text: text in ("pensioner", "member")):
            draft.take(clue, "type")
        elif clue.is_flag and clue.says("is"):
            draft.take(clue, "dependant")
        elif clue.is_flag and clue.words[0] in ("dependant", "dependent") and not draft.holding("type"):
            draft.doubt(clue, "may mark those who are dependants, or those who have one", "dependant")


def _is_letter_for_life(text: str) -> bool:
    return text in ("d", "a", "l")


def find_types(draft: Draft) -> None:
    """Several columns may share the job, as "Member type" and "Status" often do."""
    for clue in draft.own:
        if (clue.is_empty and not clue.is_named("type")) or clue.is_dates or clue.says("marital", "name"):
            continue
        about_members = clue.says("type", "status", "category", "reason") and clue.says_only(
            *_ABOUT_A_MEMBER, "reason", "ill", "from", "basis"
        )
        known = clue.share(is_known_status)
        if clue.says("retire", "ill") and about_members and not clue.share(_TELLING_STATUS.search):
            _take_kind_of_retirement(draft, clue)
        elif (
            clue.is_named("type", "status")
            or (about_members and (known > 0.5 or clue.says("status") or _is_members_type(clue)))
            or (known > 0.9 and clue.share(_TELLING_STATUS.search) and _is_a_list_of_types(clue))
        ):
            draft.take(clue, "type")


def _is_members_type(clue: Clue) -> bool:
    return clue.says("type") and clue.says("member", "pension")


def _is_a_list_of_types(clue: Clue) -> bool:
    """Not notes, which may speak of anyone, nor a status that has since changed."""
    return not clue.says("past", "place", "notes", "note", "comments", "comment") and len(clue.counts) <= 30


def _take_kind_of_retirement(draft: Draft, clue: Clue) -> None:
    """A death given as the cause of a pension is that of the member whom a dependant survived."""
    if clue.share(lambda text: kind_of(text) == "dependant") and not clue.share(is_dead):
        draft.take(clue, "type")
    elif clue.share(lambda text: kind_of(text) == "ill_health"):
        draft.take(clue, "ill_health")
    else:
        draft.leave(clue, "the kind of retirement")


def doubt_unclear_types(draft: Draft, chosen: set[str]) -> None:
    """A code such as D may mean dead, deferred or dependant. It is harmless on rows known to have ended."""
    for clue in [clue for clue in draft.holding("type") if clue.heading not in chosen]:
        ended = draft.ended()
        living = {text for text, gone in zip(clue.texts, ended, strict=True) if text and not gone}
        codes = sorted(text.upper() for text in living if _is_code(text))
        all_alike = len(living) == 1 and clue.where(bool)[~ended].all()
        if codes and not all_alike and (clue.heading != "type" or "D" in codes):
            why = f"has codes that could mark the dead, the deferred or dependants ({listing(codes)})"
            remedy = "Replace them with words such as pensioner, deceased and deferred"
            if "D" in codes or set(clue.counts) <= {"0", "1"}:
                mark = "D" if "D" in codes else "1"
                remedy += f', or if {mark} marks the dead use --rename "{clue.heading}=dead"'
            draft.refuse(clue, "type", why, remedy)
        elif not all_alike and (leavers := sorted(filter(_LEAVER.fullmatch, living))):
            why = f"says {leavers[0]!r} of members who may be deferred, or gone"
            draft.refuse(clue, "type", why, "Replace that with deferred or transferred out")


def caution_about_lost_types(draft: Draft) -> None:
    """A status of "Deceased" overwrites the type, so a study takes all of the dead for pensioners."""
    types = draft.holding("type")
    if "date_of_death" not in draft.required or draft.holding("ill_health", "dependant"):
        return
    untyped = draft.ended() & ~draft.any_of([clue.where(kind_of) for clue in types])
    others = any(kind_of(text) in ("ill_health", "dependant") for clue in types for text in clue.counts)
    dead = draft.any_of([~np.isnat(draft.dates("date_of_death")), *(clue.where(is_dead) for clue in types)])
    if others and (untyped & dead).any():
        draft.cautions.append(
            f"{types[0].heading!r} does not give the type of the dead, so they count as pensioners. If some "
            "were dependants or in ill health, pensioners' death rates will be too high."
            " Add a column of types."
        )


def _is_code(text: str) -> bool:
    return (len(text) <= _LONGEST_CODE or text.isdigit()) and not is_known_status(text)
