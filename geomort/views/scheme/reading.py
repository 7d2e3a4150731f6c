"""How a member file was read, and what was set aside, for the terminal and for reports."""

from geomort.errors import counted, listing
from geomort.scheme.members.aside import SetAside
from geomort.scheme.members.roles import Column, Reading
from geomort.tables.text import heading_key
from geomort.views.exhibits import TableView
from geomort.views.report import Section

_MOST_LISTED = 20


def reading_lines(reading: Reading) -> list[str]:
    """One line that accounts for every column, then one for anything that was done to the rows."""
    used = [_briefly(column) for column in reading.columns if column.role]
    unused = [column.heading for column in reading.unused]
    line = f"Columns read: {'; '.join(used)}."
    return [f"{line} Not used: {listing(unused, _MOST_LISTED)}." if unused else line, *reading.notes]


def _briefly(column: Column) -> str:
    plain = heading_key(column.heading) == heading_key(column.role) and column.unit in (None, "yearly")
    plain &= column.role != "address"
    return column.heading if plain else f"{column.heading} as {column.meaning}"


def set_aside_line(aside: SetAside) -> str:
    """Empty if no row was set aside."""
    if not aside.rows:
        return ""
    shares = {"lives": aside.lives, "deaths": aside.deaths, "pension": aside.pension}
    lives, deaths, pension = (f"{_percent(share)} of {name}" for name, share in shares.items())
    return f"{counted(aside.rows, 'row')} set aside: {lives}, {deaths} and {pension}. {aside.bias}".strip()


def _percent(share: float) -> str:
    return "under 0.1%" if 0 < share < 0.0005 else f"{share:.1%}"


def reading_table(reading: Reading) -> TableView:
    rows = [[column.heading, column.meaning, column.note] for column in reading.columns]
    return TableView(["Column", "Read as", "Note"], rows, [False] * 3)


def reading_section(reading: Reading, aside: SetAside | None = None) -> Section:
    lost = [set_aside_line(aside)] if aside and aside.rows else []
    return Section(
        "How the file was read", [reading_table(reading), *reading.notes, *reading.cautions, *lost]
    )
