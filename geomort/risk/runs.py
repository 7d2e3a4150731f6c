"""Fits for chosen sexes, ages and years, from a file or the store, and how they differ between periods."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from geomort.errors import InputError
from geomort.life.rates import Span
from geomort.progress import Progress, silent
from geomort.risk.index import AreaIndex, FitScope
from geomort.risk.inputs import AreaTable, PreparedAreas, read_new_areas
from geomort.risk.model import RiskFit, fit_prepared
from geomort.risk.settings import FitSettings
from geomort.risk.store_areas import areas_from_store
from geomort.sources.store import Store
from geomort.tables.read import TableSource
from geomort.tables.text import parse_sex


@dataclass(frozen=True)
class FitRun:
    """A fit, whose deaths it rests on, and its values at any other areas."""

    fitted: RiskFit
    basis: FitScope
    predicted: pd.DataFrame | None = None

    @property
    def scope(self) -> FitScope:
        """Whose deaths it rests on. The field `basis` is the same thing, under its older name."""
        return self.basis

    @property
    def index(self) -> AreaIndex:
        return self.fitted.to_index(predicted=self.predicted, basis=self.scope)

    @property
    def name(self) -> str:
        """Such as male_60-69_2011-2019: a folder's name."""
        spans = ["{}-{}".format(*span) for span in (self.scope.ages, self.scope.years) if span]
        return "_".join([self.scope.sex or "all", *spans])

    def summary(self) -> dict[str, Any]:
        predicted = {} if self.predicted is None else {"predicted": len(self.predicted)}
        return {
            "simulated": self.scope.simulated,
            "basis": asdict(self.scope),
            **self.fitted.summary(),
            **predicted,
        }


def fit_bands(
    areas: TableSource | None = None,
    covariates: Sequence[str] = (),
    *,
    neutralise: Sequence[str] = (),
    sexes: Sequence[str] = (),
    ages: Sequence[Span] = (),
    years: Sequence[Span] = (),
    predict: TableSource | None = None,
    convert: bool = False,
    settings: FitSettings | None = None,
    rename: Mapping[str, str] | None = None,
    sheet: str | None = None,
    ignore: Sequence[str] = (),
    progress: Progress = silent,
) -> list[FitRun]:
    """A fit for every combination of `sexes`, `ages` and `years`. With no `areas`, the data is the store's.

    `convert` lets the store's tables be converted between 2011 and 2021 LSOAs.
    """
    choices: Iterator[tuple[Any, ...]] = itertools.product(
        *(given or [None] for given in ([*map(parse_sex, sexes)], ages, years))
    )
    bands = [FitScope(sex=sex, ages=age, years=year) for sex, age, year in dict.fromkeys(choices)]
    if areas is None:
        prepared = [areas_from_store(Store(), band, covariates, convert=convert) for band in bands]
    else:
        prepared = _from_table(AreaTable(areas, covariates, rename=rename, sheet=sheet, ignore=ignore), bands)
    # Every input is checked before the first fit, so that a mistake is found at once.
    new_areas = None if predict is None else read_new_areas(predict, prepared[0].covariates, neutralise)
    runs = []
    for done, band in enumerate(prepared):
        if len(prepared) > 1:
            progress("Fits", done, len(prepared))
        fitted = fit_prepared(band, neutralise, settings or FitSettings(), progress)
        targets = band.small_areas if new_areas is None else new_areas
        runs.append(FitRun(fitted, band.scope, None if targets is None else fitted.predict(targets)))
    return runs


def overview(runs: Sequence[FitRun]) -> pd.DataFrame:
    """A row for each fit. `inequality` is the index of the highest tenth of areas over that of the lowest."""
    rows = {
        run.name: {
            "label": run.scope.label,
            "deaths": run.fitted.areas["deaths"].sum(),
            "inequality": _inequality(run),
            "location_share": run.fitted.diagnostics.location_share,
            "main_covariate": run.fitted.diagnostics.importance.idxmax(),
        }
        for run in runs
    }
    return pd.DataFrame.from_dict(rows, orient="index")


def period_pairs(runs: Sequence[FitRun]) -> Iterator[tuple[FitRun, FitRun]]:
    """Each fit with that for the same sex and ages in the next period."""
    groups: dict[FitScope, list[FitRun]] = {}
    for run in runs:
        groups.setdefault(FitScope(sex=run.scope.sex, ages=run.scope.ages), []).append(run)
    for group in groups.values():
        yield from itertools.pairwise(sorted(group, key=lambda run: run.scope.years or ()))


def compare_periods(runs: Sequence[FitRun]) -> pd.DataFrame:
    """How inequality moved from each period to the next, and how far the same areas stayed high or low."""
    return pd.DataFrame(
        {
            "group": replace(earlier.scope, years=None).label,
            "earlier": earlier.name.rpartition("_")[2],
            "later": later.name.rpartition("_")[2],
            "inequality_earlier": _inequality(earlier),
            "inequality_later": _inequality(later),
            "correlation": np.log(earlier.index.table["index"]).corr(np.log(later.index.table["index"])),
        }
        for earlier, later in period_pairs(runs)
    )


def _inequality(run: FitRun) -> float:
    index = np.sort(run.index.table["index"])
    tenth = max(len(index) // 10, 1)
    return float(index[-tenth:].mean() / index[:tenth].mean())


def _from_table(table: AreaTable, bands: list[FitScope]) -> list[PreparedAreas]:
    for column, field in (("sex", "sex"), ("age", "ages"), ("year", "years")):
        if len({getattr(band, field) for band in bands}) > 1 and not table.varies_by(column):
            raise InputError(
                f"To fit several {field}, {table.source} needs the columns {column} and exposure."
            )
    return [table.band(band) for band in bands]
