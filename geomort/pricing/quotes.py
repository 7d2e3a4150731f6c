"""From a postcode, age and sex to a rating, a life expectancy and an annuity."""

from collections.abc import Iterable, Sized

import pandas as pd

from geomort.geography.link import Linked, as_postcodes, link_postcodes
from geomort.pricing.basis import PricingBasis, pricing_basis
from geomort.pricing.prices import Ages, Sexes, lives_of, prices
from geomort.pricing.ratings import FIRST_COLUMNS
from geomort.tables.table import labelled

_PLACE_COLUMNS = ["link_status", "lsoa", "lsoa_name", "district", "region", "imd_decile"]
_UK_COLUMNS = ["nation", "area", "precision", "nation_decile"]


def lookup(
    postcodes: str | Iterable[str],
    *,
    age: Ages = None,
    sex: Sexes = None,
    basis: PricingBasis | None = None,
    imd_edition: int | None = None,
) -> pd.DataFrame:
    """Rate postcodes, and with an age and a sex price an annuity of 1 a year at each.

    Args:
        postcodes: One postcode or many, whole or partial: a list, an array or a Series, whose index is kept.
        age: In whole years, one for all postcodes or one for each. By default there are no prices.
        sex: "male" or "female", one for all postcodes or one for each.
        basis: From `pricing_basis`. By default the bundled index and base table, at 3% with no improvement.
        imd_edition: 2015, 2019 or 2025, for `imd_decile`. By default the first of 2019, 2015 and 2025 that
            has been added.

    Returns:
        A row for each postcode. `index` is `socio_economic` × `location`, 1 being England's average, and is
        missing where the postcode has no rating. `rated_by` says whether it is that of the postcode's own
        `area`, or the mean over a `partial` postcode or a `nation`. The prices are `relative_risk`,
        `life_expectancy` and `period_life_expectancy` (years), `annuity`, `duration` (years) and
        `annuity_change` (against the unrated annuity). Each tranche adds `annuity_of_<heading>`. A basis
        with no improvement adds `life_expectancy_uk` and `annuity_uk`, which allow for the `uk` projection.

    Example:
        >>> lives = pd.DataFrame({"postcode": ["FY1 1AD", "LS1 5"], "age": [65, 70]}, index=["b", "a"])
        >>> quotes = geomort.lookup(lives["postcode"], age=lives["age"], sex="male")
        >>> quotes["rated_by"].to_dict()
        {'b': 'area', 'a': 'partial'}
    """
    typed = as_postcodes(postcodes)
    if not isinstance(postcodes, pd.Series):
        typed = _beside_lives(typed, age, sex)
    return quote(typed, link_postcodes(typed, imd_edition=imd_edition), age, sex, basis or pricing_basis())


def quote(typed: pd.Series, linked: Linked, age: Ages, sex: Sexes, basis: PricingBasis) -> pd.DataFrame:
    places, rated = linked.table, basis.ratings.at(linked.table)
    priced = prices(rated, age, sex, basis)
    parts = [
        places["postcode_clean"].fillna(typed.astype("str")).rename("postcode"),
        places[_PLACE_COLUMNS],
        rated[FIRST_COLUMNS],
        priced,
        places.filter(_UK_COLUMNS),
        rated.drop(columns=FIRST_COLUMNS),
    ]
    table = pd.concat(parts, axis="columns").assign(
        centile_of=basis.ratings.population, ratings=basis.ratings.description
    )
    if "annuity" in priced:
        table = table.assign(**lives_of(rated.index, age, sex), mortality=basis.mortality.description)
        if improving := basis.with_uk_projection():
            table[["life_expectancy_uk", "annuity_uk"]] = prices(rated, age, sex, improving)[
                ["life_expectancy", "annuity"]
            ].to_numpy()
    return labelled(table, basis.simulated)


def _beside_lives(typed: pd.Series, age: Ages, sex: Sexes) -> pd.Series:
    """Postcodes with no labels take those of the ages or sexes, and a single postcode serves them all."""
    for given in (age, sex):
        if isinstance(given, Sized) and pd.api.types.is_list_like(given) and len(typed) in (1, len(given)):
            typed = typed.repeat(len(given) // max(len(typed), 1))
            if isinstance(given, pd.Series):
                return typed.set_axis(given.index)
    return typed.reset_index(drop=True) if typed.index.has_duplicates else typed
