"""Tell which way a grid states improvement, and turn it into yearly rates."""

import re

import pandas as pd

from geomort.errors import InputError, listing, warn
from geomort.life.improvement import Grid
from geomort.sources.national.pages import Page
from geomort.sources.national.titles import QUOTED_PERCENTAGE

_TELLING_AGES = slice(50, 90)
_FASTEST_CHANGE = 0.25
"""At any one age, in any one year."""
_FASTEST_LASTING, _FASTEST_USUAL, _SLOWEST_USUAL = 0.1, 0.04, 0.002
"""At most ages, year after year."""
_REDUCTION_FACTORS = "reduction factors"
_NEAR_ONE = 0.1
_FACTOR_AS_PERCENTAGE = 20


def read_grid(page: Page, values: pd.DataFrame) -> Grid:
    """`values` are the page's numbers by year and age."""
    source, values = page.table.source, values.dropna(how="all").dropna(axis="columns", how="all")
    if page.years_across and page.says_year_of_birth:
        raise InputError(f"{source} is by year of birth. Give improvements by calendar year.")
    _check_complete(values, source)
    words = QUOTED_PERCENTAGE.sub("", " ".join([page.title, *map(str, page.table.headings)])).lower()
    rates, what = _yearly_rates(values, words, source)
    by_year = _typical(rates)
    # Rates or percentages that were taken for reduction factors would hardly improve, or would stop.
    has_stalled = what == _REDUCTION_FACTORS and (by_year.mean() < _SLOWEST_USUAL or by_year.iloc[-1] == 0)
    if rates.abs().max(axis=None) > _FASTEST_CHANGE or abs(by_year.iloc[-1]) > _FASTEST_LASTING:
        raise _unreadable(values, source)
    if by_year.mean() < -_SLOWEST_USUAL:
        warn(f"{source} makes death rates rise over time. An improvement is a positive number.")
    elif by_year.iloc[-1] > _FASTEST_USUAL or has_stalled:
        warn(
            f"{source} is read as {what}, which end by improving {by_year.iloc[-1]:.2%} a year. "
            "If that is wrong, give yearly rates, with 1.25% as 0.0125."
        )
    return Grid(rates, f"the {what} in {page.file}")


def _check_complete(values: pd.DataFrame, source: str) -> None:
    every = values.reindex(
        index=range(values.index[0], values.index[-1] + 1),
        columns=range(values.columns[0], values.columns[-1] + 1),
    )
    if every.isna().any(axis=None):
        year, age = every.isna().stack().idxmax()
        raise InputError(f"{source} has no number for age {age} in {year}. Give every single age and year.")


def _yearly_rates(values: pd.DataFrame, words: str, source: str) -> tuple[pd.DataFrame, str]:
    """The rates, and what the values were taken to be. Sizes count for more than words, which are loose."""
    sizes = _typical(values.abs())
    says_percent, says_factors = (bool(re.search(word, words)) for word in ("%|per ?cent", "factor|cumul"))
    if "cumul" in words and sizes.iloc[0] < _NEAR_ONE < sizes.iloc[-1] < 1:
        return _from_cumulative(1 - values), "cumulative improvements"
    # A spreadsheet's cell that shows 1.25% holds 0.0125, whatever the title says.
    if sizes.median() <= _FASTEST_USUAL or (sizes.median() <= _FASTEST_LASTING and not says_percent):
        return values, "rates of improvement"
    if sizes.iloc[0] > _FACTOR_AS_PERCENTAGE and (factors := _from_factors(values / 100, words)):
        return factors
    if (says_factors or not says_percent) and (factors := _from_factors(values, words)):
        return factors
    if not says_percent:
        if sizes.max() <= 1 + _NEAR_ONE:
            raise _unreadable(values, source)
        warn(f"{source} is read as percentages, so that 1.25 is an improvement of 1.25% a year.")
    return values / 100, "percentage rates of improvement"


def _from_factors(factors: pd.DataFrame, words: str) -> tuple[pd.DataFrame, str] | None:
    """None unless they fall over the years, or stay a little under 1 as a single year's factors do."""
    if not (factors > 0).all(axis=None):
        return None
    by_year, is_base = _typical(factors), (factors == 1).all(axis="columns")
    if is_base.all():
        return None
    gaps = 1 - by_year[~is_base]
    step = gaps.diff().abs().median() if len(gaps) > 1 else 0
    is_steady = step < abs(gaps.iloc[0]) / 4 and (step == 0 or gaps.iloc[-1] <= _FASTEST_USUAL)
    if is_steady and gaps.abs().quantile(0.8) < _NEAR_ONE and "cumul" not in words:
        return 1 - factors, "yearly factors"
    starts_from_one = by_year.iloc[0] < 1 + _NEAR_ONE or is_base.sum() == 1 or "reduction" in words
    falls = by_year.iloc[-1] < by_year.iloc[0] or (step > 0 and "reduction" in words)
    return (_from_cumulative(factors), _REDUCTION_FACTORS) if starts_from_one and falls else None


def _from_cumulative(factors: pd.DataFrame) -> pd.DataFrame:
    rates = 1 - factors / factors.shift(fill_value=1)
    # The first year's factors are one year's change only if that is of the size of the next.
    first, second = _typical(rates.abs()).iloc[:2]
    return rates if 0 < first <= 3 * second else rates.iloc[1:]


def _typical(values: pd.DataFrame) -> pd.Series:
    """Each year's median at pension ages. The oldest ages tell nothing, since they seldom improve."""
    telling = values.loc[:, _TELLING_AGES]
    return (values if telling.empty else telling).median(axis="columns")


def _unreadable(values: pd.DataFrame, source: str) -> InputError:
    return InputError(
        f"{source} holds neither death rates, nor yearly rates of improvement, nor reduction factors: its "
        f"last year has {listing(f'{value:g}' for value in values.iloc[-1].head(3))}. "
        "Write an improvement of 1.25% as 0.0125 or as 1.25%."
    )
