"""A mortality index by area, as stored: the bundled one for England, or one from a user's own fit."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from geomort.bundled import bundled_path
from geomort.errors import InputError, listing
from geomort.tables.files import FilePath, existing_file
from geomort.tables.output import whole_folder, write_json
from geomort.tables.table import labelled
from geomort.tables.write import write_table

FORMAT = 1
BUNDLED_FOLDER = "lookups/england_index"
EDITIONS = {"england-2015": BUNDLED_FOLDER}
MODEL_FILE, INDEX_FILE = "model.json", "index.parquet"


@dataclass(frozen=True, kw_only=True)
class FitScope:
    """Whose deaths an index rests on. None means both sexes, all ages or unknown years."""

    sex: str | None = None
    ages: tuple[int, int] | None = None
    years: tuple[int, int] | None = None
    simulated: bool = False
    notes: tuple[str, ...] = ()

    @classmethod
    def covering(
        cls,
        sex: str | None,
        ages: tuple[int, int] | None,
        years: tuple[int, int] | None,
        *,
        simulated: bool = False,
        notes: Sequence[str] = (),
    ) -> "FitScope":
        """From the extent of some data. Ages from birth to 85 or more are all ages."""
        all_ages = ages is not None and ages[0] == 0 and ages[1] >= 85
        return cls(
            sex=sex, ages=None if all_ages else ages, years=years, simulated=simulated, notes=tuple(notes)
        )

    def labelled(self, table: pd.DataFrame) -> pd.DataFrame:
        """The table, with a column that says so if it rests on simulated deaths."""
        return labelled(table, self.simulated)

    @property
    def label(self) -> str:
        """Such as "Males, ages 60-69, 2011-2019"."""
        sex = f"{self.sex.capitalize()}s" if self.sex else "Both sexes"
        ages = "ages {}-{}".format(*self.ages) if self.ages else "all ages"
        years = "-".join(map(str, dict.fromkeys(self.years or ())))
        return ", ".join(filter(None, [sex, ages, years])) + (" (simulated)" if self.simulated else "")


Basis = FitScope
"""The older public name. In the code, a basis is only ever the actuary's."""


@dataclass(frozen=True)
class AreaIndex:
    table: pd.DataFrame
    """By area, the columns of `RiskFit.table`."""
    basis: FitScope = field(default_factory=FitScope)
    model: dict[str, Any] = field(default_factory=dict)
    """The covariates and settings of the fit."""

    @property
    def scope(self) -> FitScope:
        """Whose deaths it rests on. The field `basis` is the same thing, under its older name."""
        return self.basis

    def save(self, folder: FilePath) -> None:
        with whole_folder(folder) as scratch:
            write_json(
                {"format": FORMAT, "basis": asdict(self.scope), "model": self.model}, scratch / MODEL_FILE
            )
            write_table(self.table.reset_index(), scratch / INDEX_FILE)


def load_index(folder: FilePath | None = None) -> AreaIndex:
    """The index in a folder that `geomort fit` wrote, or by default the bundled one."""
    bundled = BUNDLED_FOLDER if folder is None else EDITIONS.get(str(folder))
    path = bundled_path(bundled) if bundled else Path(str(folder))
    if not (path / MODEL_FILE).is_file():
        if inside := fit_folders(path):
            raise InputError(f"{path} holds several fits. Choose one of {listing(inside, 20)}.")
        raise InputError(
            f"{path} is not a fitted model: it has no {MODEL_FILE}. Give a folder from geomort fit."
        )
    try:
        stored = json.loads(existing_file(path / MODEL_FILE).read_text(encoding="utf-8"))
        if stored["format"] > FORMAT:
            raise InputError(
                f"{path} was written by a newer geomort (format {stored['format']}). Upgrade to open it."
            )
        scope: dict[str, Any] = {
            name: tuple(value) if isinstance(value, list) else value
            for name, value in stored["basis"].items()
        }
        table = pd.read_parquet(existing_file(path / INDEX_FILE)).set_index("area")
        return AreaIndex(table, FitScope(**scope), stored["model"])
    except (json.JSONDecodeError, UnicodeError, KeyError, TypeError, OSError, pa.ArrowException) as error:
        raise InputError(f"The model in {path} is damaged ({error}). Run geomort fit again.") from error


def fit_folders(path: Path) -> list[Path]:
    """The fits in a folder: itself, or else one in each sub-folder."""
    return (
        [path]
        if (path / MODEL_FILE).is_file()
        else sorted(file.parent for file in path.glob(f"*/{MODEL_FILE}"))
    )


def centiles(index: np.ndarray, among: np.ndarray | None = None) -> np.ndarray:
    """1 for the highest hundredth of mortality, 100 for the lowest."""
    ranked = np.sort(index if among is None else among)
    higher = len(ranked) - np.searchsorted(ranked, index, side="right")
    return np.minimum(100 * higher // len(ranked) + 1, 100)
