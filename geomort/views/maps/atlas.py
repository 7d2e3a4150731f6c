"""What a map shows, apart from how it is drawn."""

import io
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from geomort.errors import InputError, counted, listing
from geomort.geography.boundaries import credits_for
from geomort.geography.groupings import detect_grouping, grouping
from geomort.views.maps.naming import choose
from geomort.views.maps.scales import NO_DATA, SUPPRESSED, Scale
from geomort.views.report import static_text

PLACE_COLUMNS = ["name", "district", "region", "nation"]


@dataclass(frozen=True)
class Layer:
    """A column `x` to colour by. Its table may also have `x_lower`, `x_upper` and `x_suppressed`."""

    column: str
    title: str
    scale: Scale
    about: str = ""
    interval: str = "95% interval"

    def classes(self, table: pd.DataFrame) -> np.ndarray:
        """Each area's position in the scale's colours, or `NO_DATA`, or `SUPPRESSED`."""
        classes = self.scale.classes(table[self.column])
        marked = table.get(f"{self.column}_suppressed")
        return classes if marked is None else np.where(marked.fillna(False).astype(bool), SUPPRESSED, classes)


@dataclass(frozen=True)
class Atlas:
    """Areas, their values and how to colour them. `load_atlas` makes one."""

    shapes: gpd.GeoSeries
    places: pd.DataFrame
    """`PLACE_COLUMNS` for each shape, missing where unknown."""
    tables: dict[str, pd.DataFrame]
    """Values for each shape, by sex, age band and period."""
    layers: Sequence[Layer]
    """The first is shown first."""
    title: str
    credits: Sequence[str] = ()
    simulated: bool = False
    no_data: str = "No data"
    without_boundary: Sequence[str] = ()
    homes: pd.Series | None = None
    """The shape that holds each of the UK's neighbourhoods, by which a postcode is found."""
    keys: pd.Series = field(default_factory=pd.Series)
    """An index's own key for each shape, which may be an older code or a name."""
    lives: Mapping[str, "Atlas"] = field(default_factory=dict)
    """The same map priced for each age and sex that the reader may switch to."""
    remarks: Sequence[str] = ()
    """How the map was made: what it was joined on, and what was left out."""
    facts: Mapping[str, Any] = field(default_factory=dict)
    """The same, for the summary."""

    @property
    def full_title(self) -> str:
        return self.title + (" (simulated data)" if self.simulated else "")

    @property
    def table(self) -> pd.DataFrame:
        """The values that are shown first."""
        return next(iter(self.tables.values()))

    def without_value(self) -> pd.Index:
        return self.shapes.index[self.layers[0].classes(self.table) == NO_DATA]

    def suppressed(self) -> pd.Index:
        return self.shapes.index[self.layers[0].classes(self.table) == SUPPRESSED]

    def in_focus(self) -> np.ndarray:
        """The positions of the areas that have something to show in some layer."""
        shown = np.any([layer.classes(self.table) != NO_DATA for layer in self.layers], axis=0)
        return np.flatnonzero(shown) if shown.any() else np.arange(len(shown))

    def within(self, column: str, wanted: Sequence[str]) -> "Atlas":
        """Only the areas of some nations, regions or districts, each named in full or in part."""
        chosen = dict(self._place(column, name) for name in wanted)
        inside = np.any(list(chosen.values()), axis=0)
        undrawn = set(credits_for(self.places["nation"].unique()))
        undrawn -= set(credits_for(self.places["nation"][inside].unique()))
        return replace(
            self,
            shapes=self.shapes[inside],
            places=self.places[inside],
            tables={label: table[inside] for label, table in self.tables.items()},
            title=f"{self.title}: {listing(chosen, 3)}",
            credits=[credit for credit in self.credits if credit not in undrawn],
        )

    def _place(self, column: str, name: str) -> tuple[str, np.ndarray]:
        """A place's own name, and which shapes are in it. A county or a former district will do."""
        known, typed = self.places[column].dropna().unique().tolist(), pd.Series([name])
        if name not in known and self.homes is not None and (level := detect_grouping(typed)):
            groups = grouping(level)
            code = groups.codes(typed).item()
            whole = (groups.of_area == code).groupby(self.homes).all()
            if (inside := whole.reindex(self.shapes.index, fill_value=False).to_numpy()).any():
                return groups.names[code], inside
        if not known:
            raise InputError(f"These areas have no {column}s to choose from. Leave out --{column}.")
        chosen = choose(name, known, f"{column} on this map")
        return chosen, (self.places[column] == chosen).to_numpy()

    def showing(self, column: str | None) -> "Atlas":
        """With one of the layers moved to the front."""
        return replace(self, layers=sorted(self.layers, key=lambda layer: layer.column != column))

    def each(self, change: Callable[["Atlas"], "Atlas"]) -> "Atlas":
        """With the same change made to the map for every life."""
        return replace(change(self), lives={label: change(life) for label, life in self.lives.items()})

    def remarking(self, *remarks: str, **facts: Any) -> "Atlas":
        return replace(self, remarks=[*self.remarks, *filter(None, remarks)], facts={**self.facts, **facts})

    def cities(self) -> pd.DataFrame:
        """`name`, `latitude` and `longitude` of the main cities on the map, largest first."""
        cities = pd.read_csv(io.StringIO(static_text("cities.csv")))
        points = gpd.points_from_xy(cities["longitude"], cities["latitude"], crs=4326).to_crs(self.shapes.crs)
        on_map = gpd.GeoSeries(points).sindex.query(self.shapes, predicate="intersects")[1]
        return cities[cities.index.isin(on_map)]

    def notes(self) -> list[str]:
        """What did not match, in both directions, and what is suppressed."""
        cases = [
            (self.without_boundary, "key", "with no boundary"),
            (self.without_value(), "area", "with no value"),
            (self.suppressed(), "area", "drawn as suppressed"),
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
            "legend": self.layers[0].scale.labels,
            "keys_without_boundary": len(self.without_boundary),
            "areas_without_value": len(self.without_value()),
            "areas_suppressed": len(self.suppressed()),
            "simulated": self.simulated,
            **self.facts,
        }
