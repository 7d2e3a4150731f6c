"""A whole study of a scheme's mortality, from its member file."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import pandas as pd

from geomort.errors import InputError, counted, warn
from geomort.geography.link import Linked, link_postcodes
from geomort.life.rates import Rates, Span, Surface
from geomort.pricing.ratings import Ratings, load_ratings
from geomort.progress import Progress, silent
from geomort.risk.index import AreaIndex
from geomort.scheme.experience import benchmark as benchmarks
from geomort.scheme.experience import credibility, hypotheses
from geomort.scheme.experience.cleaning import StudyRules, merged, validated
from geomort.scheme.experience.exposure import Exposure, compute_exposure
from geomort.scheme.experience.findings import Experience
from geomort.scheme.experience.groups import Grouping, column_grouping, pension_grouping, place_groupings
from geomort.scheme.experience.hypotheses import Hypothesis
from geomort.scheme.experience.results import MAX_SIMULATIONS, HypothesisTest, SkippedTest, judged
from geomort.scheme.members.reading import Members, read_members
from geomort.sources.adding import stored_deciles
from geomort.sources.national.reading import as_rates
from geomort.tables.files import FilePath
from geomort.tables.read import TableSource
from geomort.tables.table import Table
from geomort.tables.text import SEXES

_REQUIRED = ["sex", "date_of_birth", "date_of_retirement", "date_of_death"]
_OPTIONAL = ["pension", "postcode", "type", "date_of_exit"]
_MOST_YEARS = 100
_NEEDS = {
    "imd": "the IMD is not in the store: run geomort data fetch imd_2019",
    "postcode": "the file has no postcodes",
    "pension": "the file has no pensions",
    "benchmark": "there is no benchmark: give one with --benchmark",
}


@dataclass(frozen=True, kw_only=True)
class StudySettings:
    simulations: int = 2000
    """Of each test's null distribution. With none, chi-squared is used however sparse the cells."""
    seed: int = 0
    by_amounts: bool = True
    """Weight the recommended table by pension, where there are pensions."""
    prior_sd: float = 0.1
    """How far a scheme's mortality may lie from its postcode rating, before its deaths are seen."""

    def __post_init__(self) -> None:
        if self.simulations and not 100 <= self.simulations <= MAX_SIMULATIONS:
            raise InputError(
                f"Simulations must be 0, or from 100 to {MAX_SIMULATIONS:,}, not {self.simulations:,}."
            )
        if not 0 <= self.prior_sd <= 1:
            raise InputError(
                f"The prior deviation must be from 0 to 1, not {self.prior_sd:g}. Write 0.1 for 10%."
            )


def experience(
    members: TableSource,
    *,
    years: Span | None = None,
    ages: Span = (65, 89),
    benchmark: Rates | TableSource | None = None,
    group: str | int | None = None,
    by: Sequence[str] = (),
    rules: StudyRules | None = None,
    settings: StudySettings | None = None,
    model: FilePath | AreaIndex | None = None,
    imd_edition: int | None = None,
    rename: Mapping[str, str] | None = None,
    sheet: str | None = None,
    progress: Progress = silent,
) -> Experience:
    """Exposure, tests and a recommended table. `by` names further columns to test.

    By default `years` lie between those of the first and last deaths, and the `benchmark` is the store's
    deaths by IMD decile. `group` chooses one decile of it.
    """
    rules, settings, ratings = rules or StudyRules(), settings or StudySettings(), load_ratings(model)
    rates = stored_deciles() if benchmark is None else as_rates(benchmark)
    usable = validated(read_members(members, _REQUIRED, _OPTIONAL, rename=rename, sheet=sheet), rules)
    postcodes = usable.frame.get("postcode", pd.Series(index=usable.frame.index, dtype="str"))
    linked = link_postcodes(postcodes, imd_edition=imd_edition)
    homes = linked.table["postcode_clean"].where(linked.table["link_status"] != "partial")
    usable, merged_into = merged(usable, homes, rules.merge)
    lives = _rated(usable, linked, ratings)
    years = _checked_years(years, lives)
    whole = compute_exposure(lives, years, ages)
    if not whole.exposure.any():
        raise InputError(
            f"No one in {usable.source} drew a pension at ages {ages[0]}-{ages[1]} in {years[0]}-{years[1]}. "
            "Check --years and --ages."
        )
    credibility.warn_of_missing_deaths(whole)

    groupings, thresholds, lacking = _groupings(lives, usable, linked, by)
    splits = {
        name: compute_exposure(lives, years, ages, how.groups.rename(name)) for name, how in groupings.items()
    }
    joint = compute_exposure(lives, years, ages, _joint_deciles(lives)) if "imd" in splits else lacking["imd"]
    sexes = [sex for sex in SEXES if whole.of(sex)[1].any()]
    theirs = {
        sex: benchmarks.overlap(rates, sex, group, whole.surface(sex)) if rates else _NEEDS["benchmark"]
        for sex in sexes
    }
    planned = [
        (sex, one)
        for sex in sexes
        for one in _hypotheses(sex, whole, groupings, splits, joint, theirs[sex], lacking)
    ]
    results: list[HypothesisTest | SkippedTest] = []
    for done, (sex, one) in enumerate(planned):
        progress("Tests", done, len(planned))
        if isinstance(one.compare, str):
            results.append(SkippedTest(one.name, sex, one.compare))
        else:
            results.append(
                judged(one.name, sex, one.claim, one.compare(), settings.simulations, settings.seed)
            )
    by_amounts = settings.by_amounts and _has_pensions(lives)
    return Experience(
        lives=lives,
        members=usable,
        merged_into=merged_into,
        linked=linked,
        exposure=whole,
        splits=splits,
        tests=[result for result in results if isinstance(result, HypothesisTest)],
        skipped=[result for result in results if isinstance(result, SkippedTest)],
        benchmarks={sex: surface for sex, surface in theirs.items() if isinstance(surface, Surface)},
        deciles=_among_deciles(whole, sexes, rates),
        pension_thresholds=thresholds,
        ratings=credibility.blend(
            lives, whole, ratings.gradient, amounts=by_amounts, prior_sd=settings.prior_sd
        ),
        by_amounts=by_amounts,
        simulated=usable.simulated or ratings.index.scope.simulated or bool(rates and rates.simulated),
    )


def _rated(members: Members, linked: Linked, ratings: Ratings) -> pd.DataFrame:
    places = linked.table[["region_group", "north_south", "imd_decile"]]
    columns = places.join(ratings.at(linked.table)[["index", "centile"]])
    return members.frame.drop(columns=["type"], errors="ignore").join(columns)


def _has_pensions(lives: pd.DataFrame) -> bool:
    """Records often drop the pensions of the dead, and rates by amounts would then be far too low."""
    if "pension" in lives and (blank := int(lives["pension"].isna().sum())):
        warn(f"{counted(blank, 'life has', 'lives have')} no pension, so the recommended table is by lives.")
    return "pension" in lives and not lives["pension"].hasnans


def _checked_years(years: Span | None, lives: pd.DataFrame) -> Span:
    if years is None:
        died = lives["date_of_death"].dt.year
        if not died.max() - died.min() >= 2:
            raise InputError("The deaths do not show which whole years the records cover. Give --years.")
        return int(died.min()) + 1, int(died.max()) - 1
    if years[1] >= date.today().year:
        raise InputError(f"{years[1]} has not ended, so its deaths are not all known. End --years before it.")
    if not 0 <= years[1] - years[0] < _MOST_YEARS:
        raise InputError(f"A study covers from 1 to {_MOST_YEARS} years, earliest first.")
    return years


def _groupings(
    lives: pd.DataFrame, members: Members, linked: Linked, by: Sequence[str]
) -> tuple[dict[str, Grouping], dict[str, list[float]], dict[str, str]]:
    """The groupings that the data allows, the pension thresholds, and why each other one is lacking."""
    groupings = place_groupings(lives)
    thresholds: dict[str, list[float]] = {}
    lacking = dict.fromkeys(groupings, _NEEDS["postcode"]) if "postcode" not in lives else {}
    if linked.imd_edition is None:
        lacking.setdefault("imd", _NEEDS["imd"])
    if "pension" in lives:
        groupings["pension_amount"], thresholds = pension_grouping(lives)
    else:
        lacking["pension_amount"] = _NEEDS["pension"]
    groupings = {name: grouping for name, grouping in groupings.items() if name not in lacking}
    for column in by:
        name = f"{column}_given" if column in {*groupings, *lacking, "sex", "year", "age"} else column
        groupings[name] = column_grouping(Table(members.given, members.source), column, lives.index)
    return groupings, thresholds, lacking


def _joint_deciles(lives: pd.DataFrame) -> pd.Series:
    pairs = 10 * ((lives["centile"] - 1) // 10) + lives["imd_decile"] - 1
    return pairs.astype(float).astype(pd.CategoricalDtype(pd.Index(range(100), float))).rename("deciles")


def _hypotheses(
    sex: str,
    whole: Exposure,
    groupings: dict[str, Grouping],
    splits: dict[str, Exposure],
    joint: Exposure | str,
    benchmark: Surface | str,
    lacking: dict[str, str],
) -> Iterator[Hypothesis]:
    for name, grouping in groupings.items():
        yield from hypotheses.about_groups(name, grouping, splits[name], sex)
    yield from (Hypothesis(name, "", reason) for name, reason in lacking.items())
    if isinstance(joint, str):
        yield from (Hypothesis(name, "", joint) for name in hypotheses.RIVAL_CLAIMS)
    else:
        yield from hypotheses.index_against_imd(joint, sex)
    if isinstance(benchmark, str):
        yield from (Hypothesis(name, "", benchmark) for name in hypotheses.BENCHMARK_CLAIMS)
    else:
        yield from hypotheses.against_benchmark(whole, sex, benchmark)


def _among_deciles(whole: Exposure, sexes: list[str], rates: Rates | None) -> dict[str, pd.DataFrame]:
    deciles = rates if rates and len(rates.groups) == 10 else stored_deciles()
    tables = (
        {sex: benchmarks.among_groups(whole.surface(sex), deciles, sex) for sex in sexes} if deciles else {}
    )
    return {sex: table for sex, table in tables.items() if len(table) and table["expected"].all()}
