"""What a map shows, apart from how it is drawn."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from importlib.resources import files
from typing import Any

import geopandas as gpd
import pandas as pd

from geomort.errors import InputError, counted, listing
from geomort.tables.text import heading_key
from geomort.views.maps.scales import Scale


@dataclass(frozen=True)
class Layer:
    column: str
    title: str
    scale: Scale
    about: str = ""


@dataclass(frozen=True)
class Atlas:
    """Areas, their values and how to colour them. `load_atlas` makes one."""

    shapes: gpd.GeoSeries
    places: pd.DataFrame
    """`name`, `district` and `region` for each shape, missing where unknown."""
    tables: dict[str, pd.DataFrame]
    """Values for each shape, by sex, age band and period. A layer `x` may have `x_lower` and `x_upper`."""
    layers: Sequence[Layer]
    """The first is shown first."""
    title: str
    credits: Sequence[str] = ()
    simulated: bool = False
    no_data: str = "No data"
    without_boundary: Sequence[str] = ()

    @property
    def full_title(self) -> str:
        return self.title + (" (simulated data)" if self.simulated else "")

    def without_value(self) -> pd.Index:
        return self.shapes.index[next(iter(self.tables.values()))[self.layers[0].column].isna()]

    def within(self, column: str, wanted: Sequence[str]) -> "Atlas":
        """Only the areas of some regions or districts, each named in full or by an unambiguous part."""
        known = self.places[column].dropna().unique().tolist()
        chosen = [_choose(name, known, column) for name in wanted]
        inside = self.places[column].isin(chosen).to_numpy()
        tables = {label: table[inside] for label, table in self.tables.items()}
        title = f"{self.title}: {listing(chosen, 3)}"
        return replace(
            self, shapes=self.shapes[inside], places=self.places[inside], tables=tables, title=title
        )

    def cities(self) -> pd.DataFrame:
        """`name`, `latitude` and `longitude` of the main cities on the map, largest first."""
        with files("geomort.views").joinpath("static", "cities.csv").open() as file:
            cities = pd.read_csv(file)
        points = gpd.points_from_xy(cities["longitude"], cities["latitude"], crs=4326).to_crs(self.shapes.crs)
        on_map = gpd.GeoSeries(points).sindex.query(self.shapes, predicate="intersects")[1]
        return cities[cities.index.isin(on_map)]

    def notes(self) -> list[str]:
        """What did not match, in both directions."""
        cases = [
            (self.without_boundary, "key", "with no boundary"),
            (self.without_value(), "area", "with no value"),
        ]
        return [
            f"{counted(len(keys), noun)} {problem}: {listing(keys, 3)}."
            for keys, noun, problem in cases
            if len(keys)
        ]

    def summary(self) -> dict[str, Any]:
        return {
            "areas": len(self.shapes),
            "layers": [layer.column for layer in self.layers],
            "keys_without_boundary": len(self.without_boundary),
            "areas_without_value": len(self.without_value()),
            "simulated": self.simulated,
        }


def _choose(name: str, known: list[str], kind: str) -> str:
    if not known:
        raise InputError(f"These areas have no {kind}s to choose from. Leave out --{kind}.")
    key = heading_key(name)
    found = [each for each in known if heading_key(each) == key] or [
        each for each in known if key in heading_key(each)
    ]
    if len(found) != 1:
        raise InputError(
            f"{name!r} is not one {kind} on this map. Choose from {listing(sorted(found or known), 12)}."
        )
    return found[0]
