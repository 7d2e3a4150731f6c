"""What the store holds, and what it lacks."""

from collections.abc import Iterator

import pandas as pd

from geomort.sources.areas.counts import MID_YEAR, SIMULATED, stored_counts
from geomort.sources.areas.nation_deprivation import NATION_INDICES
from geomort.sources.population import inputs as population_inputs
from geomort.sources.publishers import DOWNLOADS
from geomort.sources.recognise import DECILES
from geomort.sources.store import Entry, Store

ADDED_BY_HAND = {
    DECILES: "ONS deaths by IMD decile",
    population_inputs.DATASET: "ONS national estimates and projection",
    **{
        index.dataset(
            next(iter(index.editions))
        ): f"{index.name}, the deprivation index of {index.nation.name}"
        for index in NATION_INDICES
    },
}

_BUNDLED = {
    "postcodes": "May 2022, with estimates to November 2025",
    "boundaries_lsoa11": "2011",
    "areas_lsoa11": "2011",
}
# For each download, the dataset that it fills and a column that shows it has.
_FILLS = {
    "onspd": ("postcodes", "postcode"),
    **{f"imd_{year}": (f"imd_{year}", "imd_rank") for year in (2015, 2019, 2025)},
    **{f"centroids_lsoa{year}": (f"areas_lsoa{year}", "latitude") for year in (11, 21)},
    **{f"rural_urban_lsoa{year}": (f"areas_lsoa{year}", "rural_urban") for year in (11, 21)},
}
_COLUMNS = ["dataset", "status", "rows", "vintage", "source", "added", "remedy"]


def list_data(store: Store | None = None) -> pd.DataFrame:
    """What the store holds, what is bundled, and what could still be added.

    Args:
        store: The store to list. By default the folder in GEOMORT_DATA, or else the user's data folder.

    Returns:
        A row for each `dataset`. Its `status` is added, bundled or missing. What is there has its `rows`,
        `vintage`, `source` files and the date `added`; what is missing has a command, its `remedy`.

    Example:
        >>> geomort.list_data().set_index("dataset").loc["imd_2025", "remedy"]
        'geomort data fetch imd_2025'
    """
    store = store or Store()
    rows = [*_added(store), *_lacking(store.entries())]
    return pd.DataFrame(rows, columns=_COLUMNS).astype({"rows": "Int64"})


def _added(store: Store) -> Iterator[dict[str, object]]:
    entries, counts = store.entries(), stored_counts(store)
    groups = {name: [name] for name in entries if name not in {found.name for found in counts}}
    vintages = {name: entries[name].vintage for name in groups}
    for name in sorted({f"{found.measure}_{found.level}" for found in counts}):
        alike = [found for found in counts if found.name.startswith(name)]
        years = sorted({year for found in alike for year in range(found.years[0], found.years[1] + 1)})
        whole = len(years) > 1 and years[-1] - years[0] == len(years) - 1
        flags = [MID_YEAR] * any(f.mid_year for f in alike) + [SIMULATED] * any(f.simulated for f in alike)
        groups[name] = [found.name for found in alike]
        vintages[name] = ", ".join([*([f"{years[0]}-{years[-1]}"] if whole else map(str, years)), *flags])
    for name, parts in groups.items():
        yield {
            "dataset": name,
            "status": "added",
            "rows": max(entries[part].rows for part in parts),
            "vintage": vintages[name],
            "source": ", ".join(dict.fromkeys(source for part in parts for source in entries[part].sources)),
            "added": max(entries[part].added for part in parts),
        }


def _lacking(entries: dict[str, Entry]) -> Iterator[dict[str, object]]:
    for name, vintage in _BUNDLED.items():
        if name not in entries:
            yield {"dataset": name, "status": "bundled", "vintage": vintage, "source": "ONS"}
    for name in DOWNLOADS:
        dataset, column = _FILLS.get(name, (name, ""))
        held = (entry for stored, entry in entries.items() if stored.startswith(dataset))
        if name not in _BUNDLED and not any(not column or column in entry.columns for entry in held):
            yield {"dataset": name, "status": "missing", "remedy": f"geomort data fetch {name}"}
    for name in sorted(ADDED_BY_HAND.keys() - entries.keys()):
        yield {"dataset": name, "status": "missing", "remedy": "geomort data add FILE"}
