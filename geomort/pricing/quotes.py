"""From a postcode, age and sex to a rating, a life expectancy and an annuity."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from geomort.errors import InputError
from geomort.geography.link import Linked, link_postcodes
from geomort.life.table import life_expectancy, qx_from_hazard
from geomort.pricing.basis import PricingBasis, pricing_basis
from geomort.tables.ranges import OLDEST_AGE
from geomort.tables.text import parse_sex

_PLACE_COLUMNS = ["link_status", "lsoa", "lsoa_name", "district", "region", "imd_decile"]


def lookup(
    postcodes: str | Iterable[str],
    *,
    age: int | None = None,
    sex: str | None = None,
    basis: PricingBasis | None = None,
    imd_edition: int | None = None,
) -> pd.DataFrame:
    """A row for each postcode. `index` is `socio_economic` × `location`, or missing with no LSOA."""
    typed = pd.Series([postcodes] if isinstance(postcodes, str) else list(postcodes), dtype="str")
    return quote(typed, link_postcodes(typed, imd_edition=imd_edition), age, sex, basis or pricing_basis())


def quote(
    typed: pd.Series, linked: Linked, age: int | None, sex: str | None, basis: PricingBasis
) -> pd.DataFrame:
    rated = basis.ratings.at(linked.table)
    postcode = linked.table["postcode_clean"].fillna(typed).rename("postcode")
    table = pd.concat(
        [postcode, linked.table[_PLACE_COLUMNS], rated, prices(rated["index"], age, sex, basis)], axis=1
    )
    return basis.ratings.index.scope.labelled(table)


def prices(index: pd.Series, age: int | None, sex: str | None, basis: PricingBasis) -> pd.DataFrame:
    """The price columns for each index, missing where it is; or no columns if no age and sex are given."""
    if age is None and sex is None:
        return pd.DataFrame(index=index.index)
    if age is None or sex is None:
        raise InputError("A price needs both an age and a sex, as in --age 65 --sex male.")
    if not (0 <= age <= OLDEST_AGE and age == int(age)):
        raise InputError(f"The age must be a whole number from 0 to {OLDEST_AGE}, not {age}.")
    sex = parse_sex(sex)
    basis.warn_if_other_sex({sex})
    codes, distinct = pd.factorize(index)
    table = price_columns(np.append(distinct, np.nan), int(age), sex, basis)
    unrated = table["annuity"].iloc[-1]
    table["annuity_change"] = table["annuity"] / unrated - 1 if unrated else 0.0
    table.iloc[-1] = np.nan
    return table.take(codes).set_axis(index.index)


def price_columns(index: np.ndarray, age: int, sex: str, basis: PricingBasis) -> pd.DataFrame:
    """An index of NaN gives the base table's own figures."""
    ages, years = np.full(len(index), age), basis.horizon(age)
    annuity, timed = (
        basis.yearly_values(sex, ages, index, years, times_term=flag).sum(axis=1) for flag in (False, True)
    )
    attained, gradient = np.arange(age, OLDEST_AGE + 1), basis.ratings.gradient
    this_year = basis.mortality.by_age(sex, basis.first_year)[attained]
    period_hazards = this_year * gradient.relative_risk(index[:, None], sex, attained)
    return pd.DataFrame(
        {
            "relative_risk": gradient.relative_risk(index, sex, age),
            "life_expectancy": basis.life_expectancy(sex, ages, index),
            "period_life_expectancy": life_expectancy(qx_from_hazard(period_hazards)),
            "annuity": annuity,
            "duration": timed / np.where(annuity > 0, annuity, np.inf),
        }
    )
