"""Tables in Excel and OpenDocument workbooks."""

import io
import re
import zipfile
from collections.abc import Container, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import date, datetime
from itertools import islice

import pandas as pd
from python_calamine import CalamineError, CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from geomort.errors import InputError, listing, warn
from geomort.tables.dates import EXCEL_1900, EXCEL_1904
from geomort.tables.layout import HEADER_SEARCH_ROWS, find_header, known_headings, trim
from geomort.tables.table import Table

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_OLD_EXCEL_1904_RECORD = b"\x22\x00\x02\x00\x01\x00"


def is_workbook(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", _OLD_EXCEL))


class Workbook:
    """A workbook whose sheets are read one at a time."""

    def __init__(self, content: bytes, source: str) -> None:
        self.source = source
        with self._reading():
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        self._epoch = _epoch(content)
        self.sheet_names = [
            sheet.name
            for sheet in self._book.sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet and sheet.visible == SheetVisibleEnum.Visible
        ]

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except PasswordError as error:
            raise InputError(f"{self.source} needs a password. Save a copy without one.") from error
        except CalamineError as error:
            raise InputError(
                f"{self.source} is damaged or not a workbook ({error}). Save it again."
            ) from error

    def cells(self, sheet: str) -> list[list[object]]:
        """A sheet's cells as Python values, from A1. An empty cell is ""."""
        if sheet not in self._book.sheet_names:
            raise InputError(f"{self.source} has no sheet {sheet!r}. It has {listing(self.sheet_names, 20)}.")
        with self._reading():
            return self._book.get_sheet_by_name(sheet).to_python(skip_empty_area=False)  # type: ignore[return-value]

    def table(self, known: Container[str], sheet: str | None = None) -> Table:
        """The table on `sheet`, or else on the sheet with the most known headings."""
        merits: dict[str, tuple[int, bool]] = {}
        headers: dict[str, list[str]] = {}
        best: list[list[object]] = []
        for name in [sheet] if sheet else self.sheet_names:
            if cells := self.cells(name):
                top = _as_text(islice(cells, 4 * HEADER_SEARCH_ROWS))
                headers[name] = header = top[find_header(top, known)]
                merit = known_headings(header, known), sum(map(bool, header)) > 1
                best = cells if not merits or merit > max(merits.values()) else best
                merits[name] = merit
        if not merits:
            raise InputError(f"{self.source} is empty. Export it again.")
        name, *others = sorted(merits, key=merits.__getitem__, reverse=True)
        if equals := [other for other in others if merits[other] == merits[name]]:
            warn(
                f"{self.source}: read sheet {name!r} only, not {listing(map(repr, equals))}. "
                "Choose with --sheet."
            )
        source = f"{self.source}, sheet {name}" if len(self.sheet_names) > 1 else self.source
        rows = _as_text(best)
        position = find_header(rows[: 4 * HEADER_SEARCH_ROWS], known)
        grid = pd.DataFrame(rows, index=range(1, len(rows) + 1), dtype="str")
        return replace(
            trim(grid.iloc[position + 1 :], rows[: position + 1], source),
            epoch=self._epoch,
            other_sheets={other: headers.get(other, []) for other in self.sheet_names if other != name},
        )


def _as_text(rows: Iterable[list[object]]) -> list[list[str]]:
    return [[cell if type(cell) is str else _cell_text(cell) for cell in row] for row in rows]


def _cell_text(cell: object) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return str(cell).removesuffix(" 00:00:00") if isinstance(cell, datetime) else str(cell)


def _epoch(content: bytes) -> date:
    """Day zero for serial numbers in cells that are not formatted as dates."""
    if content.startswith(_OLD_EXCEL):
        return EXCEL_1904 if _OLD_EXCEL_1904_RECORD in content[:8192] else EXCEL_1900
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        settings = archive.read("xl/workbook.xml") if "xl/workbook.xml" in archive.namelist() else b""
    return EXCEL_1904 if re.search(rb"date1904=[\"'](1|true)", settings) else EXCEL_1900
