"""The Society of Actuaries' two formats: XTbML, and its CSV export."""

import csv
import io
import re
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

import pandas as pd

from geomort.errors import InputError, warn
from geomort.sources.national.pages import Page
from geomort.sources.national.titles import year_heading
from geomort.tables.files import to_utf8
from geomort.tables.table import Table

_CSV_HEADER = "Row\\Column"
_ONLY_COLUMN = "1"


@dataclass(frozen=True)
class _Block:
    """One of a file's tables."""

    values: pd.DataFrame
    """Text by age. The columns are years, or durations since selection, or there is only one."""
    power_of_ten: str

    @property
    def is_select(self) -> bool:
        return self.values.shape[1] > 1 and not year_heading(self.values.columns[0])


def is_soa(content: bytes) -> bool:
    return b"<XTbML" in content[:1000] or _CSV_HEADER.encode() in content[:20_000]


def soa_page(content: bytes, source: str, number: str | None) -> Page:
    """The file's ultimate table or improvement scale. `number` chooses among several, counting from 1."""
    title, blocks = _xtbml(content, source) if b"<XTbML" in content[:1000] else _csv(content, source)
    usable = {
        str(at): block for at, block in enumerate(blocks, 1) if block.values.size and not block.is_select
    }
    if not usable:
        raise InputError(f"{source} has no ultimate rates. Download the table that has them.")
    if len(usable) > 1 and number not in usable:
        raise InputError(
            f"{source} holds tables {', '.join(usable)}. Choose one, as in --sheet {next(iter(usable))}."
        )
    if any(block.is_select for block in blocks):
        warn(f"{source} is a select and ultimate table. Only its ultimate rates are used.")
    block = usable.get(str(number)) or next(iter(usable.values()))
    given = Table(block.values.astype("str"), source)
    power = Table(pd.DataFrame({"scaling factor": [block.power_of_ten]}), source).integers("scaling factor")[
        0
    ]
    values = pd.DataFrame({name: given.numbers(name, blank=True) / 10.0**power for name in block.values})
    frame = values.rename(columns={_ONLY_COLUMN: "value"}).rename_axis("age").reset_index()
    return Page(Table(frame, source), Path(source).name, title=title)


def _xtbml(content: bytes, source: str) -> tuple[str, list[_Block]]:
    try:
        root = ElementTree.fromstring(content)
    except ElementTree.ParseError as error:
        raise InputError(f"{source} is damaged or cut short ({error}). Download it again.") from error
    blocks = []
    for table in root.iterfind("{*}Table"):
        rows: dict[str | None, dict[str | None, str | None]] = {}
        for axis in table.iterfind("{*}Values/{*}Axis"):
            cells = {cell.get("t"): cell.text for cell in axis.iterfind(".//{*}Y")}
            by_age = {age: {_ONLY_COLUMN: value} for age, value in cells.items()}
            rows |= {axis.get("t"): cells} if axis.get("t") else by_age  # type: ignore[arg-type]
        power = table.findtext("{*}MetaData/{*}ScalingFactor") or "0"
        blocks.append(_Block(pd.DataFrame.from_dict(rows, orient="index"), power))
    return root.findtext("{*}ContentClassification/{*}TableName") or "", blocks


def _csv(content: bytes, source: str) -> tuple[str, list[_Block]]:
    text = to_utf8(content, source).decode()
    rows = [[cell.strip() for cell in row] + ["", ""] for row in csv.reader(io.StringIO(text, newline=""))]
    title, power, blocks = "", "0", []
    for at, (key, value, *rest) in enumerate(rows):
        if key == "Table Name:":
            title = value
        elif key == "Scaling Factor:":
            power = value or "0"
        elif key == _CSV_HEADER:
            headings = list(filter(None, [value, *rest]))
            end = next(
                (n for n in range(at + 1, len(rows)) if not re.fullmatch(r"\d+", rows[n][0])), len(rows)
            )
            by_age = {row[0]: dict(zip(headings, row[1:], strict=False)) for row in rows[at + 1 : end]}
            blocks.append(_Block(pd.DataFrame.from_dict(by_age, orient="index"), power))
    return title, blocks
