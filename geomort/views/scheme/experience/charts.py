"""Charts of a scheme's death rates."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from geomort.life.rates import Surface
from geomort.life.standardise import standardised_rates
from geomort.scheme.experience.findings import Experience
from geomort.trends.cbdx import fit_cbdx
from geomort.views.charts import (
    GREY,
    INK,
    SEX_COLOURS,
    drawing,
    fan,
    finish,
    log_scale,
    percent,
    whole_numbers,
)
from geomort.views.exhibits import Chart

_DEATHS_FOR_A_FIT = 20
_MOST_GROUPS_DRAWN = 24


def rate_charts(study: Experience) -> list[Chart]:
    sexes = [sex for sex in study.ratings.index if study.exposure.of(sex)[0].sum() >= _DEATHS_FOR_A_FIT]
    if not sexes:
        return []
    with drawing(2, len(sexes), height=6, squeeze=False) as (figure, grid):
        for (by_age, by_year), sex in zip(grid.T, sexes, strict=True):
            _by_age(by_age, study, sex)
            _by_year(by_year, study, sex)
        caption = (
            "Above, all years together, with the benchmark weighted like the scheme. Below, standardised for "
            "age, with the scheme's 95% interval."
        )
        return [finish(figure, caption)]


def _pooled(rates: pd.DataFrame, exposure: pd.DataFrame) -> pd.Series:
    """Deaths per 1,000 by age, over the years that `rates` has."""
    weights = exposure.where(rates.reindex_like(exposure).notna())
    return (1000 * (rates * weights).sum(axis="columns") / weights.sum(axis="columns")).loc[
        lambda rate: rate > 0
    ]


def _by_age(axes: Any, study: Experience, sex: str) -> None:
    own, colour = study.exposure.surface(sex), SEX_COLOURS[sex]
    assert own.deaths is not None and own.exposure is not None
    axes.plot(_pooled(own.rates, own.exposure), ".", color=colour, label="Observed")
    if (own.exposure > 0).sum().max() > 2:
        axes.plot(_smoothed(own), color=colour, label="CBDX, by lives")
        if study.by_amounts:
            axes.plot(
                _smoothed(study.exposure.surface(sex, amounts=True), own),
                "--",
                color=colour,
                label="CBDX, by amounts",
            )
    if sex in study.benchmarks:
        axes.plot(
            _pooled(study.benchmarks[sex].rates, own.exposure), color=INK, linewidth=1, label="Benchmark"
        )
    axes.set(title=f"{sex.capitalize()}s by age", ylabel="Deaths per 1,000")
    axes.legend(fontsize=8)
    log_scale(axes)
    whole_numbers(axes.xaxis)


def _smoothed(surface: Surface, lives: Surface | None = None) -> pd.Series:
    """Amounts are scaled to the number of deaths among `lives`, which decides how much curve to allow."""
    lives = lives or surface
    assert surface.deaths is not None and surface.exposure is not None and lives.deaths is not None
    scale = lives.deaths.sum(axis=None) / surface.deaths.sum(axis=None)
    fitted = fit_cbdx(Surface.from_counts(scale * surface.deaths, scale * surface.exposure), smooth=True)
    return _pooled(np.exp(fitted.log_rates().clip(upper=5)), surface.exposure)


def _by_year(axes: Any, study: Experience, sex: str) -> None:
    own = study.standardised(sex)
    fan(axes, 1000 * own[["lower", "rate", "upper"]], SEX_COLOURS[sex], "Scheme")
    if sex in study.benchmarks:
        axes.plot(
            1000 * standardised_rates(study.benchmarks[sex], band=5)["rate"],
            color=INK,
            linewidth=1,
            label="Benchmark",
        )
    if own["rate"].isna().all():
        axes.text(
            0.5, 0.5, "No year has lives at every age", ha="center", color=GREY, transform=axes.transAxes
        )
    axes.set(
        title=f"{sex.capitalize()}s by year", ylabel="Deaths per 1,000", xlim=np.add(study.years, [-0.5, 0.5])
    )
    axes.set_ylim(bottom=0)
    axes.legend(fontsize=8)
    whole_numbers(axes.xaxis)


def _ratios(axes: Any, tables: Mapping[str, pd.DataFrame]) -> None:
    """Each sex's ratios with their intervals, group by group down the page."""
    for order, (sex, table) in enumerate(tables.items()):
        places = np.arange(len(table)) + 0.25 * (order - (len(tables) - 1) / 2)
        axes.hlines(places, table["lower"], table["upper"], color=SEX_COLOURS[sex], linewidth=1)
        axes.plot(
            table["ratio"], places, "o", color=SEX_COLOURS[sex], markersize=4, label=f"{sex.capitalize()}s"
        )
        axes.set_yticks(range(len(table)), table.index)
        axes.set_ylim(len(table) - 0.5, -0.5)
    axes.axvline(1, color=INK, linewidth=0.8)
    axes.set_xlim(max(axes.get_xlim()[0], 0), min(axes.get_xlim()[1], 3))
    percent(axes.xaxis, 0)


def decile_charts(study: Experience) -> list[Chart]:
    if not study.deciles:
        return []
    with drawing(height=3.2) as (figure, axes):
        _ratios(axes, study.deciles)
        axes.set(
            ylabel="IMD decile (1 is the most deprived)",
            xlabel="The scheme's deaths over those at the decile's rates",
        )
        axes.legend()
        return [
            finish(figure, "The scheme is like the decile at which it crosses 100%. Lines are 95% intervals.")
        ]


def ratio_charts(study: Experience, titles: Mapping[str, str]) -> list[Chart]:
    table = study.actual_against_expected()
    names = [
        name
        for name, split in study.splits.items()
        if name != "north_south" and len(split.groups) <= _MOST_GROUPS_DRAWN
    ]
    if not names or not table["actual"].any():
        return []
    rows = (len(names) + 1) // 2
    with drawing(rows, 2, height=3 * rows, squeeze=False) as (figure, grid):
        for axes, name in zip(grid.flat, names, strict=False):
            _ratios(
                axes, {sex: rows.droplevel("sex") for sex, rows in table.xs(name).groupby("sex", sort=False)}
            )
            axes.set(title=titles.get(name, name))
        for spare in grid.flat[len(names) :]:
            spare.set_visible(False)
        figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
        caption = (
            "Deaths over those expected at the scheme's rates for each age and year, with 95% intervals."
        )
        return [finish(figure, caption)]
