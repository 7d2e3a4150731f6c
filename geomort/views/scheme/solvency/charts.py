"""The charts of a study of solvency."""

from itertools import pairwise

import numpy as np

from geomort.scheme.solvency.result import Solvency
from geomort.scheme.solvency.simulation import Outcome
from geomort.views.charts import BLUE, RED, drawing, finish, percent, whole_numbers
from geomort.views.exhibits import Chart
from geomort.views.scheme.solvency.text import amount, scenarios

_BAND_COLOURS = [RED, "#dcebf5", "#a3cbe5", "#56a0cf", BLUE]


def exhaustion_chart(result: Solvency) -> Chart:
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


def bands_chart(outcomes: dict[str, Outcome]) -> Chart:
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


def endings_chart(outcome: Outcome) -> Chart:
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


def run_off_chart(outcome: Outcome) -> Chart:
    with drawing(1, 2, height=2.8) as (figure, panels):
        for axes, (name, title) in zip(
            panels, [("payment", "Payments"), ("liability", "Value of those still to come")], strict=True
        ):
            axes.plot(outcome.by_year[name])
            axes.set(title=title, ylim=(0, None))
            axes.yaxis.set_major_formatter(lambda value, _: amount(value))
            whole_numbers(axes.xaxis)
        return finish(figure, "In today's money, and valued at the safe rate.")
