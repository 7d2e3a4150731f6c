"""Save a fit, and open it again to predict with. A stored fit is its index, its settings and its areas."""

from pathlib import Path

import pandas as pd

from geomort.errors import InputError
from geomort.risk.index import FitScope, load_index
from geomort.risk.model import RiskFit, fit
from geomort.risk.settings import FitSettings
from geomort.tables.files import FilePath
from geomort.tables.output import whole_folder
from geomort.tables.write import write_table

AREAS_FILE = "areas.parquet"


def save_fit(
    fitted: RiskFit, folder: FilePath, *, predicted: pd.DataFrame | None = None, basis: FitScope | None = None
) -> None:
    with whole_folder(folder) as scratch:
        fitted.to_index(predicted=predicted, basis=basis).save(scratch)
        write_table(fitted.areas.reset_index(), scratch / AREAS_FILE)


def load_fit(folder: FilePath) -> RiskFit:
    """A kernel model is its data, so this evaluates the stored areas again at the stored bandwidths."""
    model = load_index(folder).model
    areas = Path(folder) / AREAS_FILE
    if not areas.is_file():
        raise InputError(f"{folder} holds an index but not the areas it was fitted to, so it cannot predict.")
    return fit(
        areas, model["covariates"], neutralise=model["neutralise"], settings=FitSettings(**model["settings"])
    )
