"""What a microsimulation of the population says and shows."""

from itertools import groupby

import numpy as np
import pandas as pd

from geomort.population.microsimulation import PopulationProjection
from geomort.views.charts import INK, SERIES, SEX_COLOURS, drawing, fan, finish, percent, whole_numbers
from geomort.views.exhibits import Chart, TableView, opening, table_view
from geomort.views.report import Headline, Report, Section

_LINES = ["-", "--", ":", "-."]


def _ratios(result: PopulationProjection) -> pd.DataFrame:
    return result.dependency.set_index(["scenario", "regime", "year"]).sort_index()


def conclusion(result: PopulationProjection) -> list[str]:
    ratio, (first, last) = 100 * _ratios(result)["ratio"], (result.years[0], result.years[-1])
    base, *others = result.scenarios
    oldest, newest = result.timetables[0], result.timetables[-1]
    people = result.totals[result.totals["scenario"] == base.name].set_index("year")["population"] / 1e6
    sentences = [
        opening(
            "Pensioners for each 100 people of working age go from "
            f"{ratio[base.name, newest.name, first]:.0f} in {first} "
            f"to {ratio[base.name, newest.name, last]:.0f} in {last}, under {newest.title} and {base.title}.",
            result.simulated,
        )
    ]
    changes = [(oldest.title, ratio[base.name, oldest.name, last])] * (oldest is not newest)
    changes += [(other.title, ratio[other.name, newest.name, last]) for other in others]
    if changes:
        sentences.append(
            f"In {last} there would be "
            + "; ".join(f"{value:.1f} under {title}" for title, value in changes)
            + "."
        )
    return [
        *sentences,
        f"The population goes from {people[first]:,.1f} million to {people[last]:,.1f} million.",
    ]


def ratio_table(result: PopulationProjection) -> TableView:
    ratios, shown = _ratios(result)["ratio"], sorted({*result.years[::10], result.years[-1]})[-6:]
    rows = [
        {"migration": scenario.title, "regime": timetable.title}
        | {str(year): ratios[scenario.name, timetable.name, year] for year in shown}
        for scenario in result.scenarios
        for timetable in result.timetables
    ]
    columns = {
        "migration": ("Migration", ""),
        "regime": ("Pension age", ""),
        **{str(year): (str(year), ".3f") for year in shown},
    }
    return table_view(pd.DataFrame(rows), columns, "Pensioners for each person from 15 to pension age.")


def population_report(result: PopulationProjection) -> Report:
    base, newest, last = result.scenarios[0], result.timetables[-1], result.years[-1]
    final = result.totals.set_index(["scenario", "year"]).loc[(base.name, last)]
    return Report(
        title="Population and pension cost",
        subtitle=f"{result.years[0]}-{last}: {result.runs} runs of {result.persons:,} persons a scenario",
        conclusion=conclusion(result),
        headlines=[
            Headline(
                f"{_ratios(result)['ratio'][base.name, newest.name, last]:.2f}", f"dependency ratio in {last}"
            ),
            Headline(f"{final['population'] / 1e6:,.1f}m", f"people in {last}"),
        ],
        sections=[
            Section("Pension cost dependency ratio", [_ratio_chart(result), ratio_table(result)]),
            Section("Population", [_totals_chart(result), _pyramids(result)]),
            Section("Assumptions", [_scenario_table(result), _origins_table(result)]),
        ],
        method=[
            "Each person has a birth date, a sex and a citizenship, and each year may die, give birth, "
            "emigrate or naturalise. Immigrants arrive at random. The scenarios follow Werpachowska; the "
            "simulator is our own.",
            "Bands hold 95% of single runs. They show the noise of a sample, "
            "and not doubt about the assumptions.",
            "Published migration is not split by age and citizenship together, so who moves under each "
            "scenario rests on assumptions. geomort population --templates writes them out to read and edit.",
        ],
        data=[] if result.simulated else ["ONS's inputs are under the Open Government Licence v3.0."],
        simulated=result.simulated,
    )


def _ratio_chart(result: PopulationProjection) -> Chart:
    ratios = _ratios(result)
    with drawing(height=4.4) as (figure, axes):
        for order, timetable in enumerate(result.timetables):
            colour = SERIES[order % len(SERIES)]
            fan(
                axes,
                ratios.loc[(result.scenarios[0].name, timetable.name)][["low", "ratio", "high"]],
                colour,
                timetable.title,
            )
            for style, scenario in enumerate(result.scenarios[1:], start=1):
                axes.plot(
                    ratios["ratio"][scenario.name, timetable.name],
                    _LINES[style % 4],
                    color=colour,
                    linewidth=1.1,
                )
        for style, scenario in enumerate(result.scenarios):
            axes.plot([], _LINES[style % 4], color=INK, linewidth=1.1, label=scenario.title)
        axes.set(ylabel="Pensioners for each person of working age")
        axes.legend(ncols=2)
        whole_numbers(axes.xaxis, 8)
        return finish(figure, "Colour is the pension age, and the style of line the migration scenario.")


def _totals_chart(result: PopulationProjection) -> Chart:
    with drawing(1, 2, height=3) as (figure, (total, foreign)):
        for order, scenario in enumerate(result.scenarios):
            rows, colour = (
                result.totals[result.totals["scenario"] == scenario.name].set_index("year"),
                SERIES[order % len(SERIES)],
            )
            fan(total, rows[["low", "population", "high"]] / 1e6, colour, scenario.title)
            foreign.plot(rows["eu"] / rows["population"], color=colour)
        total.set(title="Millions of people")
        total.legend()
        foreign.set(title="EU citizens", ylim=(0, None))
        percent(foreign.yaxis)
        return finish(
            figure, "The share of EU citizens rests on assumptions about who migrates and naturalises."
        )


def _pyramids(result: PopulationProjection) -> Chart:
    years = sorted({result.years[0], result.years[len(result.years) // 2], result.years[-1]})
    people = result.ages.set_index(["scenario", "year", "sex", "age"]).sort_index()["population"] / 1000
    base, other = result.scenarios[0], result.scenarios[-1]
    with drawing(1, len(years), height=3.6, sharex=True, sharey=True) as (figure, panels):
        for axes, year in zip(panels, years, strict=True):
            for sex, side in (("male", -1), ("female", 1)):
                counts = people[base.name, year, sex]
                axes.fill_betweenx(
                    counts.index, side * counts, color=SEX_COLOURS[sex], alpha=0.6, step="mid", linewidth=0
                )
                axes.plot(side * people[other.name, year, sex], counts.index, color=INK, linewidth=0.6)
            axes.set(title=str(year), xlabel="Thousands", ylim=(0, 105))
            axes.xaxis.set_major_formatter(lambda value, _: f"{np.abs(value):g}")
        panels[0].set(ylabel="Age")
        return finish(
            figure,
            f"Men on the left and women on the right. Shading is {base.title}, and the line {other.title}.",
        )


def _scenario_table(result: PopulationProjection) -> TableView:
    columns = {
        "title": ("Scenario", ""),
        "year": ("From", "d"),
        "exodus": ("EU citizens who leave", ".0%"),
        "repatriation": ("Britons who return", ".0%"),
        "eu_immigration": ("EU arrivals a year", ",.0f"),
        "british_emigration_cut": ("Cut in Britons moving to the EU", ".0%"),
    }
    return table_view(pd.DataFrame(result.scenarios), columns)


def _origins_table(result: PopulationProjection) -> TableView:
    rows = []
    for measure, sources in result.basis.replace("observed", "as given").items():
        runs = [
            (source, [year for year, _ in run])
            for source, run in groupby(sources.items(), key=lambda pair: pair[1])
        ]
        rows.append(
            [
                measure.capitalize(),
                "; ".join(f"{years[0]}-{years[-1] + 1} {source}" for source, years in runs),
            ]
        )
    return TableView(["Input", "What it rests on"], rows, [False, False])
