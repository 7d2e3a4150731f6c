"""Add a layer of hot and cold spots to a map."""

from dataclasses import replace

import pandas as pd

from geomort.errors import InputError, counted
from geomort.geography.boundaries import DEGREES
from geomort.risk.hotspots import COLD, FALSE_DISCOVERY_RATE, HOT, KINDS, find_hotspots
from geomort.views.maps.atlas import Atlas, Layer
from geomort.views.maps.scales import CLUSTER_COLOURS, Scale


def with_hotspots(atlas: Atlas, tested: Layer) -> Atlas:
    """Clusters of one layer, among the areas on the map. They are then shown first."""
    if not pd.api.types.is_numeric_dtype(atlas.table[tested.column]):
        raise InputError(f"Hot spots need numbers, and {tested.column} holds labels. Change --column.")
    inside = atlas.shapes.representative_point().to_crs(DEGREES)
    places = pd.DataFrame({"latitude": inside.y, "longitude": inside.x})
    if "hotspot" in atlas.table:
        raise InputError("The table already has a column called hotspot. Leave it out with --ignore.")
    tables = {label: _with_kinds(table, tested.column, places) for label, table in atlas.tables.items()}
    about = (
        f"{tested.title}: a hot spot is high among high neighbours, and a high outlier among low ones. "
        f"False discovery rate {FALSE_DISCOVERY_RATE:.0%}."
    )
    layer = Layer("hotspot", "Hot and cold spots", Scale(CLUSTER_COLOURS, list(KINDS)), about)
    found = replace(atlas, tables=tables, layers=[layer, *atlas.layers])
    counts = found.table["hotspot"].value_counts().reindex(KINDS, fill_value=0)
    remark = (
        f"{tested.title}: {counted(counts[HOT], 'area')} in hot spots and {counts[COLD]:,} in cold spots, "
        f"at a false discovery rate of {FALSE_DISCOVERY_RATE:.0%}."
    )
    return found.remarking(remark, hotspots=counts.to_dict())


def _with_kinds(table: pd.DataFrame, column: str, places: pd.DataFrame) -> pd.DataFrame:
    """An area whose value is suppressed stays so."""
    name = f"the column {column}"  # It may itself be called latitude.
    kinds = find_hotspots(places.assign(**{name: table[column]}), name)["hotspot"]
    suppressed = table.get(f"{column}_suppressed")
    return table.assign(hotspot=kinds, **({} if suppressed is None else {"hotspot_suppressed": suppressed}))
