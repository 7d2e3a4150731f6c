"""Dates as people type them and as spreadsheets store them."""

import calendar
import re
from dataclasses import dataclass
from datetime import date, datetime, timedelta

import numpy as np
import pandas as pd

from geomort.errors import InputError
from geomort.tables.frames import native
from geomort.tables.text import tidy

EXCEL_1900 = date(1899, 12, 30)
EXCEL_1904 = date(1904, 1, 1)

_TIME = re.compile(
    r"[ T]\d{1,2}:\d{2}(:\d{2}(\.\d+)?)?\s*([AP]M)?\s*(Z|UTC|GMT|[+-]\d{2}:?\d{2})?$"
    r"|(?<=[a-z]{3}\d{4})(:\d\d){3}(\.\d+)?$| \d\d(\.\d\d){2}(\.\d+)? [AP]M$",  # As SAS and Oracle write it.
    re.I,
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? ", re.I)
_YEAR_FIRST = re.compile(r"(\d{4})[-/. ](\d{1,2})[-/. ](\d{1,2})|(\d{4})(\d\d)(\d\d)(?:\.0)?")
_YEAR_LAST = re.compile(r"(\d{1,2})[-/. ](\d{1,2})[-/. ](\d{4}|\d\d)")
_DAY_FIRST_DIGITS = re.compile(r"(\d\d?)(\d\d)((?:19|20)\d\d)(?:\.0)?")
_DAY = r"(?P<day>\d{1,2})(?:st|nd|rd|th)?"
_MONTH = r"(?P<month>[a-z]{3,9})"
_NAMED = [
    re.compile(rf"{_DAY}[-/. ]*{_MONTH}[-/., ]*(?P<year>\d{{4}}|\d\d)", re.I),
    re.compile(rf"{_MONTH}[-/. ]*{_DAY}[-/., ]+(?P<year>\d{{4}}|\d\d)", re.I),
    re.compile(rf"(?P<year>\d{{4}})[-/. ]{_MONTH}[-/. ]{_DAY}", re.I),
]
_SERIAL = re.compile(r"\d{1,5}(\.\d*)?")
_MONTH_NAMES = "january february march april may june july august september october november december"
_MONTHS = {
    name[:length]: number for number, name in enumerate(_MONTH_NAMES.split(), 1) for length in (3, 4, 9)
}
_LIKE_A_YEAR = range(1850, 2101)


@dataclass(frozen=True)
class DateStyle:
    """What a single cell cannot say about itself."""

    day_first: bool = True
    epoch: date = EXCEL_1900
    latest: date | None = None
    """A two-digit year gives the last date not after this one. The default is today."""


def order_proofs(values: pd.Series) -> tuple[pd.Series, pd.Series, bool]:
    """The cells that only day-first can read, those that only month-first can, and whether order matters."""
    if not (pd.api.types.is_string_dtype(values.dtype) or isinstance(values.dtype, pd.CategoricalDtype)):
        return values[:0], values[:0], False
    text = tidy(values.drop_duplicates())
    text = text[text.str.match(r"\d{1,2}[-/. ]\d{1,2}[-/. ]\d\d")]
    day, month = r"(?:1[3-9]|2\d|3[01])\D", r"(?:0?[1-9]|1[0-2])\D"
    return text[text.str.match(day + month)], text[text.str.match(month + day)], not text.empty


def parse_dates(values: pd.Series, style: DateStyle) -> pd.Series:
    """Dates, with NaT wherever a cell is not one. Each distinct text is parsed once."""
    values = native(values)
    if pd.api.types.is_datetime64_any_dtype(values):
        return values.dt.tz_localize(None).dt.normalize().astype("datetime64[s]")
    codes, distinct = pd.factorize(values)
    texts = tidy(pd.Series(distinct)).fillna("").tolist()
    # 1950 is a year, not 3 May 1905, unless the column has other serial numbers.
    serials = [int(float(text)) for text in texts if _SERIAL.fullmatch(text)]
    has_serials = any(serial > _LIKE_A_YEAR.stop for serial in serials)
    parsed = [_parse(text, style, has_serials) for text in texts]
    return pd.Series(np.array([*parsed, None], dtype="datetime64[s]")[codes], index=values.index)


def _parse(text: str, style: DateStyle, has_serials: bool) -> date | None:
    text = _WEEKDAY.sub("", _TIME.sub("", text))
    if _SERIAL.fullmatch(text):
        return _from_serial(int(float(text)), style.epoch) if has_serials else None
    # 31121950 cannot be year first, since there is no month 19 or 20.
    if found := _DAY_FIRST_DIGITS.fullmatch(text):
        return _assemble(found[3], int(found[2]), int(found[1]), style)
    if found := _YEAR_FIRST.fullmatch(text):
        year, month, day = (part for part in found.groups() if part)
        return _assemble(year, int(month), int(day), style)
    if found := _YEAR_LAST.fullmatch(text):
        day, month = (found[1], found[2]) if style.day_first else (found[2], found[1])
        return _assemble(found[3], int(month), int(day), style)
    for pattern in _NAMED:
        if found := pattern.fullmatch(text):
            return _assemble(found["year"], _MONTHS.get(found["month"].lower(), 0), int(found["day"]), style)
    return None


def _from_serial(serial: int, epoch: date) -> date | None:
    if epoch == EXCEL_1900 and serial <= 60:
        # Excel counts a 29 February 1900 that never was.
        return epoch + timedelta(serial + 1) if 0 < serial < 60 else None
    return epoch + timedelta(serial) if serial else None


def _assemble(year_text: str, month: int, day: int, style: DateStyle) -> date | None:
    year = int(year_text)
    if len(year_text) == 2:
        latest = style.latest or date.today()
        year += latest.year // 100 * 100
        if (year, month, day) > (latest.year, latest.month, latest.day):
            year -= 100
    valid = year >= 1600 and 1 <= month <= 12 and 1 <= day <= calendar.monthrange(year, month)[1]
    return date(year, month, day) if valid else None


def as_date(given: date | str | np.datetime64) -> date:
    """One date that a program passed: text with its year in full, or any kind of date or time."""
    if isinstance(given, datetime) and not pd.isna(given):
        return given.date()
    return given if type(given) is date else parse_date(str(given))


def parse_date(text: str) -> date:
    """One date that a user typed, with its year in full."""
    parsed = _parse(text.strip(), DateStyle(), has_serials=False) if re.search(r"\d{4}", text) else None
    if parsed is None:
        raise InputError(f"{text!r} is not a date. Write it as 2025-12-31 or 31/12/2025.")
    return parsed
