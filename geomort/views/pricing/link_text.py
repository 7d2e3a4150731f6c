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
    "outside_england": "outside England",
    "non_geographic": "has no location",
    "not_found": "not in the postcode table",
    "malformed": "unreadable",
    "missing": "empty",
}


def rounded_down(share: float) -> str:
    """So that 100% means everyone."""
    return f"{math.floor(round(1000 * share, 9)) / 1000:.1%}"


def match_sentence(linked: Linked) -> str:
    summary = linked.summary()
    rate = rounded_down(summary["match_rate"])
    sentence = f"Linked {summary['linked']:,} of {summary['rows']:,} rows ({rate}) to an English LSOA."
    unlinked = linked.table.loc[linked.table["lsoa"].isna(), "link_status"].value_counts()
    causes = ", ".join(f"{count:,} {status}" for status, count in unlinked.items())
    return f"{sentence} The rest are group X: {causes}." if causes else sentence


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
