"""What a study of solvency says."""

import numpy as np
import pandas as pd

from geomort.scheme.solvency.simulation import Outcome
from geomort.scheme.solvency.study import Solvency
from geomort.views.exhibits import Columns, TableView, opening, pounds, table_view

_STEPS = {
    "without_postcodes": "Base table alone",
    "with_postcodes": "With postcode ratings",
    "with_longevity_risk": "And longevity risk",
}


def amount(value: float) -> str:
    """Payments come in the user's own units, so there is no currency sign."""
    return pounds(value).replace("£", "") if abs(value) >= 1000 else f"{value:.3g}"


def chance(share: float) -> str:
    """A simulation cannot show that anything is certain."""
    return "under 0.1%" if share < 0.001 else "over 99.9%" if share > 0.999 else f"{share:.1%}"


def safe_rates(outcome: Outcome) -> str:
    rates = outcome.by_year["safe_rate"]
    return (
        f"of {rates.iloc[0]:.2%}"
        if rates.nunique() == 1
        else f"between {rates.min():.1%} and {rates.max():.1%}"
    )


def conclusion(result: Solvency) -> list[str]:
    outcome, fund, required = result.outcome, result.outcome.fund, result.required()
    sentences = [
        opening(
            "The chance that the fund runs out before every pension is "
            f"paid is {chance(outcome.probability)}.",
            result.simulated,
        ),
        f"It has {amount(fund.assets)}, {fund.equity:.0%} of it in equities, against payments worth "
        f"{amount(outcome.opening_liability)} at a safe real rate {safe_rates(outcome)}. "
        + (
            "The payments were nominal, and all figures are in today's money."
            if result.nominal
            else "The payments are taken as real."
        ),
    ]
    ends = [
        f"{words} {amount(np.median(values))}."
        for words, values in (
            ("If it runs out, the pensions then unpaid are typically worth", outcome.unpaid),
            ("If it lasts, the surplus is typically", outcome.surplus),
        )
        if len(values)
    ]
    sentences.append(" ".join(ends))
    if required:
        sentences.append(
            f"For a chance of {result.target:.1%} it would need assets of {amount(required['assets'])}, or "
            f"else a contribution of {amount(required['contribution'])} a year for {fund.contribution_years} "
            "years."
        )
    if result.steps:
        moves = (100 * np.diff([step.probability for step in result.steps.values()])).round(1) + 0.0
        longevity = f", and longevity risk by {moves[1]:+.1f}" if len(moves) > 1 else ""
        sentences.append(f"Postcode ratings move the chance by {moves[0]:+.1f} points{longevity}.")
    return sentences


def exhaustion_table(result: Solvency) -> TableView:
    table = result.outcome.by_year
    shown = table[(table.index % (10 if len(table) > 30 else 5) == 0) | (table.index == table.index[-1])]
    columns: Columns = {
        "year": ("Year", "d"),
        "exhausted": ("Run out by then", ".1%"),
        "error": ("Monte Carlo error", ".2%"),
        "liability": ("Pensions still to pay", lambda value: amount(round(value, 6))),
    }
    return table_view(
        shown, columns, "The error is one standard error. Pensions are valued at the safe rate."
    )


def scenarios(result: Solvency) -> dict[str, Outcome]:
    return {"As given": result.outcome, **result.comparisons}


def comparison_tables(result: Solvency) -> list[TableView]:
    groups = {
        "Scenario": scenarios(result),
        "Mortality": {_STEPS[name]: step for name, step in result.steps.items()},
    }
    return [_compared(heading, outcomes) for heading, outcomes in groups.items() if len(outcomes) > 1]


def _compared(heading: str, outcomes: dict[str, Outcome]) -> TableView:
    rows = [
        {
            "name": name,
            "chance": outcome.probability,
            "liability": outcome.opening_liability,
            "unpaid": pd.Series(outcome.unpaid).median(),
            "surplus": pd.Series(outcome.surplus).median(),
        }
        for name, outcome in outcomes.items()
    ]
    columns: Columns = {
        "name": (heading, ""),
        "chance": ("Runs out", ".1%"),
        "liability": ("Liability", amount),
        "unpaid": ("Median unpaid", amount),
        "surplus": ("Median surplus", amount),
    }
    return table_view(pd.DataFrame(rows), columns, "Every row meets the same simulated markets.")
