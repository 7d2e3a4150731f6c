"""Migration scenarios and assumptions about citizenship, read from TOML files that users can edit."""

import math
import tomllib
from collections.abc import Collection, Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np

from geomort.errors import InputError, listing
from geomort.tables.files import FilePath, read_text
from geomort.tables.text import heading_key

ASSUMPTIONS = Path(__file__).with_name("assumptions")
MIGRATION_SCENARIOS = ("status_quo", "soft_brexit", "hard_brexit")

_MOST_PEOPLE = 1e8
_SHARE = (0, 1)
_SCENARIO_BOUNDS = {
    "year": (1800, 2200),
    "duration": (1, 50),
    "britons_in_eu": (0, _MOST_PEOPLE),
    "eu_immigration": (0, _MOST_PEOPLE),
}
_CITIZENSHIP_KEYS = {
    "immigrants": ["british", "eu"],
    "residents": ["eu", "other"],
    "mobility": ["eu", "other"],
    "naturalisation": ["eu", "other"],
    "births": ["inherit"],
}


@dataclass(frozen=True)
class Scenario:
    """A change in migration from mid-`year`. The bundled files explain each field."""

    name: str
    title: str
    year: int
    exodus: float
    repatriation: float
    britons_in_eu: float
    duration: int
    british_emigration_cut: float
    british_emigrants_to_eu: float
    eu_immigration: float | None = None

    @property
    def changes_migration(self) -> bool:
        one_off = self.exodus or self.repatriation
        return bool(one_off or self.british_emigration_cut or self.eu_immigration is not None)


@dataclass(frozen=True)
class Citizenship:
    """Each field maps a citizenship to a figure, or to shares by year. The bundled file explains them."""

    immigrants: dict[str, dict[int, float]]
    residents: dict[str, dict[int, float]]
    mobility: dict[str, float]
    naturalisation: dict[str, float]
    inherit: float


def share_in(year: int, shares: Mapping[int, float]) -> float:
    years = sorted(shares)
    return float(np.interp(year, years, [shares[known] for known in years]))


def find_scenario(scenario: FilePath | Scenario) -> Scenario:
    """The bundled scenario with this name, or the one in this file."""
    if isinstance(scenario, Scenario):
        return scenario
    for name in MIGRATION_SCENARIOS:
        if heading_key(scenario) == heading_key(name):
            return _read_scenario(ASSUMPTIONS / f"{name}.toml")
    if not Path(scenario).suffix and not Path(scenario).exists():
        raise InputError(
            f"There is no scenario {str(scenario)!r}. Choose from {listing(MIGRATION_SCENARIOS)}, "
            "or give a TOML file."
        )
    return _read_scenario(Path(scenario))


def _read_scenario(file: Path) -> Scenario:
    settings = _load(file)
    keys = [field.name for field in fields(Scenario) if field.name != "name"]
    _check_keys(settings, keys, str(file), optional=["title", "eu_immigration"])
    title = str(settings.pop("title", file.stem))
    for key, value in settings.items():
        _check_number(value, _SCENARIO_BOUNDS.get(key, _SHARE), f"{file}: {key}")
        if key in ("year", "duration") and not isinstance(value, int):
            raise InputError(f"{file}: {key} must be a whole number.")
    return Scenario(file.stem, title, **settings)


def read_citizenship(file: FilePath | None = None) -> Citizenship:
    """The assumptions in `file`, or else the bundled ones."""
    file = Path(file or ASSUMPTIONS / "citizenship.toml")
    settings = _load(file)
    _check_keys(settings, _CITIZENSHIP_KEYS, str(file))
    for section, keys in _CITIZENSHIP_KEYS.items():
        where, values = f"{file}: {section}", settings[section]
        _check_keys(values, keys, where)
        if section in ("immigrants", "residents"):
            settings[section] = _shares_by_year(values, where)
            continue
        for key in keys:
            _check_number(values[key], (0.01, 100) if section == "mobility" else _SHARE, f"{where}.{key}")
    return Citizenship(inherit=settings.pop("births")["inherit"], **settings)


def _shares_by_year(section: dict[str, Any], where: str) -> dict[str, dict[int, float]]:
    for key, shares in section.items():
        if not (isinstance(shares, dict) and shares and all(map(str.isdecimal, shares))):
            raise InputError(f"{where}.{key} must list shares by year, such as 2011 = 0.3.")
        for year, share in shares.items():
            _check_number(share, _SHARE, f"{where}.{key}.{year}")
    paths = {key: {int(year): share for year, share in shares.items()} for key, shares in section.items()}
    for year in sorted({year for path in paths.values() for year in path}):
        if math.fsum(share_in(year, path) for path in paths.values()) > 1:
            raise InputError(f"{where}: the shares add up to more than 1 in {year}. Lower one.")
    return paths


def _load(file: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(read_text(file))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{file} is not valid TOML: {error}. Start from --templates.") from error


def _check_keys(given: Any, keys: Collection[str], where: str, optional: Collection[str] = ()) -> None:
    given = given if isinstance(given, dict) else {}
    if unknown := [key for key in given if key not in keys]:
        raise InputError(f"{where} has the unknown setting {listing(unknown)}. Use {listing(keys, 20)}.")
    if missing := [key for key in keys if key not in given and key not in optional]:
        raise InputError(f"{where} lacks {listing(missing, 20)}. Start from --templates.")


def _check_number(value: Any, bounds: tuple[float, float], where: str) -> None:
    if type(value) not in (int, float) or not bounds[0] <= value <= bounds[1]:
        raise InputError(f"{where} is {value!r}. Give a number from {bounds[0]:.9g} to {bounds[1]:.9g}.")
