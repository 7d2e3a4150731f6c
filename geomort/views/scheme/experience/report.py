"""The report of a study of a scheme's experience."""

import pandas as pd

from geomort.scheme.experience.findings import Experience
from geomort.views.exhibits import Columns, TableView, pounds, table_view
from geomort.views.report import Headline, Report, Section
from geomort.views.scheme.experience import charts, retirement_charts
from geomort.views.scheme.experience.text import conclusion, data_notes, skipped_notes, tests_table

TITLES = {
    "imd": "IMD decile",
    "region": "Region",
    "north_south": "North and south",
    "index": "Decile of the index",
    "pension_amount": "Pension group",
}


def experience_report(study: Experience) -> Report:
    tested = [sex for sex in study.ratings.index if any(test.sex == sex for test in study.tests)]
    thresholds = [
        f"For {sex}s the thirds divide at {pounds(lower)} and {pounds(upper)}."
        for sex, (lower, upper) in study.pension_thresholds.items()
    ]
    pensions = (
        "Members who retired on the first of a month mostly came from active service, so their pension says "
        "more about their means. Groups 1A to 1C are their thirds by pension, smallest first. Group 2 "
        "retired on other days."
    )
    return Report(
        title="Scheme mortality experience",
        subtitle="{}-{}, ages {}-{}".format(*study.years, *study.ages),
        conclusion=conclusion(study),
        headlines=[
            Headline(f"{study.exposure.deaths.sum():,.0f}", "deaths"),
            Headline(f"{study.exposure.exposure.sum():,.0f}", "years of exposure"),
            *(
                Headline(f"{rating:.0%}", f"of England: recommended for {sex}s")
                for sex, rating in study.ratings["recommended_rating"].items()
            ),
        ],
        sections=[
            Section("Recommended base table", _recommendation(study)),
            Section("Tests", [*(tests_table(study, sex) for sex in tested), *skipped_notes(study)]),
            Section("Death rates", [*charts.rate_charts(study), _standardised_table(study)]),
            Section("Among the deprivation deciles", charts.decile_charts(study)),
            Section(
                "Actual against expected",
                [*charts.ratio_charts(study, TITLES), *_ratio_tables(study)],
            ),
            Section(
                "Pensions",
                [" ".join([pensions, *thresholds]), *retirement_charts.pension_charts(study.lives)]
                if thresholds
                else [],
            ),
            Section("Retirements", retirement_charts.retirement_charts(study.lives, study.years[0])),
        ],
        method=[
            "The framework is that of Cairns, Blake, Dowd, Coughlan, Jones and Rowney. Exposure is counted "
            "in days, from retirement to death or exit, both included. Group X is everyone not linked to an "
            "English LSOA.",
            "Each test is a likelihood ratio at the 5% level. Where cells have few deaths, its critical "
            "value and p-value come from simulation, and the chi-squared p-value is only for comparison. One "
            "test in twenty is significant by chance, so the opening sentence allows for the number of tests "
            "of each factor.",
        ],
        data=data_notes(study),
        simulated=study.simulated,
    )


def _recommendation(study: Experience) -> list[str | TableView]:
    columns: Columns = {
        "sex": ("Sex", ""),
        "postcode_rating": ("By postcode", ".1%"),
        "own_rating": ("Own deaths", ".1%"),
        "credibility": ("Credibility", ".0%"),
        "recommended_rating": ("Recommended", ".1%"),
        "multiplier": ("In the table", ".1%"),
    }
    weights = "weighted by pension" if study.by_amounts else "by lives"
    return [
        table_view(
            study.ratings, columns, f"As a percentage of England's rates in the same years, {weights}."
        ),
        "base_table.csv holds only the part that postcodes do not explain. Give it to geomort profile or "
        "lookup with --base-table, and they apply each member's postcode on top.",
    ]


def _standardised_table(study: Experience) -> TableView:
    by_sex = {sex: 1000 * study.standardised(sex) for sex in study.ratings.index}
    table = pd.DataFrame(
        {
            sex: rates.dropna().apply(
                lambda row: "{rate:.1f} ({lower:.1f} to {upper:.1f})".format(**row),
                axis="columns",
                result_type="reduce",
            )
            for sex, rates in by_sex.items()
        },
        study.exposure.years,
    )
    columns: Columns = {"year": ("Year", "d"), **{sex: (f"{sex.capitalize()}s", "s") for sex in by_sex}}
    return table_view(
        table,
        columns,
        "Deaths per 1,000, standardised to the European Standard Population 2013, with 95% intervals.",
    )


def _ratio_tables(study: Experience) -> list[TableView]:
    table, views = study.actual_against_expected(), []
    # A ratio to less than one expected death says nothing.
    table["ratio"] = table["ratio"].where(table["expected"] >= 1)
    measures = {
        "exposure": ("years", ",.0f"),
        "actual": ("deaths", ",.0f"),
        "expected": ("expected", ",.1f"),
        "ratio": ("A/E", ".0%"),
    }
    for name, split in study.splits.items():
        wide = table.xs(name).unstack("sex").reindex(split.groups.rename("group"))
        wide.columns = [f"{sex} {measure}" for measure, sex in wide.columns]
        columns: Columns = {
            f"{sex} {measure}": (f"{sex.capitalize()} {label}", form)
            for sex in study.ratings.index
            for measure, (label, form) in measures.items()
        }
        views.append(table_view(wide, {"group": (TITLES.get(name, name), ""), **columns}))
    return views
