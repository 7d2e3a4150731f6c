"""Tables and charts, ready for a report or the terminal."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import pandas as pd

NO_VALUE = "–"

CellFormat = str | Callable[[float], str]
Columns = Mapping[str, tuple[str, CellFormat]]


@dataclass(frozen=True)
class Chart:
    """A drawn picture. `charts.finish` makes one."""

    uri: str
    caption: str


@dataclass(frozen=True)
class TableView:
    """A table with every cell formatted. `table_view` makes one."""

    headings: list[str]
    rows: list[list[str]]
    numeric: list[bool]
    caption: str = ""


def table_view(frame: pd.DataFrame, columns: Columns, caption: str = "") -> TableView:
    """Format the listed columns, or named index levels, of `frame`; any that it lacks are passed over.

    Each maps to its heading and a format such as ",.0f" or ".1%", or a function. Text has the format "".
    """
    frame = frame.reset_index(drop=not any(frame.index.names))
    shown = {name: style for name, style in columns.items() if name in frame}
    cells = [[_cell(value, form) for value in frame[name]] for name, (_, form) in shown.items()]
    return TableView(
        headings=[heading for heading, _ in shown.values()],
        rows=[list(row) for row in zip(*cells, strict=True)],
        numeric=[form != "" for _, form in shown.values()],
        caption=caption,
    )


def _cell(value: float | str, form: CellFormat) -> str:
    if isinstance(value, str):
        return value
    if pd.isna(value):
        return NO_VALUE
    return form(value) if callable(form) else format(value, form)


def opening(sentence: str, simulated: bool) -> str:
    """The first sentence of a conclusion, which must say if the data is simulated."""
    return f"Simulated data. {sentence}" if simulated else sentence


def pounds(amount: float) -> str:
    """A sum of money to about four figures: £950, £12,340, £4.56m, £1.23bn."""
    sign, size = "-" if amount < 0 else "", abs(amount)
    for unit, suffix in ((1e9, "bn"), (1e6, "m")):
        if size >= unit:
            return f"{sign}£{size / unit:,.{2 if size < 100 * unit else 1}f}{suffix}"
    return f"{sign}£{size:,.0f}"
