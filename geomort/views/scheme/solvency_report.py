"""The report of a study of solvency."""

from itertools import pairwise

import numpy as np

from geomort.scheme.solvency.longevity import SCENARIOS
from geomort.scheme.solvency.simulation import Outcome
from geomort.scheme.solvency.study import Solvency
from geomort.views.charts import BLUE, RED, drawing, finish, percent, whole_numbers
from geomort.views.exhibits import Chart
from geomort.views.report import Headline, Report, Section
from geomort.views.scheme.solvency_text import (
    amount,
    chance,
    comparison_tables,
    conclusion,
    exhaustion_table,
    scenarios,
)

_BAND_COLOURS = [RED, "#dcebf5", "#a3cbe5", "#56a0cf", BLUE]


def solvency_report(result: Solvency) -> Report:
    outcome, fund, flows = result.outcome, result.outcome.fund, result.cashflows
    returns = (
        "Their shocks partly reverse over the next nine years."
        if fund.mean_reversion
        else "Years are independent."
    )
    years = outcome.by_year.index
    longevity = (
        f"Longevity risk is {SCENARIOS} futures of the CBDX model about the basis's own mortality, "
        "independent of markets. It covers the trend, and not the chance of who dies when, which matters in "
        "a small scheme."
    )
    return Report(
        title="Solvency",
        subtitle=f"Payments from {years[0]} to {years[-1]}, over {outcome.paths:,} random futures",
        conclusion=conclusion(result),
        headlines=[
            Headline(chance(outcome.probability), "chance of running out"),
            Headline(amount(outcome.opening_liability), "liability at the safe rate"),
            Headline(f"{fund.assets / outcome.opening_liability:.0%}", "funded on that measure"),
        ],
        sections=[
            Section(
                "When the fund may run out",
                [_exhaustion_chart(result), exhaustion_table(result), *comparison_tables(result)],
            ),
            Section("What the fund may hold", [_bands_chart(scenarios(result)), _endings_chart(outcome)]),
            Section("What it must pay", [_run_off_chart(outcome)]),
        ],
        method=[
            f"The model is that of Miles and Sefton. Equities return {fund.equity_mean:.1%} a year above "
            f"inflation on average, lognormally, with a deviation of {fund.volatility:.1%}. {returns}",
            "The mix is restored every year. No one reacts to a deficit or a surplus, "
            "and no new pensions accrue."
            + f" {amount(fund.contribution)} is paid in for {fund.contribution_years} years."
            * bool(fund.contribution),
            *([longevity] if "with_longevity_risk" in result.steps else []),
        ],
        data=[*flows.basis.with_terms(interest=0.0).describe(), *flows.lives.notes()] if flows else [],
        simulated=result.simulated,
    )


def _exhaustion_chart(result: Solvency) -> Chart:
    with drawing() as (figure, axes):
        for name, outcome in scenarios(result).items():
            axes.plot(
                outcome.by_year["exhausted"], label=name, linewidth=2.6 if outcome is result.outcome else 1.3
            )
        axes.set(ylabel="Chance of having run out", ylim=(0, None))
        axes.legend()
        percent(axes.yaxis)
        whole_numbers(axes.xaxis, 10)
        return finish(figure, "The chance that the fund has run out by the end of each year.")


def _bands_chart(outcomes: dict[str, Outcome]) -> Chart:
    columns, rows = min(len(outcomes), 2), (len(outcomes) + 1) // 2
    with drawing(rows, columns, height=2.6 * rows + 0.5, squeeze=False, sharey=True) as (figure, grid):
        edges = next(iter(outcomes.values())).bands.columns
        labels = [
            "Run out",
            *(f"{amount(low)} to {amount(high)}" for low, high in pairwise(edges)),
            f"Over {amount(edges[-1])}",
        ]
        for axes, (name, outcome) in zip(grid.flat, outcomes.items(), strict=False):
            above = np.column_stack([1 - outcome.by_year["exhausted"], outcome.bands.iloc[:, 1:]])
            axes.stackplot(
                outcome.bands.index,
                -np.diff(above, prepend=1, append=0).T,
                colors=_BAND_COLOURS,
                labels=labels,
            )
            axes.set(title=name, ylim=(0, 1))
            axes.margins(x=0)
            percent(axes.yaxis)
            whole_numbers(axes.xaxis)
        for spare in grid.flat[len(outcomes) :]:
            spare.set_visible(False)
        figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=5)
        return finish(figure, "The chance that the fund's assets lie in each range, year by year.")


def _endings_chart(outcome: Outcome) -> Chart:
    endings = [
        ("Unpaid, where it runs out", outcome.unpaid, RED),
        ("Surplus, where it lasts", outcome.surplus, BLUE),
    ]
    paths = len(outcome.unpaid) + len(outcome.surplus)
    with drawing(1, 2, height=2.8) as (figure, panels):
        for axes, (title, values, colour) in zip(panels, endings, strict=True):
            if len(values):
                shares = np.linspace(0, 0.999 if colour == RED else 0.9, 200)
                axes.plot(np.quantile(values, shares), (1 - shares) * len(values) / paths, color=colour)
            axes.set(title=title, ylabel="Chance of more than this", ylim=(0, None))
            axes.xaxis.set_major_formatter(lambda value, _: amount(value))
            axes.locator_params("x", nbins=4)
            percent(axes.yaxis)
        return finish(figure, "How the futures end. The largest tenth of the surpluses lie off the chart.")


def _run_off_chart(outcome: Outcome) -> Chart:
    with drawing(1, 2, height=2.8) as (figure, panels):
        for axes, (name, title) in zip(
            panels, [("payment", "Payments"), ("liability", "Value of those still to come")], strict=True
        ):
            axes.plot(outcome.by_year[name])
            axes.set(title=title, ylim=(0, None))
            axes.yaxis.set_major_formatter(lambda value, _: amount(value))
            whole_numbers(axes.xaxis)
        return finish(figure, "In today's money, and valued at the safe rate.")
