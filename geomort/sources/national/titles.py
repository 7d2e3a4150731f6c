"""What a title, a heading or a name says about the rates under it."""

import re
from functools import lru_cache

from geomort.life.rates import UNSTATED

_SEX_WORDS = {"male": {"male", "males", "men", "mltper"}, "female": {"female", "females", "women", "fltper"}}
# A name that holds another comes before it.
_COUNTRIES = {
    "England and Wales": r"england (and|&) wales|e ?& ?w|ew",
    "United Kingdom": r"united kingdom|uk",
    "Great Britain": r"great britain|gb",
    "Northern Ireland": r"northern ireland|ni",
    "Scotland": r"scotland|sco",
    "Wales": r"wales",
    "England": r"england|eng",
}
CMI_CODE = re.compile(r"\b(?:S\d[A-Z]([MF])[AL](?: [A-Z]{1,2})?|[PIRW][A-Z]?([MF])[AL]\d\d)\b")
"""The name of a CMI table, such as S3PMA or PCFA00, whose M or F is the sex."""
_RADIXES = {
    100_000: r"per ?(100[, ]?000|100k|hundred thousand)",
    10_000: r"per ?(10[, ]?000|ten thousand)",
    1000: r"per ?(1[, ]?000|thousand|mille?)|‰|\b1,?000 ?[*×]? ?q ?x?|[x×*] ?1,?000",
    100: r"per ?(100|cent)",
}
_YEAR_HEADING = re.compile(
    r"(?:year|born|[<>≤≥]=?)? ?(1[6-9]\d\d|2[0-2]\d\d)(?:\.0)? ?(?:\+|onwards?)?", re.I
)
_PERIOD = re.compile(r"\b((?:18|19|20)\d\d)(?: ?(?:-|–|to) ?(\d{4}|\d\d))?\b")


def sex_named(*texts: str) -> str:
    """The sex in the first text that names exactly one."""
    for text in texts:
        words = set(re.findall(r"[a-z]+", text.lower()))
        letters = {"".join(code) for code in CMI_CODE.findall(text.replace("_", " "))}
        words |= {"male" if letter == "M" else "female" for letter in letters}
        if len(named := [sex for sex, spellings in _SEX_WORDS.items() if words & spellings]) == 1:
            return named[0]
    return UNSTATED


def country_named(*texts: str) -> str | None:
    for text in texts:
        for country, pattern in _COUNTRIES.items():
            if re.search(rf"\b({pattern})\b", re.sub(r"[-_]", " ", text), re.I):
                return country
    return None


def radix_named(text: str) -> int | None:
    """1000 for "qx per 1,000", and so on."""
    text = text.replace("_", " ")
    found = (radix for radix, words in _RADIXES.items() if re.search(rf"(?:{words})(?![,\d]*\d)", text, re.I))
    return next(found, None)


def without_radix(heading: str) -> str:
    return re.sub("|".join([*_RADIXES.values(), "%"]), " ", heading.replace("_", " "), flags=re.I)


@lru_cache(maxsize=1024)
def year_heading(heading: object) -> int | None:
    """The year in "1981", "Year 1981" or "2032+"."""
    found = _YEAR_HEADING.fullmatch(" ".join(str(heading).split()))
    return int(found[1]) if found else None


def period_named(*texts: str) -> tuple[int, int] | None:
    """The first and last year in the first text to have any, as in "2017" or "2016-18"."""
    for text in texts:
        if found := _PERIOD.search(text):
            last = found[2] or found[1]
            return int(found[1]), int(found[1][: 4 - len(last)] + last)
    return None


def last_observed_year(*texts: str) -> int | None:
    """Where ONS's notes say that history gives way to projection."""
    for pattern in (r"historic(?:al)?\b[^.\n]*?\d{4} ?(?:to|-|–) ?(\d{4})", r"(\d{4})[-_ ]based"):
        if found := re.search(pattern, "\n".join(texts), re.I):
            return int(found[1])
    return None
