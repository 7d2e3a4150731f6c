"""A layer for each column of a table by area, and for each slice of a long one."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from geomort.errors import InputError, counted, listing
from geomort.tables.differences import describe_differences, differing_columns
from geomort.tables.table import Table
from geomort.views.maps.atlas import Atlas, Layer
from geomort.views.maps.by_area import columns
from geomort.views.maps.by_area.joining import Joined
from geomort.views.maps.by_area.rows import describe_slice, labels_of, slice_rows
from geomort.views.maps.known_layers import layer_for
from geomort.views.maps.scales import percent_scale

_MOST_COLUMNS, _MOST_LAYERS, _MOST_LABELS = 12, 24, 20
_LONG_SHARE = 0.25
"""With fewer repeats than this, an area's second row is more likely a slip than a long table."""


def table_atlas(joined: Joined, column: str | None, chosen: dict[str, list[str]]) -> Atlas:
    """`column` is the one to draw, or None for all the figures. `chosen` is what rows were kept by."""
    numeric = numeric_columns(joined)
    limits = columns.find_limits(joined.table, numeric)
    wanted = [column] if column else figure_columns(joined.table, numeric, limits)
    joined = without_echoes(joined, wanted)
    table, differences = joined.table, row_differences(joined, column)
    _check_one_row_each(joined, differences)
    slices = slice_rows(table, differences)
    if not column:
        wanted = varying(joined, wanted, differences) or label_columns(joined, numeric, differences)
    if not wanted:
        raise InputError(f"{table.source} has no column of numbers. Choose one of text with --column.")
    shown = wanted[: min(_MOST_COLUMNS, _MOST_LAYERS // len(slices))]

    values, layers = {}, []
    if not differences:
        values = {name: table.numbers(name, lenient=True).set_axis(joined.codes) for name in numeric}
    for heading in shown:
        ends = limits.get(heading, {})
        parts = _read(table, heading, ends, numbers=heading in numeric, strict=heading == shown[0])
        for label, rows in slices.items():
            name = label if label and len(shown) == 1 else ": ".join(filter(None, [heading, label]))
            values |= {name + end: part[rows].set_axis(joined.codes[rows]) for end, part in parts.items()}
            layer = layer_for(name, values[name].rename(heading))
            if heading in numeric and columns.in_percent(table, heading) and not layer.scale.percent:
                layer = replace(layer, scale=percent_scale(values[name]))
            layers.append(_titled(layer, table, heading, ends))

    scope = describe_slice({heading: found[0] for heading, found in chosen.items() if len(found) == 1})
    title = layers[0].title if len(layers) == 1 else _title(table, shown) or layers[0].title
    tables = {"" if scope == title else scope: pd.DataFrame(values)}
    atlas = joined.geography.atlas(tables, layers, title)
    atlas = replace(atlas, without_boundary=joined.without_boundary, simulated=table.is_simulated())
    remarks = [*joined.remarks, *_remarks(differences, wanted[len(shown) :], scope)]
    return atlas.remarking(*remarks, **joined.facts, where=chosen)


def numeric_columns(joined: Joined) -> list[str]:
    table = joined.table
    return [name for name in table.frame if name != joined.key and columns.holds_numbers(table, name)]


def figure_columns(table: Table, numeric: Sequence[str], limits: dict[str, dict[str, str]]) -> list[str]:
    """The columns of numbers that are worth a layer: neither identifiers nor confidence limits."""
    if export := columns.export_of(table):
        return [export["value"]]
    figures = [name for name in numeric if not (limits and columns.limit_end(name))]
    figures = [name for name in figures if not columns.is_identifier(name)] or figures
    return sorted(figures, key=lambda name: name != "index")


def row_differences(joined: Joined, column: str | None) -> dict[str, list[str]]:
    """The columns by which an area's rows differ, with their values."""
    table = joined.table
    if joined.codes.is_unique:
        return {}
    values = [column or columns.export_of(table).get("value", ""), *filter(columns.limit_end, table.frame)]
    found = differing_columns(table.frame.assign(**{joined.key: joined.codes}), [joined.key], values)
    return {heading: labels_of(table, heading).unique().tolist() for heading in found}


def label_columns(joined: Joined, numeric: Sequence[str], differences: dict[str, list[str]]) -> list[str]:
    """The columns of text with few enough labels for a legend."""
    counts = joined.table.frame.drop(columns=[joined.key, *numeric]).nunique()
    few = [name for name in counts.index[counts.between(1, _MOST_LABELS)] if not columns.is_identifier(name)]
    return varying(joined, few, differences)


def varying(joined: Joined, names: Sequence[str], differences: dict[str, list[str]]) -> list[str]:
    """The columns that vary from one area to another, as a year does not; or all, if none does."""
    frame, names = joined.table.frame, [name for name in names if name not in differences]
    slices = [frame[heading] for heading in differences] or [pd.Series(0, frame.index)]
    counts = frame[names].groupby(slices, dropna=False).nunique().max()
    return [name for name in names if counts[name] > 1] or names


def without_echoes(joined: Joined, figures: Sequence[str]) -> Joined:
    """One row will do where an area's figures are repeated, as in a table by postcode."""
    repeats = joined.codes.duplicated()
    alike = pd.concat([joined.codes, joined.table.frame[figures]], axis="columns").duplicated()
    if not alike.equals(repeats):
        # A publisher lists a unitary authority twice: among the districts, and among the counties.
        repeats &= bool(columns.export_of(joined.table)) and joined.table.frame.duplicated()
    if not repeats.any() or not figures:
        return joined
    remark = f"Left out {counted(repeats.sum(), 'row')} with the same values as an earlier row for the area."
    table = replace(joined.table, frame=joined.table.frame[~repeats])
    return replace(joined, table=table, codes=joined.codes[~repeats], remarks=[*joined.remarks, remark])


def _check_one_row_each(joined: Joined, differences: dict[str, list[str]]) -> None:
    table, repeats = joined.table, joined.codes.duplicated()
    for heading, found in differences.items():
        if 2 * len(found) > len(table) > _MOST_LAYERS and repeats.mean() >= _LONG_SHARE:
            raise InputError(
                f"{table.source} has a row for each {heading} ({listing(found, 3)}), not for each area. "
                f"Add up or average its rows by {joined.key} first."
            )
    problem = "is there twice. Give one row for each area."
    if differences and repeats.mean() < _LONG_SHARE:
        problem = (
            f"is there twice, in rows that differ by {describe_differences(differences)}. "
            "Give one row for each area, or choose rows with --where."
        )
    else:
        labels = [labels_of(table, heading) for heading in differences]
        repeats = pd.concat([joined.codes, *labels], axis="columns").duplicated()
    table.refuse(joined.key, repeats, problem)


def _read(
    table: Table, heading: str, limits: dict[str, str], *, numbers: bool, strict: bool
) -> dict[str, pd.Series]:
    """A column, with its limits and where it is suppressed, by the ending that each one's name takes."""
    values, suppressed = (
        columns.read_figures(table, heading, strict=strict)
        if numbers
        else columns.read_labels(table, heading)
    )
    parts = {"": values} | {f"_{end}": table.numbers(name, lenient=True) for end, name in limits.items()}
    return parts | ({"_suppressed": suppressed.astype("boolean")} if suppressed.any() else {})


def _titled(layer: Layer, table: Table, heading: str, limits: dict[str, str]) -> Layer:
    lower = limits.get("lower", "")
    if lower and "95" not in lower and layer.title == layer.column:
        layer = replace(layer, interval="Interval")
    if layer.column == heading == columns.export_of(table).get("value"):
        layer = replace(layer, title=_subject(table) or "Value")
    return layer


def _subject(table: Table) -> str | None:
    """A publisher's name for what is measured, if every row has the same."""
    heading = columns.export_of(table).get("subject")
    subjects = table.frame[heading].dropna().unique() if heading else []
    return str(subjects[0]) if len(subjects) == 1 else None


def _title(table: Table, shown: Sequence[str]) -> str | None:
    """For several layers: what they all measure, or else the file's name."""
    if len(shown) == 1 and shown[0] != columns.export_of(table).get("value"):
        return shown[0]
    return _subject(table) or (None if table.source == Table.source else Path(table.source).name)


def _remarks(differences: dict[str, list[str]], undrawn: Sequence[str], scope: str) -> list[str]:
    return [
        f"Kept the rows for {scope}." if scope else "",
        f"Rows differ by {' and '.join(differences)}, so each has a layer. Choose one with --where."
        if differences
        else "",
        f"Not drawn: {listing(undrawn)}. Choose one with --column." if undrawn else "",
    ]
