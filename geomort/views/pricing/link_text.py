"""How well a file linked, in words and as a table."""

import math

import pandas as pd

from geomort.geography.link import Linked
from geomort.views.exhibits import TableView, table_view

MEANINGS = {
    "matched": "found",
    "terminated": "no longer in use, but linked",
    "repaired": "linked after swapping O and 0, or I and 1",
    "estimated": "a new postcode, placed by its coordinates",
    "partial": "only a postcode district or sector",
    "outside_england": "in Wales, Scotland, Northern Ireland or beyond",
    "non_geographic": "has no location",
    "not_found": "not in the postcode table",
    "malformed": "unreadable",
    "missing": "empty",
}
_ROUGHLY = {"partial": "partial", "nation": "known only by nation"}
_UNPLACED = {status: status for status in MEANINGS} | {"outside_england": "outside the UK"}


def rounded_down(share: float) -> str:
    """So that 100% means everyone."""
    return f"{math.floor(round(1000 * share, 9)) / 1000:.1%}"


def match_sentence(linked: Linked) -> str:
    """How many rows have an area, in which nations, and what is known of the rest."""
    table = linked.table
    in_area = table["area"].notna()
    count, rate = int(in_area.sum()), rounded_down(in_area.sum() / max(len(table), 1))
    nations = table.loc[in_area, "nation"].value_counts()
    where = ", ".join(f"{rows:,} in {nation}" for nation, rows in nations.items())
    sentence = (
        f"Linked {count:,} of {len(table):,} rows ({rate}) to a neighbourhood{f': {where}' * bool(count)}."
    )
    rest = table.loc[~in_area, ["precision", "link_status"]]
    causes = rest["precision"].map(_ROUGHLY).astype("str").fillna(rest["link_status"].map(_UNPLACED))
    counts = ", ".join(f"{rows:,} {cause}" for cause, rows in causes.value_counts().items())
    return f"{sentence} The rest: {counts}." if counts else sentence


def status_table(statuses: pd.DataFrame, noun: str = "Rows") -> TableView:
    shown = statuses[statuses["rows"] > 0]
    return table_view(
        shown.assign(meaning=shown.index.map(MEANINGS)),
        {
            "link_status": ("Status", ""),
            "meaning": ("Meaning", ""),
            "rows": (noun, ",.0f"),
            "share": ("Share", ".1%"),
        },
    )
