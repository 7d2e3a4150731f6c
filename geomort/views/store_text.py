"""What the store's commands say."""

import re
from collections.abc import Sequence

import pandas as pd

from geomort.errors import listing
from geomort.sources.adding import Added
from geomort.sources.inventory import ADDED_BY_HAND
from geomort.sources.publishers import DOWNLOADS
from geomort.views.exhibits import TableView, table_view


def added_table(added: Sequence[Added]) -> TableView:
    files = pd.DataFrame(added).groupby("source", sort=False)
    rows = files.agg(datasets=("dataset", lambda names: listing(names.unique(), 2)), rows=("rows", "max"))
    return table_view(rows, {"source": ("File", ""), "datasets": ("Added to", ""), "rows": ("Rows", ",.0f")})


def added_notes(added: Sequence[Added]) -> list[str]:
    """A paragraph for each file that has notes, or for several that share them, with each sentence once."""
    sentences: dict[str, dict[str, None]] = {}
    for part in added:
        if part.note:
            sentences.setdefault(part.source, {}).update(
                dict.fromkeys(re.split(r"(?<=\.) (?=[A-Z\d])", part.note))
            )
    files: dict[str, list[str]] = {}
    for source, said in sentences.items():
        files.setdefault(" ".join(said), []).append(source)
    return [f"{listing(sources, 2)}: {paragraph}" for paragraph, sources in files.items()]


def inventory_blocks(found: pd.DataFrame) -> list[str | TableView]:
    held, missing = found[found["status"] != "missing"], found[found["status"] == "missing"]
    about = {name: download.description for name, download in DOWNLOADS.items()} | ADDED_BY_HAND
    columns = {
        "dataset": ("Dataset", ""),
        "status": ("Status", ""),
        "rows": ("Rows", ",.0f"),
        "vintage": ("Vintage", ""),
        "source": ("Source", ""),
    }
    sources = held["source"].map(lambda names: listing(names.split(", "), 2))
    lacking = table_view(
        missing.assign(about=missing["dataset"].map(about)),
        {"about": ("Missing", ""), "remedy": ("To get it", "")},
    )
    return [table_view(held.assign(source=sources), columns), *([lacking] if len(missing) else [])]
