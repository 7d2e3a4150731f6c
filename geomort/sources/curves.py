"""Read a yield curve or an inflation curve."""

import re
from pathlib import Path

from geomort.errors import InputError, listing, warn
from geomort.life.curves import HIGHEST_RATE, Curve
from geomort.tables.read import TableSource, open_table
from geomort.tables.table import Table

_TERM = ["maturity", "tenor", "duration", "years", "year", "term years", "months", "term months", "t"]
_YIELDS = {
    "spot_rate": ["spot", "spot rates", "zero rate", "zero coupon rate", "spot yield"],
    "forward_rate": ["forward", "forward rates", "fwd", "one year forward", "one year forward rate"],
}
_INFLATION = {
    "spot_inflation": ["inflation spot", "inflation spot rate", "implied inflation spot"],
    "inflation": ["inflation rate", "forward inflation", "inflation forward", "cpi", "rpi"],
}
_LONGEST_TERM = 200


def read_curve(source: TableSource, *, inflation: bool = False) -> Curve:
    """A curve from a table of rates by term.

    Args:
        source: A file or frame with `term`, in years, and `spot_rate` or `forward_rate`. Rates are yearly
            compounded fractions, or percentages if the cells or the heading say so. A forward rate is for the
            year that ends at its term; or that starts there, if the first term is 0.
        inflation: Whether to prefer a column headed `inflation` (each year's rate) or `spot_inflation`, so
            that one file can hold both curves. By default it is a yield curve.

    Returns:
        The curve, for the `curve` or `inflation` of `AnnuityTerms`.

    Example:
        >>> geomort.read_curve(pd.DataFrame({"term": [1, 20], "spot_rate": ["3.5%", "4.5%"]})).rates
        (0.035, 0.045)
    """
    kinds = _INFLATION | _YIELDS if inflation else _YIELDS
    table = open_table(source, {"term": _TERM} | _INFLATION | _YIELDS)
    term = table.find("term", _TERM)
    kind, heading = next(
        ((kind, found) for kind in kinds if (found := table.find(kind, kinds[kind]))), ("", "")
    )
    if not term or not heading:
        raise InputError(
            f"{table.source} has the columns {listing(table.frame.columns, 10)}. A curve needs one headed "
            f"term, in years, and one headed {' or '.join(kinds)}, which says what kind of rate it holds."
        )
    others = {
        table.find(name, spellings) for name, spellings in (_YIELDS if inflation else _INFLATION).items()
    }
    if unused := [name for name in table.frame.columns if name not in {term, heading, *others}]:
        warn(f"{table.source}: the curve is the column {heading}. Not used: {listing(unused)}.")
    forward = "spot" not in kind
    points = dict(sorted(zip(_terms(table, term, forward), _rates(table, heading), strict=True)))
    return Curve(tuple(points), tuple(points.values()), forward, Path(table.source).name)


def _terms(table: Table, heading: str, forward: bool) -> list[float]:
    terms = table.amounts(heading) / (12 if "month" in heading.lower() else 1)
    table.refuse(
        heading, terms > _LONGEST_TERM, "is not a term. Give years from the valuation, as in 1, 2, 3."
    )
    table.refuse(heading, terms.duplicated(), "is there twice. Give one rate for each term.")
    return (terms + (forward and terms.min() == 0)).tolist()


def _rates(table: Table, heading: str) -> list[float]:
    rates = table.numbers(heading)
    if re.search(r"%|per ?cent", heading, re.IGNORECASE):
        marked = table.frame[heading].astype("str").str.contains("%")
        if not marked.all() and 0 < rates[~marked].abs().max() < HIGHEST_RATE:
            raise InputError(
                f"{table.source}: {heading} is headed as a percentage, but every rate is under "
                f"{HIGHEST_RATE}. Head it without the percentage, and give fractions: 0.02 for 2%."
            )
        rates = rates.where(marked, rates / 100)
    remedy = "Write 0.02 or 2%, or end the heading with (%)."
    table.refuse(
        heading, rates.abs() > HIGHEST_RATE, f"is not a yearly rate within ±{HIGHEST_RATE}. {remedy}"
    )
    return rates.round(12).tolist()
