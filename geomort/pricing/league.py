"""League tables: mortality and life expectancy by place and by deprivation, and the slope index."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.special import ndtri

from geomort.errors import GeomortWarning, InputError
from geomort.life.standardise import poisson_interval
from geomort.life.table import life_expectancy, qx_from_hazard
from geomort.pricing.basis import PricingBasis, pricing_basis
from geomort.pricing.gradient import tilts_of
from geomort.pricing.league_groups import groups_of
from geomort.pricing.ratings import load_ratings
from geomort.risk.index import AreaIndex, FitScope, load_index
from geomort.risk.model import RiskFit
from geomort.risk.stored import AREAS_FILE
from geomort.sources.store import Store
from geomort.tables.files import FilePath
from geomort.tables.ranges import OLDEST_AGE
from geomort.tables.read import read_table
from geomort.tables.text import SEXES

_Z_95 = ndtri(0.975)
_KEYS = {
    "nation": ["nation"],
    "region": ["region"],
    "district": ["district", "name", "region"],
    "deprivation": ["nation", "measure", "decile"],
    "rural_urban": ["nation", "rural_urban"],
}
_RANKED = ("nation", "region", "district")
_LIVES = [f"life_expectancy_{sex}" for sex in SEXES]
_FEWEST_DECILES = 5


@dataclass(frozen=True)
class League:
    """League tables. `league_tables` makes them.

    Attributes:
        tables: By `nation`, `region`, `district`, `deprivation` and `rural_urban`, as far as the areas allow.
            Each row has `areas`, the mean `index` (1 is average), and `life_expectancy_male` and `_female` in
            years. A fit adds `deaths`, `expected` and their ratio, `smr`. Each figure `x` has a 95% interval,
            `x_lower` to `x_upper`. Places have a `rank`, 1 being the highest index.
        slope_index: For each `nation` and `figure`, how much worse off the most deprived end of the
            population is than the least, as `slope_index` with its `lower` and `upper` limits.
        age: The age at which life expectancy is given.
        scope: Whose deaths the index rests on.
        basis: The base table and ratings behind the life expectancies, in sentences.

    Example:
        >>> list(geomort.league_tables("england-2015").tables)
        ['nation', 'region', 'district', 'deprivation', 'rural_urban']
    """

    tables: dict[str, pd.DataFrame]
    slope_index: pd.DataFrame
    age: int
    scope: FitScope
    basis: Sequence[str]

    def summary(self) -> dict[str, Any]:
        """Every table as a list of rows, ready for JSON."""
        tables = self.tables | {"slope_index": self.slope_index}
        rows = {name: table.to_dict("records") for name, table in tables.items()}
        return {"simulated": self.scope.simulated, "age": self.age, "basis": self.basis, **rows}


def league_tables(
    model: FilePath | AreaIndex | RiskFit | None = None,
    *,
    areas: pd.DataFrame | None = None,
    age: int = 65,
    basis: PricingBasis | None = None,
) -> League:
    """Rank nations, regions and districts by mortality, and set it against deprivation and rurality.

    Life expectancy is by period: the base table's rates for the valuation year, times the group's relative
    risk at each age. Deciles are the nation's own index of deprivation if it has been added to the store, and
    otherwise tenths of the model's socio-economic factor.

    Args:
        model: A fit, its folder, an index or a bundled edition's name. By default, the index of `basis`.
        areas: The fitted areas, as in `RiskFit.areas`. They give the deaths where the index is for smaller
            areas, and `region` and `stratum` where the areas are not the UK's. By default, the fit's own.
        age: The age for life expectancy, in whole years. By default 65.
        basis: Supplies the base table and the year. By default, `pricing_basis()`.

    Returns:
        A `League`.

    Example:
        >>> districts = geomort.league_tables("england-2015").tables["district"]
        >>> len(districts), districts["rank"].head(3).tolist()
        (296, [1, 2, 3])
    """
    if not (0 <= age < OLDEST_AGE and age == int(age)):
        raise InputError(f"The age must be a whole number from 0 to {OLDEST_AGE - 1}, not {age}.")
    if isinstance(model, RiskFit):
        areas = model.areas if areas is None else areas
        model = model.to_index()
    if model is None:
        basis = basis or pricing_basis()
        index = basis.ratings.index
    else:
        index = model if isinstance(model, AreaIndex) else load_index(model)
        basis = _rating_by(index, basis)
        areas = _stored_areas(model) if areas is None else areas
    store, table = Store(), index.table
    groups = groups_of(table, areas, store)
    counted = table if "deaths" in table or areas is None else areas
    counted_groups = groups if counted is table else groups_of(counted, areas, store)
    estimates = _Estimates(table, _weights(table, groups), basis, int(age))
    tables, districts = {}, pd.factorize(groups["district"], use_na_sentinel=False)[0]
    for name, keys in _KEYS.items():
        if groups[keys].notna().all(axis="columns").any():
            # A place's districts err apart, but an error in a covariate's effect runs through a whole decile.
            blocks = districts if name in _RANKED else np.zeros_like(districts)
            league = estimates.by(groups[keys], blocks).join(groups.groupby(keys)["population"].sum())
            if "deaths" in counted and (counted is table or name in _RANKED):
                league = league.join(_observed(counted, counted_groups[keys]))
            tables[name] = _ranked(league.reset_index()) if name in _RANKED else league.reset_index()
    slopes = _slope_indices(tables.get("deprivation"))
    tables = {name: league.drop(columns="population") for name, league in tables.items()}
    said = [f"Base table: {basis.mortality.description}.", f"Ratings: {basis.ratings.description}."]
    return League(tables, slopes, int(age), index.scope, said)


def _stored_areas(model: FilePath | AreaIndex) -> pd.DataFrame | None:
    if isinstance(model, AreaIndex) or not (file := Path(model) / AREAS_FILE).is_file():
        return None
    return read_table(file).set_index("area")


def _rating_by(index: AreaIndex, basis: PricingBasis | None) -> PricingBasis:
    """What pricing would warn of is in the ratings' description, which the league states."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", GeomortWarning)
        return replace(basis, ratings=load_ratings(index)) if basis else pricing_basis(model=index)


def _weights(table: pd.DataFrame, groups: pd.DataFrame) -> pd.Series:
    """Expected deaths. Weighting by people would overstate the mean, since deprived areas are younger."""
    if "expected" in table:
        return table["expected"]
    usual = load_index().table["expected"].reindex(table.index)
    return usual.fillna(usual.mean()) if usual.notna().mean() > 0.5 else groups["population"]


class _Estimates:
    """The model's figures for any grouping of its areas, each area counting by its `weights`."""

    def __init__(self, table: pd.DataFrame, weights: pd.Series, basis: PricingBasis, age: int) -> None:
        self.basis, self.ages, self.weights = basis, np.arange(age, OLDEST_AGE + 1), weights.to_numpy(float)
        self.index = table["index"].to_numpy(float)
        whole = np.log(table["index_upper"] / table["index_lower"]).to_numpy(float) / (2 * _Z_95)
        # Neighbours are estimated from the same deaths, so that error does not average out. The rest does.
        self.shared = np.minimum(table.get("standard_error", whole), whole)
        self.own = np.sqrt(whole**2 - self.shared**2)
        rated = basis.ratings.index
        priced = rated.table["index"].to_numpy(float)
        sexes = [sex for sex in SEXES if rated.scope.sex in (None, sex) and sex in basis.mortality.hazards]
        self.risks = {
            sex: basis.relative_risks(sex, self.ages, priced, tilts=tilts_of(rated.table)) for sex in sexes
        }

    def by(self, keys: pd.DataFrame, blocks: np.ndarray) -> pd.DataFrame:
        """Areas share their errors if they have the same number in `blocks`."""
        grouped = keys.groupby(list(keys))
        group = grouped.ngroup().to_numpy()
        (inside,) = np.nonzero(group >= 0)
        rows = group[inside].astype(int)
        weights = self.weights[inside] + np.finfo(float).tiny
        shares = weights / np.bincount(rows, weights)[rows]
        mean = sparse.csr_array((shares, (rows, inside)), (grouped.ngroups, len(keys)))
        index = mean @ self.index
        in_block = sparse.csr_array((self.index * self.shared, (np.arange(len(keys)), blocks)))
        error = np.sqrt((mean @ in_block).power(2).sum(axis=1) + mean.power(2) @ (self.index * self.own) ** 2)
        spread = np.exp(_Z_95 * error / index)
        columns = {"index": index, "index_lower": index / spread, "index_upper": index * spread}
        for sex, risks in self.risks.items():
            columns |= self._lives(sex, mean @ risks, spread)
        return grouped.size().to_frame("areas").assign(**columns)

    def _lives(self, sex: str, risks: np.ndarray, spread: np.ndarray) -> dict[str, np.ndarray]:
        """An error in the index moves the risk at each age as it would an average area's."""
        year = np.full(len(self.ages), self.basis.first_year)
        hazards = self.basis.mortality.along(sex, self.ages, year) * risks
        average = self.basis.relative_risks(sex, self.ages, np.ones(1))
        higher = self.basis.relative_risks(sex, self.ages, spread) / average
        factors = {"": 1, "_lower": higher, "_upper": 1 / higher}
        return {
            f"life_expectancy_{sex}{end}": life_expectancy(qx_from_hazard(hazards * factor))
            for end, factor in factors.items()
        }


def _observed(counts: pd.DataFrame, keys: pd.DataFrame) -> pd.DataFrame:
    """The standardised mortality ratio, with Garwood's exact limits."""
    totals = counts[["deaths", "expected"]].groupby([keys[name] for name in keys]).sum()
    lower, upper = poisson_interval(totals["deaths"])
    expected = totals["expected"].where(totals["expected"] > 0)
    return totals.assign(
        smr=totals["deaths"] / expected, smr_lower=lower / expected, smr_upper=upper / expected
    )


def _ranked(league: pd.DataFrame) -> pd.DataFrame:
    league = league.sort_values("index", ascending=False, kind="stable", ignore_index=True)
    league.insert(0, "rank", league["index"].rank(ascending=False, method="min").astype(int))
    return league


def _slope_indices(deciles: pd.DataFrame | None) -> pd.DataFrame:
    rows = []
    for (nation, measure), table in [] if deciles is None else deciles.groupby(["nation", "measure"]):
        if len(table) < _FEWEST_DECILES:
            continue
        for figure in table.columns.intersection(["index", "smr", *_LIVES]):
            errors = (table[f"{figure}_upper"] - table[f"{figure}_lower"]) / (2 * _Z_95)
            slope, error = slope_index(
                table[figure].to_numpy(), table["population"].to_numpy(), errors.to_numpy()
            )
            gap = slope if figure in _LIVES else -slope
            rows.append((nation, measure, figure, gap, gap - _Z_95 * error, gap + _Z_95 * error))
    return pd.DataFrame(rows, columns=["nation", "measure", "figure", "slope_index", "lower", "upper"])


def slope_index(values: np.ndarray, people: np.ndarray, errors: np.ndarray) -> tuple[float, float]:
    """The rise from end to end of a line through ordered groups, and its standard error.

    Each group stands at the middle of its share of the people, and counts by that share.
    """
    shares = people / people.sum()
    offsets = np.cumsum(shares) - shares / 2 - 0.5
    leverage = shares * offsets / (shares @ offsets**2)
    return float(leverage @ values), float(np.linalg.norm(leverage * errors))
