"""What a study of a scheme's experience says, in a report or on the terminal."""

import pandas as pd

from geomort.errors import counted
from geomort.geography.deprivation import IMD_CREDIT
from geomort.geography.link import POSTCODE_CREDIT
from geomort.scheme.experience.benchmark import position
from geomort.scheme.experience.findings import Experience
from geomort.scheme.experience.results import LEVEL
from geomort.views.exhibits import Columns, TableView, opening, table_view
from geomort.views.pricing.link_text import match_sentence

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
    levels = [_level(study, sex) for sex in study.ratings.index]
    return [opening(_verdict(study), study.simulated), _size(study), *levels]


def _verdict(study: Experience) -> str:
    found: list[str] = []
    absent: list[str] = []
    for factor, names in _FACTORS.items():
        if p_values := [test.p_value for test in study.tests if test.name in names]:
            # Bonferroni's correction, since each factor has up to four tries.
            (found if min(p_values) * len(p_values) <= LEVEL else absent).append(factor)
    sentences = []
    if found:
        sentences.append(f"This scheme's death rates vary with {_joined(found, 'and')}.")
    if absent:
        sentences.append(f"There is no clear evidence that death rates vary with {_joined(absent, 'or')}.")
    return " ".join(sentences) or "The data allows no test of place or pension."


def _size(study: Experience) -> str:
    (first, last), (youngest, oldest) = study.years, study.ages
    deaths = int(study.exposure.deaths.sum())
    caution = " That is too few to find any but a large effect." if deaths < _FEW_DEATHS else ""
    return (
        f"The study has {counted(deaths, 'death')} in {study.exposure.exposure.sum():,.0f} years of life, "
        f"at ages {youngest}-{oldest} in {first}-{last}.{caution}"
    )


def _level(study: Experience, sex: str) -> str:
    row = study.ratings.loc[sex]
    among = f" Their mortality is {position(study.deciles[sex])}." if sex in study.deciles else ""
    return (
        f"For {sex}s, postcodes suggest {row['postcode_rating']:.0%} of England's death rates and the "
        f"scheme's own deaths {row['own_rating']:.0%}. With {row['credibility']:.0%} credibility the "
        f"recommendation is {row['recommended_rating']:.0%}.{among}"
    )


def _p_value(value: float) -> str:
    return "<0.001" if value < 0.001 else f"{value:.3f}"


def tests_table(study: Experience, sex: str | None = None) -> TableView:
    """For one sex in full, or else for both in brief."""
    tests = pd.DataFrame([vars(test) for test in study.tests if sex in (None, test.sex)])
    columns: Columns = {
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
    )


def skipped_notes(study: Experience) -> list[str]:
    reasons: dict[str, dict[str, list[str]]] = {}
    for test in study.skipped:
        reasons.setdefault(test.reason, {}).setdefault(test.name, []).append(test.sex)
    notes = []
    for reason, names in reasons.items():
        labels = [
            name if len(sexes) == len(study.ratings) else f"{name} ({sexes[0]})"
            for name, sexes in names.items()
        ]
        notes.append(f"Skipped {', '.join(labels)}: {reason}.")
    return notes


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
