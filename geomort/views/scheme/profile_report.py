"""A scheme's profile, as a report, a map and a few lines for the terminal."""

import numpy as np
import pandas as pd

from geomort.geography.deprivation import IMD_CREDIT
from geomort.geography.link import POSTCODE_CREDIT
from geomort.scheme.valuation.profile import Profile
from geomort.sources.store import Store
from geomort.views.charts import BLUE, INK, ORANGE, drawing, finish, percent
from geomort.views.exhibits import Chart, TableView, pounds, table_view
from geomort.views.maps import scales
from geomort.views.maps.atlas import Atlas, Layer
from geomort.views.maps.picture import map_chart
from geomort.views.maps.shapes import english_geography
from geomort.views.pricing.link_text import rounded_down, status_table
from geomort.views.report import Headline, Report, Section

_MIXES = {
    "index_decile": ("By mortality index", "Index decile", "Decile 1 has the highest mortality."),
    "imd_decile": ("By deprivation", "IMD decile", "Decile 1 is the most deprived."),
    "region": ("By region", "Region", ""),
}


def conclusion(result: Profile) -> list[str]:
    whole, change, lives = result.by_sex.loc["all"], result.liability_change, result.lives
    effect = (
        "leave the liability unchanged"
        if abs(change) < 0.0005
        else (f"{'raise' if change > 0 else 'lower'} the liability by {abs(change):.1%}")
    )
    values = (
        f"from {_money(result, result.liability_without_postcodes)} to {_money(result, result.liability)}"
    )
    rating = (
        f"Where they live puts members' mortality at {whole['rating_by_lives']:.0%} "
        "of the base table by lives"
    )
    by_pension = f" and {whole['rating_by_pension']:.0%} by pension" if _has_pensions(result) else ""
    flat = (
        f" A flat {result.flat_rating:.1%} at every age gives the same liability."
        if result.flat_rating
        else ""
    )
    rated = int(lives.frame["index"].notna().sum())
    return [
        f"{'Simulated data: m' if result.simulated else 'M'}embers' postcodes {effect}, {values}.",
        f"{rating}{by_pension}.{flat}",
        " ".join(
            [f"{rated:,} of the {len(lives.frame):,} members valued are rated by postcode.", *lives.notes()]
        ),
    ]


def sex_table(result: Profile) -> TableView:
    return table_view(
        result.by_sex.rename(index=str.capitalize),
        {
            "sex": ("Sex", ""),
            "lives": ("Lives", ",.0f"),
            "rating_by_lives": ("Rating by lives", ".1%"),
            "rating_by_pension": ("Rating by pension", ".1%"),
            "life_expectancy_65": ("Life expectancy at 65", ".1f"),
            "life_expectancy_65_by_pension": ("Weighted by pension", ".1f"),
            "life_expectancy_65_without_postcodes": ("Without postcodes", ".1f"),
        },
        "A rating is next year's expected deaths with postcodes, "
        "as a share of those on the base table alone.",
    )


def scheme_atlas(result: Profile) -> Atlas:
    geography = english_geography("district", Store())
    table = result.districts.assign(pension_share=100 * result.districts["pension_share"]).astype(float)
    table = table.reindex(geography.shapes.index)
    layers = [
        Layer("lives", "Members", scales.scale_for(table["lives"])),
        Layer("pension_share", "Share of pensions (%)", scales.scale_for(table["pension_share"])),
        Layer("index", "Members' mean index", scales.RATIO),
    ]
    return Atlas(
        geography.shapes,
        geography.places,
        {f"In force on {result.basis.valuation_date}": table},
        layers,
        "Scheme members by district",
        [*geography.credits, POSTCODE_CREDIT],
        result.simulated,
        no_data="None, or too few",
    )


def profile_report(result: Profile, atlas: Atlas) -> Report:
    lives, linked, match = result.lives, result.lives.linked, result.summary()["match"]
    headlines = [
        Headline(_money(result, result.liability), "liability with postcodes"),
        Headline(f"{result.liability_change:+.1%}", "against the base table alone"),
        Headline(f"{result.by_sex.loc['all', 'rating_by_lives']:.0%}", "of base mortality, by lives"),
        Headline(rounded_down(match["by_lives"]), "of members rated"),
    ]
    maps = map_chart(
        atlas, ["lives", "index"], "Members, and their mean index, by district. map.html has more."
    )
    matched = f"Rated members hold {rounded_down(np.nan_to_num(match['by_pension']))} of the pensions."
    return Report(
        title="Scheme profile",
        subtitle=f"{len(lives.frame):,} members in force on {result.basis.valuation_date:%d %B %Y}",
        conclusion=conclusion(result),
        headlines=headlines,
        sections=[
            Section("Ratings and life expectancy", [sex_table(result)]),
            *(_mix_section(name, table) for name, table in result.mixes.items()),
            Section("Where members live", [maps]),
            Section("Postcodes", [status_table(linked.statuses(), "Members"), matched, *linked.notes()]),
        ],
        method=[
            "Each member's force of mortality is the base table's times a relative risk. That is the index "
            "of the member's neighbourhood raised to a power, which shrinks with age and differs by sex.",
            *result.basis.describe(),
            "A postcode says nothing of pension size, occupation or health, and pensioners often outlive "
            "their neighbours. Test the level against the scheme's own deaths with geomort experience.",
            f"Groups of under {result.min_count} members are shown as a dash, with any others that would "
            "give them away. members.csv is personal data, and nothing in it is suppressed.",
        ],
        data=[
            *result.basis.ratings.index.scope.notes,
            *([IMD_CREDIT.format(linked.imd_edition)] if linked.imd_edition else []),
            POSTCODE_CREDIT,
            *atlas.credits[:-1],
        ],
        simulated=result.simulated,
    )


def _has_pensions(result: Profile) -> bool:
    return "pension" in result.lives.members.frame and result.lives.frame["pension"].sum() > 0


def _money(result: Profile, amount: float) -> str:
    return pounds(amount) if "pension" in result.lives.members.frame else f"{amount:,.1f}"


def _mix_section(name: str, mix: pd.DataFrame) -> Section:
    title, heading, note = _MIXES[name]
    shares = {
        "lives_share": ("Share of lives", ".1%"),
        "pension_share": ("Share of pensions", ".1%"),
        "england_share": ("England", ".1%"),
    }
    table = table_view(
        mix.astype(float).rename(index=str), {name: (heading, ""), "lives": ("Lives", ",.0f")} | shares
    )
    return Section(
        title, [_mix_chart(mix, heading, f"The scheme against England's neighbourhoods. {note}"), table]
    )


def _mix_chart(mix: pd.DataFrame, heading: str, caption: str) -> Chart:
    positions = np.arange(len(mix))
    with drawing(height=2.7) as (figure, axes):
        axes.bar(positions - 0.2, mix["lives_share"], 0.38, color=BLUE, label="By lives")
        axes.bar(positions + 0.2, mix["pension_share"], 0.38, color=ORANGE, label="By pension")
        axes.hlines(mix["england_share"], positions - 0.45, positions + 0.45, color=INK, label="England")
        labels = [str(label).replace(" and The Humber", "").replace(" ", "\n", 1) for label in mix.index]
        axes.set_xticks(positions, labels)
        axes.set_xlabel(heading)
        percent(axes.yaxis, 0)
        axes.locator_params(axis="y", steps=[1, 2, 5, 10])
        axes.grid(axis="x", visible=False)
        figure.legend(loc="outside upper right", ncols=3)
        return finish(figure, caption)
