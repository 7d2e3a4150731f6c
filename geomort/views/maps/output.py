"""Show a map, or save it in the format that a file's name asks for."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import geopandas as gpd
import pandas as pd

from geomort.errors import InputError, warn
from geomort.geography.boundaries import DEGREES
from geomort.tables.files import FilePath
from geomort.tables.output import whole_file, write_text
from geomort.views.maps.atlas import Atlas
from geomort.views.maps.sources import MapSource, load_atlas

if TYPE_CHECKING:
    import folium

_SUFFIXES = (".html", ".png", ".gpkg", ".geojson")


def choropleth(source: MapSource = None, *, tiles: str | None = None, **choices: Any) -> "folium.Map":
    """A folium map, which shows in Jupyter and takes more layers. `choices` are those of `load_atlas`."""
    from geomort.views.maps.interactive import to_folium

    atlas = load_atlas(source, **choices)
    for note in atlas.notes():
        warn(note)
    return to_folium(atlas, tiles)


def map_format(path: FilePath) -> str:
    if (suffix := Path(path).suffix.lower()) not in _SUFFIXES:
        raise InputError(f"{path}: a map's name must end in one of {', '.join(_SUFFIXES)}.")
    return suffix


def save_map(atlas: Atlas, path: FilePath, *, tiles: str | None = None) -> None:
    """Write .html, .png, .gpkg or .geojson."""
    suffix = map_format(path)
    if suffix == ".html":
        from geomort.views.maps.interactive import to_folium

        write_text(to_folium(atlas, tiles).get_root().render(), path)
        return
    if tiles:
        raise InputError("Background tiles are for .html maps only. Leave out --tiles.")
    with whole_file(path) as scratch:
        if suffix == ".png":
            from geomort.views.maps.picture import save_picture

            save_picture(atlas, scratch)
        else:
            _save_features(atlas, scratch, suffix)


def _save_features(atlas: Atlas, path: Path, suffix: str) -> None:
    tables = [
        table.add_suffix(f" ({label})" if len(atlas.tables) > 1 else "")
        for label, table in atlas.tables.items()
    ]
    values = pd.concat(tables, axis="columns").drop(columns=["area", "geometry"], errors="ignore")
    places = atlas.places.dropna(axis="columns", how="all").drop(columns=values.columns, errors="ignore")
    features = gpd.GeoDataFrame(places.join(values), geometry=atlas.shapes).rename_axis("area").reset_index()
    if atlas.simulated:
        features["simulated"] = "simulated"
    credit = " ".join(atlas.credits)
    try:
        if suffix == ".gpkg":
            features.to_file(path, driver="GPKG", layer="areas", DESCRIPTION=credit)
        else:
            features.to_crs(DEGREES).to_file(path, driver="GeoJSON", RFC7946="YES", DESCRIPTION=credit)
    except RuntimeError as error:
        raise OSError(str(error)) from error
