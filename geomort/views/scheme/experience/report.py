"""The report of a study of a scheme's experience."""

from geomort.scheme.experience.findings import Experience
from geomort.views.exhibits import Chart, TableView, pounds
from geomort.views.report import Headline, Report, Section
from geomort.views.scheme.experience import charts, ratio_charts, retirement_charts, tables, text
from geomort.views.scheme.experience.tables import KIND_NAMES, as_view
from geomort.views.scheme.reading import reading_section

Block = str | Chart | TableView

_METHOD = [
    "The framework is that of Cairns, Blake, Dowd, Coughlan, Jones and Rowney. Exposure is counted in days, "
    "from retirement to death or exit, both included. Group X is everyone not linked to an English LSOA; in "
    "the deciles of the index it is everyone without a rating.",
    "Intervals are exact Poisson ones, widened by amounts for the spread of the pensions, and the test of "
    "level is the test that matches them. The others are likelihood ratios at the 5% level. Where cells have "
    "few deaths, a group test's critical value and p-value come from exchanging labels between lives of one "
    "sex, birth year and entry year, and a benchmark test's from simulation. The chi-squared p-value is then "
    "only for comparison. One test in twenty is significant by chance, so the conclusion allows for the "
    "number of tests of each factor.",
]


def experience_report(study: Experience) -> Report:
    return Report(
        title="Scheme mortality experience",
        subtitle=f"{text.span_of(study)}, ages {study.ages[0]}-{study.ages[1]}",
        conclusion=text.conclusion(study),
        headlines=_headlines(study),
        sections=[
            Section("Recommended table", _recommendation(study)),
            Section("Actual against expected", _against_base(study)),
            Section("Tests", _tests(study)),
            Section("A model of the lives", _survival(study)),
            Section("Death rates", [*charts.rate_charts(study), as_view(tables.standardised(study))]),
            Section("Improvement", list(map(as_view, tables.improvements(study)))),
            Section("Among the deprivation deciles", ratio_charts.decile_charts(study)),
            Section("Groups within the scheme", _groups(study)),
            Section("Pensions", _pensions(study)),
            Section("Retirements", retirement_charts.retirement_charts(study.lives, study.years[0])),
            reading_section(study.members.reading, study.set_aside),
        ],
        method=_METHOD,
        data=text.data_notes(study),
        simulated=study.simulated,
    )


def _headlines(study: Experience) -> list[Headline]:
    headlines = [Headline(f"{study.exposure.deaths.sum():,.0f}", "deaths")]
    for sex, row in study.ratings.iterrows():
        for kind, label in (("own", "A/E"), ("recommended", "recommended")):
            interval = f"{row[f'{kind}_lower']:.0%} to {row[f'{kind}_upper']:.0%}"
            headlines.append(Headline(f"{row[f'{kind}_rating']:.0%}", f"{label}, {sex}s: {interval}"))
    return headlines


def _recommendation(study: Experience) -> list[Block]:
    several_types = study.ratings_by_type().index.unique("type").size > 1
    return [
        as_view(tables.ratings(study)),
        *([as_view(tables.ratings(study, by_type=True))] if several_types else []),
        "The recommendation is a percentage of the force of mortality, for the scheme as a whole. The column "
        "on qx is the same as a percentage of the chance of dying, which is how a basis is usually stated. "
        "Both already hold the effect of postcodes.",
        "base_table.csv holds only the part beyond postcodes, and base_table_by_age.csv lets that part "
        "change with age. Give either to geomort profile or lookup with --base-table, and they apply each "
        "member's postcode on top.",
        *ratio_charts.shape_charts(study),
    ]


def _against_base(study: Experience) -> list[Block]:
    by_breakdown = tables.against_base(study, brief=True)
    shown = [name for name in by_breakdown if name not in study.splits or name not in tables.TITLES]
    return [
        f"{text.expected_on(study)}, with no allowance for postcodes. Intervals are 95%. "
        "results.xlsx has more detail, and the same by place and by pension group.",
        *ratio_charts.base_charts(study),
        *(as_view(by_breakdown[name]) for name in shown),
    ]


def _tests(study: Experience) -> list[Block]:
    return [
        f"The tests of place and pension are on {KIND_NAMES[study.primary_type]}. Those of level, of the "
        "benchmark and of your own columns are on all the lives studied. The paper's test numbers are in "
        "brackets.",
        *(block for figures in tables.all_tests(study) for block in (f"{figures.title}:", as_view(figures))),
        *text.skipped_notes(study),
    ]


def _survival(study: Experience) -> list[Block]:
    return [
        *text.model_notes(study),
        *map(as_view, tables.survival(study)),
        *ratio_charts.residual_charts(study),
    ]


def _groups(study: Experience) -> list[Block]:
    if not (figures := tables.against_one_another(study)):
        return []
    return [
        f"These are {KIND_NAMES[study.primary_type]}. Expected deaths are at their own rates for each age "
        "and year.",
        *ratio_charts.group_charts(study),
        *map(as_view, figures),
    ]


def _pensions(study: Experience) -> list[Block]:
    if not study.pension_thresholds:
        return []
    sentences = [
        "Members who retired on the first of a month mostly came from active service, so their pension says "
        "more about their means. Groups 1A to 1C are their thirds by pension, smallest first. Group 2 "
        "retired on other days.",
        *(
            f"For {sex}s the thirds divide at {pounds(lower)} and {pounds(upper)}."
            for sex, (lower, upper) in study.pension_thresholds.items()
        ),
    ]
    return [
        " ".join(sentences),
        *charts.pension_group_charts(study),
        *retirement_charts.pension_charts(study.lives),
    ]
