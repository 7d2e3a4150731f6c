"""How well a file linked, in words and as a table."""

import math

import pandas as pd

from geomort.geography.deprivation import nation_editions
from geomort.geography.link import Linked
from geomort.sources.areas.nation_deprivation import NATION_INDICES
from geomort.sources.store import Store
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
_ROUGHLY = {"nation": "known only by nation"}
_UNPLACED = {"outside_england": "outside the UK"}


def rounded_down(share: float) -> str:
    """So that 100% means everyone."""
    return f"{math.floor(round(1000 * share, 9)) / 1000:.1%}"


def match_sentence(linked: Linked) -> str:
    """How many rows have an area, in which nations, and what is known of the rest."""
    table = linked.table
    in_area = table["area"].notna()
    rate = rounded_down(in_area.sum() / max(len(table), 1))
    sentence = f"Linked {in_area.sum():,} of {len(table):,} rows ({rate}) to a neighbourhood"
    nations = ", ".join(
        f"{rows:,} in {name}" for name, rows in table["nation"][in_area].value_counts().items()
    )
    sentence += f": {nations}." if nations else "."
    rest = table.loc[~in_area, ["precision", "link_status"]]
    causes = rest["precision"].replace(_ROUGHLY).fillna(rest["link_status"].replace(_UNPLACED))
    counts = ", ".join(f"{rows:,} {cause}" for cause, rows in causes.value_counts().items())
    return f"{sentence} The rest: {counts}." if counts else sentence


def missing_indices(linked: Linked) -> list[str]:
    """A line naming the indices that would fill `nation_decile` outside England."""
    nations = linked.table.loc[linked.table["area"].notna(), "nation"].unique()
    added = [index for index, _ in nation_editions(Store())]
    lacking = [index for index in NATION_INDICES if index.nation.name in nations and index not in added]
    names = " and ".join(f"{index.nation.name}'s {index.name}" for index in lacking)
    return [f"nation_decile needs the ranks of {names}: geomort data add FILE"] if lacking else []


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
