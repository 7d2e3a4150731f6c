"""Turn what a user typed for one field of a basis into a plain value that TOML can hold."""

import math
import os
import re
from collections.abc import Callable, Mapping
from typing import Any

from geomort.errors import InputError
from geomort.life.curves import Increase, Indexation
from geomort.pricing.basis_parts import SCHEME, TYPES, Tranche
from geomort.sources.national.improvements import is_uk
from geomort.tables.text import SEXES

ALL = "all"
GROUPS = (ALL, *SEXES, *TYPES, *(f"{kind}_{sex}" for kind in TYPES for sex in SEXES))
"""Whom a value may be for. The later, the more specific."""

_NUMBER = r"[+-]? *[\d.]+(?:e[+-]?\d+)? *%?"
_INDEXATION = re.compile(rf"inflation *(?P<margin>(?=[+-]){_NUMBER})?(?P<limits>( *(floor|cap) *{_NUMBER})*)")
_OTHER_NAMES = {
    **dict.fromkeys(["m", "males", "men"], "male"),
    **dict.fromkeys(["f", "females", "women"], "female"),
    **dict.fromkeys(["dependants", "dependent", "spouse"], "dependant"),
}


def number(given: Any) -> float:
    """From 0.03, "0.03" or "3%"."""
    typed = str(given).replace(" ", "")
    try:
        value = round(float(typed[:-1]) / 100, 14) if typed.endswith("%") else float(typed)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"{given!r} is not a number.")
    return value


def whole(given: Any) -> int:
    if (value := number(given)) % 1:
        raise InputError(f"{given!r} is not a whole number.")
    return int(value)


def text(given: Any) -> str:
    if not isinstance(given, str | int | os.PathLike):
        raise InputError(f"Give a name or a file's path here, not a {type(given).__name__}.")
    return str(given).strip()


def texts(given: Any) -> list[str]:
    return [text(item) for item in (given if isinstance(given, list | tuple) else [given])]


def rate_or_file(given: Any) -> float | str:
    return number(given) if re.fullmatch(_NUMBER, str(given).strip()) else text(given)


def table_index(given: Any) -> float | str:
    return SCHEME if str(given).strip().lower() == SCHEME else number(given)


def pairs(given: Any) -> dict[str, str]:
    """From a mapping, or from texts of the form HEADING=VALUE."""
    if isinstance(given, Mapping):
        return {text(heading): text(value) for heading, value in given.items()}
    split = [item.rpartition("=") for item in texts(given)]
    if wrong := [value for heading, _, value in split if not heading.strip()]:
        raise InputError(f'{wrong[0]!r} needs the form "Your heading=value".')
    if len({heading.strip() for heading, _, _ in split}) < len(split):
        raise InputError("A heading is given twice. Give each once.")
    return {heading.strip(): value.strip() for heading, _, value in split}


def by_group(parse: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """A parser of one value for everyone, or of several, as in "0.95,female=0.9,ill-health=1.5"."""

    def parse_each(given: Any) -> Any:
        values: dict[str, Any] = {}
        for name, value in _grouped(given):
            if (group := _group(name)) in values:
                raise InputError(f"There are two values for {group}. Give one.")
            values[group] = parse(value)
        return values[ALL] if list(values) == [ALL] else values

    return parse_each


def for_group(value: Any, kind: str | None, sex: str) -> Any:
    """The most specific value for members of one kind and sex, or None."""
    if not isinstance(value, Mapping):
        return value
    return next((value[group] for group in (f"{kind}_{sex}", kind, sex, ALL) if group in value), None)


def uk_for_any_group(projection: Any) -> bool:
    return any(map(is_uk, projection.values() if isinstance(projection, Mapping) else [projection]))


def _grouped(given: Any) -> list[tuple[str, Any]]:
    if isinstance(given, Mapping):
        found = []
        for name, value in given.items():
            inner = value if isinstance(value, Mapping) else {"": value}
            found += [(f"{name} {sex}", each) for sex, each in inner.items()]
        return found
    if isinstance(given, list | tuple):
        return [pair for item in given for pair in _grouped(item)]
    if not isinstance(given, str) or os.path.exists(given):  # noqa: PTH110 (it never raises)
        return [(ALL, given)]
    items = [
        re.fullmatch(r"(?:([\w :-]+)=)?(.*)", item, re.DOTALL) for item in re.split(r",(?=[\w :-]+=)", given)
    ]
    return [(item[1] or ALL, item[2]) for item in items if item]


def _group(name: str) -> str:
    group = "_".join(_OTHER_NAMES.get(word, word) for word in re.findall("[a-z]+", name.lower()))
    if group not in GROUPS:
        raise InputError(
            f"{name.strip()!r} is no group of members. Use male, female, pensioner, ill-health, dependant or "
            "deferred, or a type and a sex, as in ill-health-male."
        )
    return group


def as_increase(given: Any) -> Increase:
    """From a rate, or from words such as "inflation -0.01 floor 0 cap 5%"."""
    typed = str(given).strip().lower()
    if re.fullmatch(_NUMBER, typed):
        return number(typed)
    if not (found := _INDEXATION.fullmatch(typed)):
        raise InputError(
            f"{given!r} is not an increase. Give a rate, as in 0.03, or the word inflation with any margin, "
            'floor and cap, as in "inflation floor 0 cap 0.05" or "inflation -0.01".'
        )
    limits = {name: number(rate) for name, rate in re.findall(f"(floor|cap) *({_NUMBER})", found["limits"])}
    return Indexation(margin=number(found["margin"] or 0), **limits)


def increase(given: Any) -> float | str:
    parsed = as_increase(given)
    return text(given) if isinstance(parsed, Indexation) else parsed


def as_tranche(stated: Mapping[str, Any]) -> Tranche:
    return Tranche(**{name: as_increase(value) for name, value in stated.items()})


def tranches(given: Any) -> dict[str, dict[str, float | str]]:
    """By heading, the `escalation` and any `revaluation`. As text: "Post-97=0.03, revaluation 0.025"."""
    if isinstance(given, str):
        given = [line for line in given.splitlines() if line.strip()]
    stated = given if isinstance(given, Mapping) else pairs(given)
    return {text(heading): _tranche(value) for heading, value in stated.items()}


def _tranche(given: Any) -> dict[str, float | str]:
    if not isinstance(given, Mapping):
        parts = re.split(r"[,;]? *revaluation", str(given), maxsplit=1, flags=re.IGNORECASE)
        given = dict(zip(("escalation", "revaluation"), parts, strict=False))
    if "escalation" not in given or given.keys() - {"escalation", "revaluation"}:
        raise InputError("A tranche has an escalation, and may have a revaluation, and nothing else.")
    return {name: increase(value) for name, value in given.items()}
