"""Lookups and pricing tables, in words and as tables."""

import numpy as np
import pandas as pd

from geomort.pricing.basis import PricingBasis
from geomort.pricing.quotes import price_columns
from geomort.pricing.tables import PricingTable
from geomort.views.exhibits import TableView, table_view
from geomort.views.pricing.link_text import MEANINGS

_PRICES = {
    "relative_risk": ("Relative risk", ".0%"),
    "life_expectancy": ("Life expectancy", ".1f"),
    "annuity": ("Annuity", ".3f"),
}


def lookup_table(quotes: pd.DataFrame) -> TableView:
    columns = {"postcode": ("Postcode", ""), "index": ("Index", ".0%"), "centile": ("Centile", "d")}
    known_imd = {"imd_decile": ("IMD decile", "d")} if quotes["imd_decile"].notna().any() else {}
    return table_view(
        quotes.astype(object), columns | known_imd | _PRICES | {"annuity_change": ("Against base", "+.1%")}
    )


def explanations(quotes: pd.DataFrame, basis: PricingBasis) -> list[str]:
    """Where each postcode is and why it has its rating, or why it has none."""
    lines = [_explanation(row) for _, row in quotes.iterrows()]
    lowest, highest = basis.ratings.gradient.bounds
    if "annuity" in quotes and not quotes["index"].dropna().between(lowest, highest).all():
        lines.append(f"An index under {lowest:.0%} or over {highest:.0%} is priced at that bound.")
    return lines


def _explanation(row: pd.Series) -> str:
    postcode, meaning = row["postcode"] or '""', MEANINGS[row["link_status"]]
    if pd.isna(row["index"]):
        region = f" It is in {row['region']}." if pd.notna(row["region"]) else ""
        return f"{postcode} has no rating: {meaning if pd.isna(row['lsoa']) else 'not in the model'}.{region}"
    how = "" if row["link_status"] == "matched" else f" ({meaning})"
    return (
        f"{postcode}{how} is in {row['lsoa_name']} ({row['lsoa']}), {row['region']}. Its index of "
        f"{row['index']:.0%} (95% interval {row['index_lower']:.0%} to {row['index_upper']:.0%}) is "
        f"{row['socio_economic']:.0%} for its socio-economic make-up times "
        f"{row['location']:.0%} for its location."
    )


def basis_lines(basis: PricingBasis, age: int | None, sex: str | None) -> list[str]:
    scale = "An index of 100% is average, and centile 1 has the highest mortality."
    if age is None or sex is None:
        return [f"{scale} Ratings: {basis.ratings.description}. Add --age and --sex for prices."]
    base = price_columns(np.array([np.nan]), age, sex, basis).iloc[0]
    unrated = (
        f"With no rating, a {sex} aged {age} lives {base['life_expectancy']:.1f} more years, "
        f"and an annuity of 1 a year costs {base['annuity']:.3f}."
    )
    return [scale, unrated, *basis.describe()]


def bands_blocks(priced: PricingTable) -> list[str | TableView]:
    if priced.bands is None:
        return []
    limits = {"lowest": ("From", ".1%"), "highest": ("To", ".1%"), "index": ("Mean index", ".1%")}
    table = table_view(priced.bands, {"band": ("Band", "d"), "areas": ("Areas", ",d")} | limits | _PRICES)
    return [
        f"{len(priced.bands)} bands keep {priced.variation_kept:.1%} of the variation in the log index.",
        table,
    ]
