"""What the words in a status, a reason for leaving or a flag say about a member."""

import re
from collections.abc import Callable

import numpy as np
import pandas as pd

from geomort.errors import listing, warn
from geomort.scheme.members.roles import Reading
from geomort.tables.table import Table
from geomort.tables.text import by_distinct, plain_text

Test = Callable[[str], object]

YES = {"y", "yes", "true", "t", "1", "1.0", "-1", "x"}
NO = {"n", "no", "false", "f", "0", "0.0"}
UNSURE = {"u", "?", "unknown", "not known", "tbc"}
TITLES = {
    **dict.fromkeys(["mr", "sir", "lord", "master"], "male"),
    **dict.fromkeys(["mrs", "miss", "ms", "lady", "dame"], "female"),
}

# The first pattern that any of a member's types matches gives the kind.
_KINDS = {
    "child": r"child|orphan|^chi?l?d$",
    "dependant": r"(?<!with )(?<!no )(depend|spous|partner)|widow|surviv|benefic|secondary|contingent|"
    r"^(dep|wid|sps?|w)$",
    "ill_health": r"(?<!non.)(?<!not )\bill|incapac|disab|medical|invalidity|^ihr?$",
    "deferred": r"(?<!from )(?<!ex.)(?<!former )(defer|preserv)(?!.*(?<!not )(?<!yet )\b(in|into) pay)|"
    r"frozen|paid.up|early leaver|^defd?$",
    "pensioner": r"pension|retire|primary|normal|early|late|member|annuit|in.?pay|in.?force|alive|living|"
    r"\blive\b|current|redundan|^(p|pen|pens|ret|nh)$|^$",
}
KINDS = tuple(_KINDS)
_ACTIVE = re.compile(r"\bactive|contributing|in service|^act$")
_DEAD = re.compile(
    r"(?<!not )\b(dead|deceased|died|death|dec'?d|dcd|dth|passed away)\b(?!.*(nominat|cover))|^dec$"
)
_ANOTHERS_DEATH = re.compile(
    r"\b(of|on|following) (a |the )?(deceased|dead|death)|\b(wife|husband) (died|deceased)|"
    r"(depend|spous|widow|child|partner|surviv).*\bdeath\b|death.*(depend|spous|widow|child|partner|surviv)"
)
_MEMBER_SURVIVED = re.compile(r"\b(of|on|following) (a |the )?(member|deceased|dead|death)")
_LEFT = re.compile(
    r"(transfer(red)?|xfer|tv|bought|buy|cashed).?out|^transfer(red)?$|^(cetv|tv)$|trivial|small pot|"
    r"^(full(y)? )?commut|refund|\bceased|cessation|no.(further )?liability|^exit(ed)?$|cancelled|expired"
)
_LEFT_SERVICE = re.compile(
    r"retire|defer|preserv|resign|redundan|dismiss|service|employ|opt(ed)?.?out|\bill|incapac|contract|"
    r"leaver|withdr|normal|early|late|tupe|pensioner|alive|living|active|in.?force|in.?pay|censor"
)


def is_yes(text: str) -> bool:
    """Under a heading such as "Deceased", a year or a cause says yes as well as "Y" does."""
    return bool(text) and text not in NO and text not in ("a", "alive", "l", "living")


def is_alive(text: str) -> bool:
    return text not in NO and text != "d" and not is_dead(text)


def is_dead(text: str) -> bool:
    """Not so for "Widow of deceased member"."""
    return bool(_DEAD.search(text)) and not _ANOTHERS_DEATH.search(text)


def ends_in_death(reason: str) -> bool:
    """Beside a date of exit, "Death of dependant" and "Death, spouse's pension due" are the row's own."""
    return bool(_DEAD.search(reason)) and not _MEMBER_SURVIVED.search(reason)


def has_left(text: str) -> bool:
    return bool(_LEFT.search(text)) and not is_dead(text)


def left_service_only(text: str) -> bool:
    """Whether a reason for leaving is one that keeps the member in the scheme."""
    return bool(_LEFT_SERVICE.search(text)) and not is_dead(text) and not has_left(text)


def kind_of(text: str) -> str | None:
    return next((kind for kind, pattern in _KINDS.items() if re.search(pattern, text)), None)


def is_known_status(text: str) -> bool:
    return bool(kind_of(text) or is_dead(text) or has_left(text) or _ACTIVE.search(text))


def marks(table: Table, reading: Reading, role: str, test: Test) -> np.ndarray:
    """Where a filled cell of any column in this role passes the test."""

    def passes(distinct: pd.Series) -> pd.Series:
        texts = [plain_text(cell).lower() for cell in distinct]
        return pd.Series([bool(text and test(text)) for text in texts], dtype=bool)

    found = np.zeros(len(table), bool)
    for column in reading.holding(role):
        found |= by_distinct(table.cells(column.heading), passes, missing=False).to_numpy(bool)
    return found


def flagged_dead(table: Table, reading: Reading) -> np.ndarray:
    """Among codes such as D, P and T, only D is dead."""
    coded = marks(table, reading, "dead", "d".__eq__)
    flagged = coded if coded.any() else marks(table, reading, "dead", is_yes)
    return flagged | marks(table, reading, "alive", lambda text: not is_alive(text))


def read_kinds(table: Table, reading: Reading, drawing: Callable[[np.ndarray], float]) -> pd.Categorical:
    """Each row's kind. `drawing` gives the share of some rows that look as if they draw a pension."""
    found = {
        kind: marks(table, reading, "type", lambda text, kind=kind: kind_of(text) == kind)  # type: ignore[misc]
        | marks(table, reading, kind, _says(kind))
        for kind in KINDS[:-1]
    }
    # "Active" means in service to one administrator, and in payment to another.
    active = marks(table, reading, "type", _ACTIVE.search)
    if active.any() and drawing(active) <= 0.5:
        found["deferred"] |= active
    codes = np.select(list(found.values()), np.arange(len(found), dtype=np.int8), np.int8(len(found)))
    return pd.Categorical.from_codes(codes, KINDS)


def _says(kind: str) -> Callable[[str], bool]:
    return lambda text: text in YES or kind_of(text) == kind


def warn_of_unknown_types(table: Table, reading: Reading, ended: np.ndarray) -> None:
    for column in reading.holding("type"):
        types = map(plain_text, table.cells(column.heading)[~ended].dropna().unique())
        if unknown := [text for text in types if not is_known_status(text.lower())]:
            warn(
                f"Members of type {listing(map(repr, unknown))} count as pensioners. "
                "The other known types are ill health, dependant, child and deferred."
            )
