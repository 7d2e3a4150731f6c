"""What a study of a scheme's experience says."""

import pandas as pd

from geomort.errors import counted
from geomort.geography.deprivation import IMD_CREDIT
from geomort.geography.link import POSTCODE_CREDIT
from geomort.scheme.experience.benchmark import position
from geomort.scheme.experience.study import Experience
from geomort.views.exhibits import TableView, opening, pounds, table_view
from geomort.views.link_text import match_sentence
from geomort.views.report import Headline, Report, Section

TITLES = {
    "imd": "IMD decile",
    "region": "Region",
    "north_south": "North and south",
    "index": "Decile of the index",
    "pension_amount": "Pension group",
}
_PAPER_NUMBERS = {
    "imd": "1",
    "region": "2A",
    "north_south": "2B",
    "benchmark_level": "3",
    "benchmark_trend": "4",
    "cbdx_trend": "5",
    "pension_amount": "6",
}
_FACTORS = {
    "deprivation": ("imd", "imd_trend"),
    "the postcode index": ("index", "index_trend"),
    "region": ("region", "north_south"),
    "pension size": ("pension_amount", "pension_trend"),
}
_FEW_DEATHS = 100


def _joined(words: list[str], last: str) -> str:
    return f" {last} ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def conclusion(study: Experience) -> list[str]:
    deaths, found, absent = int(study.exposure.deaths.sum()), [], []
    for factor, names in _FACTORS.items():
        if p_values := [test.p_value for test in study.tests if test.name in names]:
            # Bonferroni's correction, since each factor has up to four tries.
            (found if min(p_values) * len(p_values) <= 0.05 else absent).append(factor)
    verdicts = [
        *([f"This scheme's death rates vary with {_joined(found, 'and')}."] if found else []),
        *(
            [f"There is no clear evidence that death rates vary with {_joined(absent, 'or')}."]
            if absent
            else []
        ),
    ]
    (first, last), (youngest, oldest) = study.years, study.ages
    size = (
        f"The study has {counted(deaths, 'death')} in {study.exposure.exposure.sum():,.0f} years of life, at ages "
        f"{youngest}-{oldest} in {first}-{last}."
        + " That is too few to find any but a large effect."
        * (deaths < _FEW_DEATHS)
    )
    opener = " ".join(verdicts) or "The data allows no test of place or pension."
    return [opening(opener, study.simulated), size, *(_level(study, sex) for sex in study.ratings.index)]


def _level(study: Experience, sex: str) -> str:
    row = study.ratings.loc[sex]
    among = f" Their mortality is {position(study.deciles[sex])}." if sex in study.deciles else ""
    return (
        f"For {sex}s, postcodes suggest {row['postcode_rating']:.0%} of England's death rates and the scheme's own "
        f"deaths {row['own_rating']:.0%}. With {row['credibility']:.0%} credibility the recommendation is "
        f"{row['recommended_rating']:.0%}.{among}"
    )


def _p_value(value: float) -> str:
    return "<0.001" if value < 0.001 else f"{value:.3f}"


def tests_table(study: Experience, sex: str | None = None) -> TableView:
    """For one sex in full, or else for both in brief."""
    tests = pd.DataFrame([vars(test) for test in study.tests if sex in (None, test.sex)])
    columns = {
        "name": ("Test", ""),
        **({} if sex else {"sex": ("Sex", "")}),
        "statistic": ("Statistic", ".1f"),
        "degrees_of_freedom": ("df", "d"),
        "critical": ("Critical", ".1f"),
        "p_value": ("p", _p_value),
        **({"chi_squared_p_value": ("χ² p", _p_value)} if sex else {}),
        "conclusion": ("Conclusion", ""),
    }
    if sex and len(tests):
        tests["name"] += tests["name"].map(
            lambda name: f" ({_PAPER_NUMBERS[name]})" if name in _PAPER_NUMBERS else ""
        )
    return table_view(
        tests, columns, f"{sex.capitalize()}s. The paper's test numbers are in brackets." if sex else ""
    )  # type: ignore[arg-type]


def skipped_notes(study: Experience) -> list[str]:
    reasons: dict[str, dict[str, list[str]]] = {}
    for test in study.skipped:
        reasons.setdefault(test.reason, {}).setdefault(test.name, []).append(test.sex)
    both = len(study.ratings)
    return [
        f"Skipped {', '.join(name if len(sexes) == both else f'{name} ({sexes[0]})' for name, sexes in names.items())}: {reason}."
        for reason, names in reasons.items()
    ]


def data_notes(study: Experience) -> list[str]:
    reasons = "; ".join(f"{count:,} {why}" for why, count in study.members.reasons.value_counts().items())
    rows = f"{counted(len(study.members.given), 'row')} gave {counted(len(study.lives), 'life', 'lives')}."
    return [
        f"{rows} Set aside: {reasons}." if reasons else rows,
        *([match_sentence(study.linked), POSTCODE_CREDIT] if "postcode" in study.lives else []),
        *([IMD_CREDIT.format(study.linked.imd_edition)] if study.linked.imd_edition else []),
        *(
            f"Benchmark: {theirs.label}, {theirs.years[0]}-{theirs.years[-1]}."
            for theirs in study.benchmarks.values()
        ),
    ]


def experience_report(study: Experience) -> Report:
    from geomort.views import experience_charts, retirement_charts

    tested = [sex for sex in study.ratings.index if any(test.sex == sex for test in study.tests)]
    thresholds = [
        f"For {sex}s the thirds divide at {pounds(lower)} and {pounds(upper)}."
        for sex, (lower, upper) in study.pension_thresholds.items()
    ]
    pensions = (
        "Members who retired on the first of a month mostly came from active service, so their pension says more "
        "about their means. Groups 1A to 1C are their thirds by pension, smallest first. Group 2 retired on other days."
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
            Section("Death rates", [*experience_charts.rate_charts(study), _standardised_table(study)]),
            Section("Among the deprivation deciles", experience_charts.decile_charts(study)),
            Section(
                "Actual against expected",
                [*experience_charts.ratio_charts(study, TITLES), *_ratio_tables(study)],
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
            "The framework is that of Cairns, Blake, Dowd, Coughlan, Jones and Rowney. Exposure is counted in days, "
            "from retirement to death or exit, both included. Group X is everyone not linked to an English LSOA.",
            "Each test is a likelihood ratio at the 5% level. Where cells have few deaths, its critical value and "
            "p-value come from simulation, and the chi-squared p-value is only for comparison. One test in twenty "
            "is significant by chance, so the opening sentence allows for the number of tests of each factor.",
        ],
        data=data_notes(study),
        simulated=study.simulated,
    )


def _recommendation(study: Experience) -> list[str | TableView]:
    columns = {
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
        "base_table.csv holds only the part that postcodes do not explain. Give it to geomort profile or lookup "
        "with --base-table, and they apply each member's postcode on top.",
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
    columns = {"year": ("Year", "d"), **{sex: (f"{sex.capitalize()}s", "s") for sex in by_sex}}
    return table_view(
        table,
        columns,
        "Deaths per 1,000, standardised to the European Standard Population 2013, with 95% intervals.",
    )


def _ratio_tables(study: Experience) -> list[TableView]:
    table, views = study.actual_against_expected(), []
    measures = {
        "exposure": ("years", ",.0f"),
        "actual": ("deaths", ",.0f"),
        "expected": ("expected", ",.1f"),
        "ratio": ("A/E", ".0%"),
    }
    for name, split in study.splits.items():
        wide = table.xs(name).unstack("sex").reindex(split.groups.rename("group"))
        wide.columns = [f"{sex} {measure}" for measure, sex in wide.columns]
        columns = {
            f"{sex} {measure}": (f"{sex.capitalize()} {label}", form)
            for sex in study.ratings.index
            for measure, (label, form) in measures.items()
        }
        views.append(table_view(wide, {"group": (TITLES.get(name, name), ""), **columns}))
    return views
