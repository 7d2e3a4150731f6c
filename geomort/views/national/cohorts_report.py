"""What a study of cohorts says and shows."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from geomort.trends.cohorts.select import FEWEST_AGES
from geomort.trends.cohorts.study import CohortStudy
from geomort.views.charts import BLUE, GREY, ORANGE, RED, drawing, finish, percent
from geomort.views.exhibits import Chart, TableView, opening, table_view
from geomort.views.national.projection_report import RATES_CREDIT
from geomort.views.report import Headline, Report, Section

_CRITERIA = {
    "mortality": "Mortality improvement (Definition 1)",
    "longevity": "Period life expectancy (Definition 2)",
    "five_year": "Five-year rates",
    "percentile": "Top fifth of improvements",
    "cohort_longevity": "Cohort life expectancy",
}


def _years(years: Sequence[int], among: int = 0) -> str:
    earlier = f" and {among - len(years)} earlier" if among > len(years) else ""
    return (", ".join(map(str, years)) or "none") + earlier


def conclusion(study: CohortStudy) -> list[str]:
    chosen, jumps = study.select["mortality"], study.largest_jumps()
    who = f"Those born in {_years(chosen)}" if chosen else "No cohort"
    sentences = [
        opening(f"{who} improved on both neighbouring cohorts at most ages.", study.observed.simulated)
    ]
    if chosen and len(study.by_chance):
        mean, most = study.by_chance.loc["mortality"]
        sentences.append(
            f"Chance alone would select {mean:.1f} such cohorts on average in a population of this size, and "
            f"selected up to {most:.0f} in simulation."
        )
    if len(jumps):
        top = jumps.iloc[0]
        sentences.append(
            f"The largest rise in the cost of an annuity at 65 was {top['jump']:.1%}, for the cohort of "
            f"{top.name}: as much as a fall of {top['basis_points']:.0f} basis points in interest rates."
        )
    return sentences


def select_table(study: CohortStudy, most: int = 8) -> TableView:
    rows = [
        [
            label,
            str(len(chosen := study.select[name])),
            _by_chance(study, name),
            _years(chosen[-most:], len(chosen)),
        ]
        for name, label in _CRITERIA.items()
    ]
    return TableView(["Criterion", "Select", "By chance", "Born in"], rows, [False, True, True, False])


def _by_chance(study: CohortStudy, criterion: str) -> str:
    return (
        ""
        if study.by_chance.empty
        else "{mean:.1f} (up to {most:.0f})".format(**study.by_chance.loc[criterion])
    )


def agreement_tables(study: CohortStudy) -> list[TableView]:
    if study.agreement.empty:
        return []
    table = study.agreement.assign(
        **{name: study.agreement[name].map(_years) for name in ("select", "shared")}
    )
    columns = {
        "population": ("Country", ""),
        "select": ("Its select cohorts", ""),
        "shared": ("Select in both", ""),
        "correlation": ("Correlation", ".2f"),
    }
    return [table_view(table, columns, "On Definition 1. The correlation is of each cohort's share of ages.")]


def cohorts_files(study: CohortStudy) -> dict[str, pd.DataFrame]:
    by_age = study.improvement.stack().to_frame("improvement").assign(smoothed=study.smoothed.stack())
    return {
        "cohorts.csv": study.scores.join(study.costs).dropna(how="all").reset_index(),
        "improvement.csv": by_age.dropna(how="all").reset_index(),
        "ageing.csv": study.ageing.reset_index(),
    }


def cohorts_report(study: CohortStudy) -> Report:
    return Report(
        title="Select birth cohorts",
        subtitle=f"{study.observed.label}, {study.observed.years[0]}-{study.observed.years[-1]}",
        conclusion=conclusion(study),
        headlines=[
            Headline(str(len(study.select["mortality"])), "select cohorts"),
            Headline(str(study.scores["mortality"].count()), "cohorts judged"),
        ],
        sections=[
            Section("Select cohorts", [select_table(study, len(study.scores)), _scores_chart(study)]),
            Section("Improvement by age and year of birth", [_heat_maps(study)]),
            Section(f"The cohort of {study.featured} and its neighbours", [_neighbours_chart(study)]),
            Section("Other countries", agreement_tables(study)),
            Section("The cost of an annuity at 65", _cost_blocks(study)),
            Section("An ageing population", _ageing_charts(study)),
        ],
        method=[
            "The criteria are those of MacMinn, Ostaszewski, Thiagarajah and Weber, and the smoothing is "
            "Willets'. A cohort must beat both neighbours at the same age, at over half of the ages, and be "
            f"seen at {FEWEST_AGES} or more. With few ages that can happen by chance.",
            "Definition 2 uses period life expectancies, arranged by year of birth. A cohort's own "
            "expectancies at all ages share its later deaths, so they select many cohorts by chance.",
            "Five-year rates are one cohort's over five ages, against those born five years either side.",
            "The counts by chance come from simulated populations of the same size, whose deaths are drawn "
            "from a Lee-Carter fit: it has age and calendar-year effects, and none of birth. "
            + ("The size is inferred from the rates' scatter." if study.observed.exposure is None else ""),
            "With period rates a cohort is a diagonal, year less age. Errors in the estimated population of "
            "cohorts born when births changed sharply, such as 1919-21 and 1946, can make them look select.",
            f"Annuities are paid yearly in advance from 65 until 100, at {study.interest:.1%} interest.",
        ],
        data=[RATES_CREDIT],
        simulated=study.observed.simulated,
    )


def _scores_chart(study: CohortStudy) -> Chart:
    shares = study.scores["mortality"].dropna()
    with drawing(height=2.6) as (figure, axes):
        axes.bar(shares.index, shares, color=np.where(shares > 0.5, RED, GREY).tolist())
        axes.axhline(0.5, color=RED, linewidth=0.8)
        axes.set(xlabel="Year of birth", ylabel="Share of ages")
        percent(axes.yaxis)
        return finish(figure, "The share of ages at which each cohort improved on both of its neighbours.")


def _heat_maps(study: CohortStudy) -> Chart:
    tables = {"Year on year": study.improvement, f"Smoothed over {study.window} cohorts": study.smoothed}
    with drawing(1, 2, height=6, sharey=True) as (figure, panels):
        for axes, (title, table) in zip(panels, tables.items(), strict=True):
            limit = float(np.quantile(table.abs().stack().dropna().tolist() or [0], 0.9)) + 1e-4
            mesh = axes.pcolormesh(table.index, table.columns, table.T, cmap="RdBu", vmin=-limit, vmax=limit)
            axes.set(title=title, xlabel="Age")
            axes.grid(False)
            key = figure.colorbar(mesh, ax=axes, location="bottom", shrink=0.8, ticks=[-limit, 0, limit])
            percent(key.ax.xaxis, 0)
        panels[0].set(ylabel="Year of birth")
        caption = "Blue is improvement. A cohort is a horizontal line, and a calendar year a diagonal."
        return finish(figure, caption, raster=True)


def _neighbours_chart(study: CohortStudy) -> Chart:
    table = study.improvement.loc[:100]
    with drawing(height=3) as (figure, axes):
        for offset, colour in ((-1, GREY), (1, ORANGE), (0, BLUE)):
            cohort = study.featured + offset
            axes.plot(table[cohort].dropna(), color=colour, label=str(cohort), linewidth=1 if offset else 2)
        axes.set(xlabel="Age", ylabel="Improvement")
        axes.legend(ncols=3)
        percent(axes.yaxis)
        return finish(figure, "The fall in each cohort's death rate from that of the cohort before.")


def _cost_blocks(study: CohortStudy) -> list[str | Chart | TableView]:
    if len(study.costs) < 2:
        return ["The rates do not follow two cohorts all the way from 65 to 100, so there are no costs."]
    panels = {
        "Annuity of 1 a year": study.costs["annuity"],
        "Effective duration, years": study.costs["duration"],
    }
    columns = {
        "cohort": ("Born", "d"),
        "annuity": ("Annuity", ".2f"),
        "jump": ("Rise", ".2%"),
        "duration": ("Duration", ".1f"),
        "basis_points": ("As a fall in interest, basis points", ".0f"),
    }
    jumps = table_view(study.largest_jumps(), columns, "The largest rises from one cohort to the next.")
    return [_lines(panels, "Year of birth", "Each cohort on its own death rates."), jumps]


def _ageing_charts(study: CohortStudy) -> list[Chart]:
    panels = {
        "Aged 65 and over, %": 100 * study.ageing["share_over_65"],
        "Retirement burden": study.ageing["retirement_burden"],
    }
    known = {title: values for title, values in panels.items() if values.notna().any()}
    caption = "The burden is the cost of one annuity at each age from 65, on that year's death rates."
    return [_lines(known, "Year", caption)] if known else []


def _lines(panels: dict[str, pd.Series], across: str, caption: str) -> Chart:
    with drawing(1, len(panels), height=2.8, squeeze=False) as (figure, grid):
        for axes, (title, values) in zip(grid[0], panels.items(), strict=True):
            axes.plot(values)
            axes.set(title=title, xlabel=across)
        return finish(figure, caption)
