"""Choose each pattern's recipe by how well it predicts places that it has not seen."""

from functools import cache

import numpy as np
import pandas as pd

from geomort.nations import ENGLAND
from scripts.uk_index import samples
from scripts.uk_index.patterns import Pattern, Recipe, deviance, fit_pattern

FOLDS = frozenset(range(5))
_BLOCK_KM = 40

_EIGHT = (
    "income",
    "employment",
    "house_price",
    "routine_jobs",
    "degrees",
    "owned_outright",
    "married",
    "born_in_uk",
)
_SHARED = (
    *("log_income", "log_employment", *_EIGHT[2:], "earnings", "top_jobs", "no_qualifications"),
    *("living_alone", "asian", "no_car", "social_rented", "large_homes"),
)
_ONLY_ENGLAND = ("log_old_age_income", "adult_skills", "no_higher_education", "crime")
WELSH_RECIPES = (Recipe(_EIGHT, _EIGHT), Recipe(_SHARED, _EIGHT))
ENGLISH_RECIPES = (*WELSH_RECIPES, Recipe(_SHARED + _ONLY_ENGLAND, _EIGHT))
_FIVE = ("income", "employment", "no_qualifications", "university", "overcrowded")
_SCOTTISH = ("log_income", "log_employment", *_FIVE[2:], "attendance", "attainment", "crime", "remoteness")
SCOTTISH_RECIPES = (Recipe(_FIVE, _FIVE), Recipe(_SCOTTISH, _FIVE))
_THREE = ("income", "employment", "no_qualifications")
_IRISH = ("log_income", "log_employment", "no_qualifications", "overcrowded", "absence", "crime")
IRISH_RECIPES = (Recipe(_THREE, _THREE), Recipe(_IRISH, _THREE))


class Blocked:
    """A sample whose districts are dealt into folds. `without` names the folds that a result must not use."""

    def __init__(self, sample: pd.DataFrame) -> None:
        self.sample = sample
        self.fit, self.predict = cache(self._fit), cache(self._predict)

    @property
    def fold(self) -> pd.Series:
        return self.sample["district"].map(district_folds())

    def _fit(self, recipe: Recipe, without: frozenset[int]) -> Pattern:
        return fit_pattern(self.sample[~self.fold.isin(without)], recipe)

    def _predict(self, recipe: Recipe, fold: int, without: frozenset[int] = frozenset()) -> pd.Series:
        """The ratios in one fold, care homes and all, from a fit to the others."""
        logs = self.fit(recipe, without | {fold}).at(self.sample[self.fold == fold])
        return np.exp(logs.sum(axis="columns"))

    def choose(self, recipes: tuple[Recipe, ...], without: frozenset[int] = frozenset()) -> Recipe:
        def blocked_deviance(recipe: Recipe) -> float:
            return deviance(self.sample, pd.concat(self.predict(recipe, k, without) for k in FOLDS - without))

        return min(recipes, key=blocked_deviance)

    def best(self, recipes: tuple[Recipe, ...], without: frozenset[int] = frozenset()) -> Pattern:
        return self.fit(self.choose(recipes, without), without)

    def nested(self, recipes: tuple[Recipe, ...]) -> pd.Series:
        """Each fold's ratios, from a recipe that was both chosen and fitted without that fold."""
        return pd.concat(self.predict(self.choose(recipes, frozenset({k})), k) for k in FOLDS)


@cache
def english(band: str) -> Blocked:
    msoas = samples.msoas(band)
    return Blocked(msoas[ENGLAND.holds(msoas.index)])


@cache
def scottish() -> Blocked:
    return Blocked(samples.data_zones())


@cache
def irish() -> Blocked:
    return Blocked(samples.super_output_areas())


def patterns() -> dict[str, tuple[Blocked, tuple[Recipe, ...]]]:
    """Every pattern in the index, by name, with the recipes that it is chosen from."""
    return {
        "England, under 75": (english("young"), ENGLISH_RECIPES),
        "England, 75 and over": (english("old"), ENGLISH_RECIPES),
        "For Wales, under 75": (english("young"), WELSH_RECIPES),
        "For Wales, 75 and over": (english("old"), WELSH_RECIPES),
        "Scotland": (scottish(), SCOTTISH_RECIPES),
        "Northern Ireland": (irish(), IRISH_RECIPES),
    }


@cache
def district_folds() -> pd.Series:
    """Districts go with the square that holds their centre. Squares are dealt so as to even out the folds."""
    folds = []
    for sample in (english("young").sample, scottish().sample, irish().sample):
        districts = sample.groupby("district").agg(
            north=("latitude", "mean"), east=("longitude", "mean"), areas=("latitude", "size")
        )
        square = districts.groupby(
            [districts["north"] * 111 // _BLOCK_KM, districts["east"] * 66 // _BLOCK_KM]
        ).ngroup()
        sizes, dealt = np.zeros(len(FOLDS)), {}
        for number, areas in districts["areas"].groupby(square).sum().sort_values(ascending=False).items():
            dealt[number] = sizes.argmin()
            sizes[dealt[number]] += areas
        folds.append(square.map(dealt))
    return pd.concat(folds)
