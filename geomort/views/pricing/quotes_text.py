"""Lookups and pricing tables, in words and as tables."""

import pandas as pd

from geomort.geography.areas import bundled_areas
from geomort.pricing.basis import PricingBasis
from geomort.pricing.prices import TRANCHE_PREFIX, unrated_prices
from geomort.pricing.tables import PricingTable
from geomort.views.exhibits import TableView, table_view
from geomort.views.pricing.link_text import MEANINGS

_PRICES = {
    "relative_risk": ("Relative risk", ".0%"),
    "life_expectancy": ("Life expectancy", ".1f"),
    "annuity": ("Annuity", ".3f"),
}


def lookup_table(quotes: pd.DataFrame) -> TableView:
    deciles = {"imd_decile": ("IMD decile", "d"), "nation_decile": ("Deprivation decile in its nation", "d")}
    if quotes["imd_decile"].equals(quotes.get("nation_decile")):
        del deciles["nation_decile"]
    columns = {
        "postcode": ("Postcode", ""),
        "index": ("Index", ".0%"),
        "centile": ("Centile", "d"),
        **{name: style for name, style in deciles.items() if name in quotes and quotes[name].notna().any()},
        **_PRICES,
        "annuity_change": ("Against base", "+.1%"),
        "annuity_uk": ("With uk projection", ".3f"),
    }
    for name in quotes.filter(regex=f"^{TRANCHE_PREFIX}"):
        columns[name] = name.removeprefix(TRANCHE_PREFIX), ".3f"
    return table_view(quotes.astype(object), columns)


def explanations(quotes: pd.DataFrame, basis: PricingBasis) -> list[str]:
    """Where each postcode is and why it has its rating, or why it has none."""
    lines = [_explanation(row, basis) for _, row in quotes.iterrows()]
    lowest, highest = basis.ratings.gradient.bounds
    if "annuity" in quotes and not quotes["index"].dropna().between(lowest, highest).all():
        lines.append(f"An index under {lowest:.0%} or over {highest:.0%} is priced at that bound.")
    return lines


def _explanation(row: pd.Series, basis: PricingBasis) -> str:
    postcode = row["postcode"] or '""'
    if pd.isna(row["index"]):
        return f"{postcode} has no rating: {_why_unrated(row, basis)}."
    spread = f"{row['lowest_index']:.0%} to {row['highest_index']:.0%}"
    if row["rated_by"] == "nation":
        return (
            f"{postcode} takes {row['nation']}'s average of {row['index']:.0%}, as its neighbourhood is not "
            f"known. Neighbourhoods there range from {spread}."
        )
    if row["rated_by"] == "partial":
        places = row[["district", "region", "nation"]].dropna()
        where = f", in {places.iloc[0]}" if len(places) else ""
        return (
            f"{postcode} is a partial postcode{where}. Its index of {row['index']:.0%} is the mean of its "
            f"neighbourhoods, by the people in each. They range from {spread}."
        )
    how = "" if row["link_status"] in ("matched", "outside_england") else f" ({MEANINGS[row['link_status']]})"
    return f"{postcode}{how} is in {_neighbourhood(row)}. {_factors(row)}"


def _why_unrated(row: pd.Series, basis: PricingBasis) -> str:
    places = row[["region", "nation"]].dropna()
    where = f". It is in {places.iloc[0]}" if len(places) else ""
    if pd.isna(row["precision"]):
        beyond = row["link_status"] == "outside_england" and places.empty
        return "outside the UK" if beyond else MEANINGS[row["link_status"]] + where
    if basis.ratings.whole_postcodes_only and row["link_status"] in (
        "partial",
        "estimated",
        "outside_england",
    ):
        return f"{MEANINGS[row['link_status']]}, which {basis.ratings.edition} does not rate{where}"
    return f"not in the model{where}"


def _neighbourhood(row: pd.Series) -> str:
    if pd.notna(row["lsoa"]):
        return f"{row['lsoa_name']} ({row['lsoa']}), {row['region']}"
    name = bundled_areas()["name"][row["area"]]
    district = [] if row["district"] in name else [row["district"]]
    return ", ".join([f"{name} ({row['area']})", *district, row["nation"]])


def _factors(row: pd.Series) -> str:
    own = row["own_deaths"]
    credited = f", which includes {own:.0%} for its own deaths under 75" if abs(own - 1) >= 0.005 else ""
    return (
        f"Its index of {row['index']:.0%} (95% interval {row['index_lower']:.0%} to {row['index_upper']:.0%})"
        f" is {row['socio_economic']:.0%} for its socio-economic make-up times {row['location']:.0%} for its "
        f"location{credited}."
    )


def basis_lines(basis: PricingBasis, age: int | None, sex: str | None) -> list[str]:
    ratings = basis.ratings
    average = "England's average" if ratings.edition else "average"
    scale = f"An index of 100% is {average}, and centile 1 has the highest mortality in {ratings.population}."
    if age is None or sex is None:
        return [f"{scale} Ratings: {ratings.description}. Add --age and --sex for prices."]
    base = unrated_prices(age, sex, basis)
    unrated = (
        f"With no rating, a {sex} aged {age} lives {base['life_expectancy']:.1f} more years, "
        f"and an annuity of 1 a year costs {base['annuity']:.3f}."
    )
    return [scale, unrated + _with_improvement(basis, age, sex), *basis.describe()]


def _with_improvement(basis: PricingBasis, age: int, sex: str) -> str:
    if basis.mortality.improves:
        return ""
    caveat = " That assumes no future improvement in mortality."
    if (improving := basis.with_uk_projection()) is None:
        return f"{caveat} Give --base-year to see it with the uk projection too."
    base = unrated_prices(age, sex, improving)
    return (
        f"{caveat} With the uk projection (--projection uk) they are {base['life_expectancy']:.1f} years and "
        f"{base['annuity']:.3f}."
    )


def bands_blocks(priced: PricingTable) -> list[str | TableView]:
    if priced.bands is None:
        return []
    limits = {"lowest": ("From", ".1%"), "highest": ("To", ".1%"), "index": ("Mean index", ".1%")}
    table = table_view(priced.bands, {"band": ("Band", "d"), "areas": ("Areas", ",d")} | limits | _PRICES)
    return [
        f"{len(priced.bands)} bands keep {priced.variation_kept:.1%} of the variation in the log index.",
        table,
    ]
