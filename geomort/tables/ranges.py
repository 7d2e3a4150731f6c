"""Age bands and spans of years, as headings and flags write them."""

import re
from collections.abc import Iterable
from typing import Literal, TypeAlias

from geomort.errors import InputError

OLDEST_AGE = 120

SpanLike: TypeAlias = Iterable[int] | int | str

_SEX_PREFIX = r"(?:(?:fe)?males?|persons?|[mf](?=[ _]?\d))?[ _]*(?:aged?s?)?[ _]*"
_AGE = r"(\d{1,3})(?:\.0)?"
_BAND = re.compile(
    rf"{_SEX_PREFIX}(?:(?:under|<|less than) ?{_AGE}|(?:over|>=|≥) ?{_AGE}"
    rf"|{_AGE} ?(?:\+|plus|(?:and|&|or) (?:over|above|older))|{_AGE}(?:[ _]?(?:-|–|—|to|_)[ _]?{_AGE})?)"
    r"(?: years?)?"
)


def parse_age_band(label: object) -> tuple[int, int] | None:
    """The first and last age in "60-64", "<1", "90+", "Males 01 to 04" or "F65"; None if it is no band.

    "Over 85" starts at 85, as ONS uses it. An open band ends at `OLDEST_AGE`.
    """
    found = _BAND.fullmatch(" ".join(str(label).lower().split()))
    if not found:
        return None
    under, over, plus, first, last = (None if part is None else int(part) for part in found.groups())
    if under is not None:
        band = (0, under - 1)
    elif first is not None:
        band = (first, first if last is None else last)
    else:
        band = (over or plus or 0, OLDEST_AGE)
    return band if band[0] <= band[1] <= OLDEST_AGE else None


def parse_ages(text: str) -> tuple[int, int]:
    """An inclusive range of ages that a user typed."""
    band = parse_age_band(text)
    if band is None:
        raise InputError(f"{text!r} is not a range of ages up to {OLDEST_AGE}. Write it as 65-89.")
    return band


def parse_years(text: str) -> tuple[int, int]:
    """An inclusive range of years that a user typed: "2011-2019", "2011-19" or "2016"."""
    found = re.fullmatch(r"(\d{4})(?:\s*(?:-|–|to|:)\s*(\d{4}|\d\d))?", text.strip())
    if found:
        first, last = found[1], found[2] or found[1]
        years = int(first), int(first[: 4 - len(last)] + last)
        if years[0] <= years[1]:
            return years
    raise InputError(f"{text!r} is not a range of years. Write it as 2011-2019, earliest first.")


def as_span(given: SpanLike, noun: Literal["years", "ages"] = "years") -> tuple[int, int]:
    """The first and last, from a pair, a `range`, a run of consecutive values, one value, or text."""
    if isinstance(given, str):
        return parse_years(given) if noun == "years" else parse_ages(given)
    values = _whole_numbers(given, noun)
    is_pair = len(values) == 2 and not isinstance(given, range)
    if values and (values[0] <= values[1] if is_pair else values == list(range(values[0], values[-1] + 1))):
        return values[0], values[-1]
    raise InputError(
        f"The {noun} {given!r} are not one unbroken span. Give the first and the last, as in "
        f"{(2011, 2019) if noun == 'years' else (65, 89)}."
    )


def as_years(given: SpanLike | None) -> list[int]:
    """Each year named by a collection, one year, or text such as "1918,2020-21". A pair is two years."""
    if not isinstance(given, str):
        return [] if given is None else sorted(set(_whole_numbers(given, "years")))
    spans = [parse_years(part) for part in given.split(",") if part.strip()]
    return sorted({year for first, last in spans for year in range(first, last + 1)})


def _whole_numbers(given: Iterable[int] | int, noun: str) -> list[int]:
    values = list(given) if isinstance(given, Iterable) else [given]
    if not all(re.fullmatch(r"\d+(\.0)?", str(value)) for value in values):
        raise InputError(f"The {noun} must be whole numbers, not {given!r}.")
    return [int(value) for value in values]
