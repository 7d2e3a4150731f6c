"""The index for linked postcodes, whichever areas it was fitted to."""

from dataclasses import dataclass

import pandas as pd

from geomort.errors import InputError, counted, warn
from geomort.geography.areas import area_table, rows_for
from geomort.geography.deprivation import as_2021
from geomort.pricing.gradient import Gradient, bundled_gradient, gradient_for
from geomort.risk.index import AreaIndex, load_index
from geomort.sources.areas.vintage import area_level
from geomort.sources.store import Store
from geomort.tables.files import FilePath

_COLUMNS = ["index", "centile", "index_lower", "index_upper", "socio_economic", "f2"]


@dataclass(frozen=True)
class Ratings:
    """An index with its gradient by age and sex. `load_ratings` makes one."""

    index: AreaIndex
    gradient: Gradient
    level: str | None
    """The kind of area that the index is for, or None if it is none of England's."""
    description: str

    def at(self, places: pd.DataFrame, store: Store | None = None) -> pd.DataFrame:
        """The index, its centile, interval and two factors for each row of a link that has them."""
        rated = rows_for(self.index.table[_COLUMNS], self._areas(places, store or Store()))
        if lost := int((places["lsoa"].notna() & rated["index"].isna()).sum()):
            recent = self.level in ("lsoa21", "msoa21")
            changed = " Where LSOAs changed in 2021, add a recent ONS Postcode Directory." if recent else ""
            warn(f"The model has no index for the area of {counted(lost, 'linked postcode')}.{changed}")
        return rated.astype({"centile": "Int64"}).rename(columns={"f2": "location"})

    def _areas(self, places: pd.DataFrame, store: Store) -> pd.Series:
        if self.level is None:
            raise InputError(
                "The model's areas are not English LSOAs, MSOAs or districts, so it cannot rate postcodes."
            )
        if self.level == "district":
            return rows_for(area_table(store=store)[["district"]], places["lsoa"])["district"]
        small, areas = self.level.replace("msoa", "lsoa"), places["lsoa"]
        if small == "lsoa21":
            areas = places.get("lsoa21", areas.where(areas.isna())).fillna(as_2021(areas, store))
        return areas if small == self.level else rows_for(area_table(small, store)[["msoa"]], areas)["msoa"]


def load_ratings(model: FilePath | AreaIndex | None = None) -> Ratings:
    """The bundled index, or a user's own fit."""
    if model is None or str(model) == "england-2015":
        index = load_index()
        return Ratings(index, bundled_gradient(index), "lsoa11", "the bundled England index")
    index = model if isinstance(model, AreaIndex) else load_index(model)
    if index.scope.simulated:
        warn("The model was fitted to simulated deaths, so these ratings are simulated too.")
    level = area_level(index.table.index.to_series(), source="The model")
    return Ratings(index, gradient_for(index), level, f"your own index ({index.scope.label})")
