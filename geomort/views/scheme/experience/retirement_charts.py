"""Graphical checks of when a scheme's members retired, and on what pensions."""

import numpy as np
import pandas as pd

from geomort.scheme.members.dates import DAYS_IN_A_YEAR, years_between
from geomort.views.charts import GREY, INK, SEX_COLOURS, finish, percent, whole_numbers
from geomort.views.exhibits import Chart
from geomort.views.scheme.experience.layout import panels

_MOST_DOTS, _MOST_FOR_CURVES = 20_000, 500_000
_SHARES = np.linspace(0, 0.98, 99)


def _as_years(dates: pd.Series) -> pd.Series:
    return dates.dt.year + (dates.dt.dayofyear - 1) / DAYS_IN_A_YEAR


def _thinned(lives: pd.DataFrame) -> pd.DataFrame:
    """Enough lives to draw smooth curves from, evenly spaced through the file."""
    return lives.iloc[:: 1 + len(lives) // _MOST_FOR_CURVES]


def retirement_charts(lives: pd.DataFrame, first_year: int) -> list[Chart]:
    sampled = f" A sample of {_MOST_DOTS:,} lives." * (len(lives) > _MOST_DOTS)
    lives = _thinned(lives)
    table = (
        lives[["sex"]]
        .astype("str")
        .assign(
            dependant=lives["kind"] == "dependant",
            born=_as_years(lives["date_of_birth"]),
            retired=_as_years(lives["date_of_retirement"]),
            age=years_between(lives["date_of_birth"], lives["date_of_retirement"]),
        )
    )
    primary = table[~table["dependant"]]
    sample = table.sample(min(len(table), _MOST_DOTS), random_state=0)
    sample["month"] = 1 + 12 * (sample["retired"] % 1)
    members = sample[~sample["dependant"]]
    views = [
        ("Members, by date of retirement", members, "retired"),
        ("Members, by date of birth", members, "born"),
        ("Members, by month of retirement", members, "month"),
        ("Dependants, by start of pension", sample[sample["dependant"]], "retired"),
    ]
    with panels(2, 2, height=6) as (figure, grid):
        size = float(np.clip(6000 / len(sample), 0.6, 12))
        for axes, (title, rows, across) in zip(grid.flat, views, strict=True):
            colours = rows["sex"].map(SEX_COLOURS).where(rows["retired"] >= first_year, GREY)
            for colour, dots in rows.groupby(colours):
                axes.plot(
                    dots[across], dots["age"], "o", color=colour, markersize=size**0.5, markeredgewidth=0
                )
            axes.set(title=title, ylabel="Age when the pension began", visible=len(rows) > 0)
        caption = (
            "Men are blue and women orange. Grey lives retired before the study. Stray dots may be errors."
        )
        scatters = finish(figure, caption + sampled, raster=True)
    return [scatters, *([_ages_chart(primary)] if len(primary) else [])]


def _ages_chart(primary: pd.DataFrame) -> Chart:
    with panels(1, 2, height=2.9) as (figure, ((by_year, by_age),)):
        for sex, rows in primary.groupby("sex"):
            by_year.plot(
                rows["age"].groupby(rows["retired"] // 1).mean(),
                color=SEX_COLOURS[sex],
                label=f"{sex.capitalize()}s",
            )
            by_age.step(
                *zip(*(rows["age"] // 1).value_counts(normalize=True).sort_index().items(), strict=True),
                where="mid",
                color=SEX_COLOURS[sex],
            )
        by_year.set(title="Mean age at retirement")
        by_year.legend()
        by_age.set(title="Ages at retirement", ylabel="Share of members")
        percent(by_age.yaxis, 0)
        whole_numbers(by_year.xaxis)
        return finish(
            figure, "Early years show only those who lived to be in the records, who retired younger."
        )


def pension_charts(lives: pd.DataFrame) -> list[Chart]:
    lives = _thinned(lives)
    primary = lives[(lives["kind"] == "pensioner") & lives["pension"].notna()]
    by_sex = primary.groupby("sex", sort=False, observed=True)
    with panels(1, by_sex.ngroups, height=2.9, gap=0.5, footer=True, sharey=True) as (figure, grid):
        for axes, (sex, rows) in zip(
            grid[0], sorted(by_sex, key=lambda pair: pair[0], reverse=True), strict=True
        ):
            for on_first, pensions in rows["pension"].groupby(rows["date_of_retirement"].dt.day == 1):
                style = (
                    {"color": SEX_COLOURS[sex], "label": "First of a month"}
                    if on_first
                    else {"color": INK, "label": "Other days"}
                )
                axes.plot(pensions.quantile(_SHARES), _SHARES, **style)
            axes.set(title=f"{sex.capitalize()}s", xlabel="Pension a year")
            axes.xaxis.set_major_formatter("£{x:,.0f}")
            whole_numbers(axes.xaxis, 4)
            percent(axes.yaxis, 0)
            axes.legend()
        return [
            finish(figure, "The share of members with a smaller pension, by the day on which they retired.")
        ]
