"""What a forecast of mortality says and shows."""

import numpy as np
import pandas as pd
from matplotlib.colors import LogNorm

from geomort.errors import listing
from geomort.trends.forecasts.forecast import Forecast
from geomort.trends.forecasts.generations import REFORMS, survival_curves
from geomort.views.charts import INK, SERIES, drawing, fan, finish, log_scale, percent, whole_numbers
from geomort.views.exhibits import Chart, TableView, opening, table_view
from geomort.views.national.projection_report import RATES_CREDIT
from geomort.views.report import Headline, Report, Section

_NAMES = {"neural": "the network", "lee_carter": "Lee-Carter", "cbdx": "CBDX", "line": "the straight line"}
_CLASSICAL = {
    "lee_carter": "Lee and Carter's model is fitted by Poisson likelihood where deaths are given, and "
    "otherwise by least squares. The band is that of a random walk with an uncertain drift.",
    "cbdx": "The band is that of a random walk with an uncertain drift.",
    "line": "The band allows for lasting departures from each age's line, and for each year's scatter.",
}
_WHO = {"male": "Men", "female": "Women", "all": "Everyone"}


def _improvement(result: Forecast) -> tuple[int, dict[str, float]]:
    """The youngest age counted, and by sex the mean yearly fall in qx from there to the oldest."""
    ages = next(iter(result.by_sex.values())).observed.index
    youngest = int(ages[ages >= 65][0]) if ages[-1] >= 65 else int(ages[0])
    logs = {
        sex: np.log(one.qx.loc[youngest:, one.observed.columns[-1] :]) for sex, one in result.by_sex.items()
    }
    return youngest, {
        sex: -np.expm1(table.diff(axis="columns").mean(axis=None)) for sex, table in logs.items()
    }


def conclusion(result: Forecast) -> list[str]:
    facts, (youngest, falls) = result.summary(), _improvement(result)
    rates = " and ".join(f"{fall:.1%} a year for {_WHO[sex].lower()}" for sex, fall in falls.items())
    last = facts["forecast_years"][1]
    first = f"By {_NAMES[result.model]}, death rates from age {youngest} improve by {rates} up to {last}."
    sentences = [opening(first, result.simulated)]
    if result.left_out:
        sentences.append(f"The fit leaves out {listing(result.left_out)}.")
    if result.held_out:
        older = result.backtest()["from_65"].dropna()
        differs = len(older) and older.idxmin() != facts["winner"]
        sentences.append(
            "On {}-{}, held out, ".format(*result.held_out)
            + f"{_NAMES[facts['winner']]} forecast best over all ages"
            + (f", and {_NAMES[older.idxmin()]} from 65." if differs else ".")
        )
    if result.model == "neural":
        losses = " and ".join(
            f"{one.losses['test']:.4f} for {_WHO[sex].lower()}" for sex, one in result.by_sex.items()
        )
        sentences.append(
            f"The loss at ages left out of training is {losses}. The band shows only how far the "
            f"{result.training.networks} networks disagree, so the true uncertainty is wider."
        )
    return sentences


def backtest_tables(result: Forecast) -> list[TableView]:
    if not result.held_out:
        return []
    table = pd.concat({sex: one.backtest for sex, one in result.by_sex.items()}, axis="columns")
    columns = {
        f"{sex} {ages}": (f"{_WHO[sex]}, {ages.replace('_', ' ')}", ".4f") for sex, ages in table.columns
    }
    table = table.set_axis(list(columns), axis="columns").loc[result.backtest().index].rename(_NAMES)
    return [
        table_view(
            table.rename_axis("model"),
            {"model": ("Model", ""), **columns},
            "Mean squared error in log qx over the held-out years.",
        )
    ]


def expectancy_tables(expectancy: pd.DataFrame) -> list[TableView]:
    if expectancy.empty:
        return []
    cells = expectancy.groupby(["year", "reform"])["life_expectancy"].agg(
        lambda years: " / ".join(f"{value:.1f}" for value in years)
    )
    who = " / ".join(_WHO[sex].lower() for sex in expectancy["sex"].unique())
    columns = {"year": ("Retiring in", "d"), **{reform: (reform, "s") for reform in REFORMS}}
    return [
        table_view(cells.unstack(), columns, f"Years of life left at pension age, {who}, along the cohort.")
    ]


def forecast_report(result: Forecast, expectancy: pd.DataFrame) -> Report:
    training, (youngest, falls) = result.training, _improvement(result)
    network = (
        f"The network is Werpachowska's: {training.inputs} past log rates of one age go in and the next "
        f"comes out. Each of {training.networks} networks had {training.steps:,} steps of RMSProp on a "
        f"{training.recursion}-year recursive loss, without ages 2, 7, 12 and so on. The forecast is their "
        "median." + " Inputs were centred on their own mean, which the paper does not do." * training.centred
    )
    classical = "The forecast starts from the level of the last three years. " + _CLASSICAL.get(
        result.model, ""
    )
    return Report(
        title="Mortality forecast",
        subtitle=result.name,
        conclusion=conclusion(result),
        headlines=[
            Headline(f"{fall:.1%}", f"a year for {_WHO[sex].lower()} from {youngest}")
            for sex, fall in falls.items()
        ],
        sections=[
            Section("Death rates", [_rates_chart(result)]),
            Section("Which model forecasts best", backtest_tables(result)),
            Section("Life expectancy at pension age", expectancy_tables(expectancy)),
            Section("Survival", _survival_charts(result)),
            Section("Men against women", _ratio_charts(result)),
            Section("What the forecast depends on", _sensitivity_charts(result)),
        ],
        method=[
            network if result.model == "neural" else classical,
            "Life expectancies and survival curves hold the rates level outside the table's years, and "
            "extend them to age 120 along a logistic curve.",
        ],
        data=[RATES_CREDIT],
        simulated=result.simulated,
    )


def _rates_chart(result: Forecast) -> Chart:
    with drawing(1, len(result.by_sex), height=5, squeeze=False, sharey=True) as (figure, grid):
        for axes, (sex, one) in zip(grid[0], result.by_sex.items(), strict=True):
            shown = one.observed.index[np.linspace(0, len(one.observed) - 1, 6).round().astype(int)].unique()
            for age, colour in zip(shown, SERIES, strict=False):
                axes.plot(1000 * one.observed.loc[age], color=colour, linewidth=1)
                fan(
                    axes,
                    1000
                    * pd.concat(
                        [one.lower.loc[age], one.median.loc[age], one.upper.loc[age]],
                        axis="columns",
                        ignore_index=True,
                    ),
                    colour,
                )
                axes.annotate(
                    f" {age}",
                    (one.median.columns[-1], 1000 * one.median.loc[age].iloc[-1]),
                    color=colour,
                    va="center",
                )
            axes.axvline(one.observed.columns[-1], color=INK, linewidth=0.6)
            axes.set(title=_WHO[sex])
            axes.margins(x=0.08)
        grid[0, 0].set(ylabel="qx per 1,000")
        log_scale(grid[0, 0])
        return finish(
            figure, "Observed and forecast chances of dying within a year at some ages, with 95% bands."
        )


def _survival_charts(result: Forecast) -> list[Chart]:
    curves = {sex: survival_curves(one.qx) for sex, one in result.by_sex.items()}
    if any(table.empty for table in curves.values()):
        return []
    with drawing(1, len(curves), height=3, squeeze=False, sharey=True) as (figure, grid):
        for axes, (sex, table) in zip(grid[0], curves.items(), strict=True):
            axes.plot(table, label=[f"Born {year}" for year in table])
            axes.set(title=_WHO[sex], xlabel="Age")
            percent(axes.yaxis)
        grid[0, 0].legend()
        return [finish(figure, "The share of each cohort still alive.")]


def _ratio_charts(result: Forecast) -> list[Chart]:
    if len(result.by_sex) < 2:
        return []
    ratio = result.by_sex["male"].qx / result.by_sex["female"].qx
    with drawing(height=4) as (figure, axes):
        mesh = axes.pcolormesh(ratio.columns, ratio.index, ratio, cmap="RdBu", norm=LogNorm(1 / 3, 3))
        axes.axvline(result.by_sex["male"].observed.columns[-1], color=INK, linewidth=0.6)
        axes.set(ylabel="Age")
        axes.grid(False)
        figure.colorbar(mesh, ticks=[1 / 3, 1 / 2, 1, 2, 3], format="{x:.2g}").minorticks_off()
        return [finish(figure, "Men's qx over women's. Blue is where men's is higher.", raster=True)]


def _sensitivity_charts(result: Forecast) -> list[Chart]:
    panels = {
        f"{_WHO[sex]} aged {age}": table
        for sex, one in result.by_sex.items()
        for age, table in one.sensitivities.items()
    }
    if not panels:
        return []
    limit = max(np.quantile(table.abs(), 0.99) for table in panels.values())
    with drawing(1, len(panels), height=3, squeeze=False, sharey=True) as (figure, grid):
        for axes, (title, table) in zip(grid[0], panels.items(), strict=True):
            mesh = axes.pcolormesh(table.columns, table.index, table, cmap="RdBu_r", vmin=-limit, vmax=limit)
            axes.set(title=title, xlabel="Observed year")
            axes.grid(False)
            whole_numbers(axes.xaxis, 3)
        grid[0, 0].set(ylabel="Forecast year")
        figure.colorbar(mesh, ax=grid[0, -1])
        return [
            finish(
                figure, "The change in each forecast qx for a unit change in each observed one.", raster=True
            )
        ]
