"""The bundled UK index against observed deaths and life expectancy."""

import numpy as np
import pandas as pd

import geomort
from geomort.nations import NATIONS, nation_of
from geomort.pricing.gradient import Gradient
from geomort.pricing.ratings import load_ratings
from geomort.risk.index import ENGLAND_2015, UK_2019
from geomort.tables.text import SEXES
from scripts import england
from scripts.build_index import COVARIATES
from scripts.runner import print_table
from scripts.uk_index import blocks, covariates, samples
from scripts.uk_index.ages import risks
from scripts.uk_index.calibration import calibrated
from scripts.uk_index.draft import TILTS, first_draft
from scripts.uk_index.outcomes import implied_e65, published_e65, scottish_quintile_errors
from scripts.uk_index.patterns import deviance

DECILE_YEARS = (2013, 2018)
UNUSED_PERIOD, LATEST_PERIOD = "2010-2012", "2016-2018"


def as_shipped(edition: str = UK_2019) -> tuple[pd.DataFrame, Gradient]:
    """A bundled edition in the form of a draft. An area that it does not rate has England's average."""
    ratings, parts = (
        load_ratings(edition),
        (covariates.england_and_wales(), covariates.scotland(), covariates.northern_ireland()),
    )
    district = pd.concat(areas["district"] for areas in parts)
    table = ratings.index.table.reindex(district.index, columns=["index", *TILTS])
    draft = table[TILTS].fillna(0).assign(location=0, own_deaths=0, miscount=0, district=district)
    return draft.assign(socio_economic=np.log(table["index"])), ratings.gradient


def e65_errors(
    draft: pd.DataFrame, gradient: Gradient, period: str, *, miscounted: bool = False
) -> pd.DataFrame:
    """Implied less published life expectancy at 65, by district and sex."""
    return (implied_e65(draft, gradient, period, miscounted=miscounted) - published_e65(period)).dropna()


def by_nation(errors: pd.DataFrame) -> pd.DataFrame:
    """Root mean squares."""
    return (errors**2).groupby(nation_of(errors.index.to_series())).mean() ** 0.5


def decile_errors(imd_edition: int, edition: str = UK_2019) -> pd.DataFrame:
    """Implied over observed relative mortality, less 1, by sex and ten-year band (rows) and IMD decile."""
    decile = england.read(f"geography/iod{imd_edition}_lsoa11")["imd_decile"]
    draft, gradient = as_shipped(edition)
    rows = {}
    for sex in SEXES:
        totals = (
            england.decile_counts(sex, DECILE_YEARS)
            .groupby(["age", "decile"])[["deaths", "population"]]
            .sum()
        )
        deaths, population = totals["deaths"].unstack(), totals["population"].unstack()
        expected = population.mul(deaths.sum(axis="columns") / population.sum(axis="columns"), axis="index")
        for first in range(50, 90, 10):
            ages = np.arange(first, first + 10)
            people = england.lsoa_population().loc[decile.index, ages]
            weighted = people * risks(draft.loc[decile.index], gradient, sex, ages)
            implied = (weighted.groupby(decile).sum() / people.groupby(decile).sum()).T
            rows[sex, first] = (implied * expected.loc[ages]).sum() / deaths.loc[ages].sum() - 1
    return pd.DataFrame(rows).T


def spearman_with_years_of_life_lost(edition: str = UK_2019) -> float:
    """For the risk at 60, since the years are those lost before 75."""
    lost = england.read("geography/iod2019_indicators_lsoa11").filter(like="years_of_potential").squeeze()
    draft, gradient = as_shipped(edition)
    risk = sum(risks(draft.loc[lost.index], gradient, sex, np.array([60]))[:, 0] for sex in SEXES)
    return lost.corr(pd.Series(risk, lost.index), method="spearman")


def held_out_e65_errors() -> dict[bool, pd.DataFrame]:
    """Each district from a whole build without its fold. Wales's are never used. By `miscounted`."""
    folds, errors = blocks.district_folds(), {False: [], True: []}
    for fold in blocks.FOLDS:
        draft = first_draft(frozenset({fold}))
        fold_of = draft["district"].drop_duplicates().pipe(lambda codes: codes.map(folds).set_axis(codes))
        unseen = fold_of.index[(fold_of == fold) | fold_of.isna()]
        built, tested = calibrated(draft, unseen), fold_of.index[fold_of.fillna(0) == fold]
        for miscounted, parts in errors.items():
            parts.append(e65_errors(*built, LATEST_PERIOD, miscounted=miscounted).reindex(tested).dropna())
    return {miscounted: pd.concat(parts) for miscounted, parts in errors.items()}


def released_recipe(outcome: pd.DataFrame, *, new_nuisances: bool) -> pd.Series:
    """Each fold's ratios from england-2015's covariates, refitted to `outcome` in the other folds."""
    band = blocks.english("old")
    areas, names = england.msoas().drop(columns="deaths").assign(**outcome[["ratio", "expected"]]), COVARIATES
    if new_nuisances:
        nuisances = samples.CARE + samples.MISCOUNTS
        areas, names = areas.assign(**band.sample[nuisances]), list(dict.fromkeys(names + nuisances))
    return pd.concat(
        geomort.fit(areas[band.fold != fold], names).predict(areas[band.fold == fold])["risk"]
        for fold in blocks.FOLDS
    )


def all_ages(young: pd.Series, old: pd.Series) -> pd.DataFrame:
    """`ratio` and `expected`, from the ratios under 75 and from 75."""
    before, after = (blocks.english(band).sample["expected"] for band in samples.BANDS)
    return pd.DataFrame(
        {"ratio": (young * before + old * after) / (before + after), "expected": before + after}
    )


def blocked_deviances() -> list[list[str]]:
    """On England's ratios of 2015-19."""
    bands = [blocks.english(band) for band in samples.BANDS]
    nested = [band.nested(blocks.ENGLISH_RECIPES) for band in bands]
    outcomes = {
        "All ages": (all_ages(*(band.sample["ratio"] for band in bands)), all_ages(*nested)["ratio"]),
        "Under 75": (bands[0].sample, nested[0]),
    }
    rows = []
    for name, (outcome, ours) in outcomes.items():
        released = [released_recipe(outcome, new_nuisances=flag) for flag in (False, True)]
        rows.append([name, *(f"{deviance(outcome, risk):,.0f}" for risk in (ours**0, *released, ours))])
    return rows


def run() -> None:
    print_table(
        [
            "Blocked deviance",
            "No effects",
            f"{ENGLAND_2015}'s recipe",
            "With the new nuisances",
            f"{UK_2019}, nested",
        ],
        blocked_deviances(),
    )
    held_out = held_out_e65_errors()
    tests = {
        f"{UNUSED_PERIOD}, {ENGLAND_2015}": e65_errors(*as_shipped(ENGLAND_2015), UNUSED_PERIOD),
        f"{UNUSED_PERIOD}, {UK_2019}": e65_errors(*as_shipped(), UNUSED_PERIOD),
        f"{LATEST_PERIOD}, held out": held_out[False],
        f"{LATEST_PERIOD}, held out, on ONS's populations": held_out[True],
    }
    print_table(
        ["Error in life expectancy at 65, men / women", *(nation.name for nation in NATIONS)],
        [
            [name, *("{:.2f} / {:.2f}".format(*by_nation(errors).loc[nation.name]) for nation in NATIONS)]
            for name, errors in tests.items()
        ],
    )
    worst = {edition: decile_errors(edition).abs().max(axis="columns").unstack() for edition in (2015, 2019)}
    print_table(
        ["Worst decile", "50-59", "60-69", "70-79", "80-89"],
        [
            [f"{sex.capitalize()}s, IMD {edition}", *table.loc[sex].map("{:.1%}".format)]
            for edition, table in worst.items()
            for sex in SEXES
        ],
    )
    print(f"Worst Scottish quintile: {scottish_quintile_errors(*as_shipped()).abs().max(axis=None):.1%}.")
    for edition in (ENGLAND_2015, UK_2019):
        print(
            f"Spearman with years of life lost, {edition}: {spearman_with_years_of_life_lost(edition):.3f}."
        )
