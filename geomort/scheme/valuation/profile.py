"""A scheme's profile: where its members live, and what that does to their mortality and its liability."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from geomort.errors import InputError
from geomort.geography.link import beside, link_postcodes
from geomort.pricing.basis import PricingBasis, pricing_basis
from geomort.scheme.valuation.lives import Lives, read_lives
from geomort.scheme.valuation.mix import by_district, mixes
from geomort.scheme.valuation.points import ModelPoints, model_points, value
from geomort.tables.read import TableSource

REFERENCE_AGE = 65

_LINK_COLUMNS = ["postcode_clean", "link_status", "lsoa", "district", "region", "imd_decile"]
_FLAT_RATINGS = (0.05, 20)


@dataclass(frozen=True)
class Profile:
    members: pd.DataFrame
    """Every row as given, with its link, `valuation_status` and any rating and liability."""
    mixes: dict[str, pd.DataFrame]
    """The scheme against England by `index_decile`, `imd_decile` and `region`, without small counts."""
    districts: pd.DataFrame
    by_sex: pd.DataFrame
    """Ratings and life expectancy at 65, for each sex and for `all`."""
    liability: float
    liability_without_postcodes: float
    flat_rating: float | None
    """The one multiple of the base table, at every age, that gives the same liability as the postcodes."""
    lives: Lives
    basis: PricingBasis
    min_count: int

    @property
    def liability_change(self) -> float:
        return (
            self.liability / self.liability_without_postcodes - 1 if self.liability_without_postcodes else 0.0
        )

    def summary(self) -> dict[str, Any]:
        lives, whole = self.lives.frame, self.by_sex.loc["all"]
        rated = lives["index"].notna()
        return {
            "simulated": self.simulated,
            "rows": len(self.members),
            "valued": len(lives),
            "rejected": len(self.lives.members.reasons),
            "not_valued": self.lives.ended.value_counts().to_dict(),
            "pension": lives["pension"].sum(),
            "match": {
                "by_lives": rated.mean(),
                "by_pension": _ratio(lives["pension"][rated].sum(), lives["pension"].sum()),
                "unmatched": (~rated).sum(),
                "unmatched_default": self.lives.unmatched,
                "statuses": self.lives.linked.statuses()["rows"].to_dict(),
            },
            "rating": {
                "by_lives": whole["rating_by_lives"],
                "by_pension": whole["rating_by_pension"],
                "flat": self.flat_rating,
            },
            "liability": {
                "with_postcodes": self.liability,
                "without_postcodes": self.liability_without_postcodes,
                "change": self.liability_change,
            },
            "by_sex": self.by_sex.to_dict("index"),
            **{name: table.to_dict("index") for name, table in self.mixes.items()},
            "min_count": self.min_count,
            "basis": self.basis.summary(),
        }

    @property
    def simulated(self) -> bool:
        return self.lives.members.simulated or self.basis.ratings.index.scope.simulated


def profile(
    members: TableSource,
    *,
    basis: PricingBasis | None = None,
    unmatched: str = "england",
    min_count: int = 10,
    imd_edition: int | None = None,
    rename: Mapping[str, str] | None = None,
    sheet: str | None = None,
) -> Profile:
    """Rate and value the members in force. They need `sex`, `date_of_birth` and `postcode`.

    Members with no rating take the base table (`unmatched="england"`) or the scheme's average ("scheme").
    Groups of fewer than `min_count` members are suppressed everywhere but in the table of members.
    """
    if min_count < 1:
        raise InputError(f"The smallest count to show must be 1 or more, not {min_count}.")
    basis = basis or pricing_basis()
    lives = read_lives(
        members,
        basis,
        needs=("postcode",),
        unmatched=unmatched,
        imd_edition=imd_edition,
        rename=rename,
        sheet=sheet,
    )
    rated, unrated = model_points(lives.frame), model_points(lives.frame, rated=False)
    results = _results(lives.frame, rated, unrated, basis)
    liability = float(results["liability"].sum())
    return Profile(
        members=_every_row(lives, results, basis),
        mixes=mixes(lives, min_count),
        districts=by_district(lives, min_count),
        by_sex=_by_sex(lives.frame, results["relative_risk"], basis),
        liability=liability,
        liability_without_postcodes=float(results["liability_without_postcode"].sum()),
        flat_rating=_flat_rating(unrated, basis, liability),
        lives=lives,
        basis=basis,
        min_count=min_count,
    )


def _results(
    lives: pd.DataFrame, rated: ModelPoints, unrated: ModelPoints, basis: PricingBasis
) -> pd.DataFrame:
    risk, expectancy = np.ones(len(lives)), np.zeros(len(rated.table))
    for sex, rows in lives.groupby("sex").indices.items():
        index, ages = lives["priced_index"].to_numpy()[rows], lives["age"].to_numpy(int)[rows]
        risk[rows] = basis.ratings.gradient.relative_risk(index, sex, ages)
    for sex, batch, _ in rated.groups(basis):
        expectancy[batch.index] = basis.life_expectancy(
            sex, batch["age"].to_numpy(), batch["index"].to_numpy()
        )
    annuity = value(rated, basis).annuities
    return pd.DataFrame(
        {
            "age": lives["age"],
            "relative_risk": risk,
            "life_expectancy": rated.to_lives(expectancy),
            "annuity": annuity,
            "liability": annuity * lives["pension"],
            "liability_without_postcode": value(unrated, basis).annuities * lives["pension"],
        }
    )


def _every_row(lives: Lives, results: pd.DataFrame, basis: PricingBasis) -> pd.DataFrame:
    """Members who are not valued are still linked and rated, since a study of deaths needs them."""
    places = lives.linked.table[_LINK_COLUMNS].join(lives.frame[["index", "centile"]])
    if len(lives.ended):
        postcodes = lives.members.frame["postcode"].loc[lives.ended.index]
        others = link_postcodes(postcodes, imd_edition=lives.linked.imd_edition).table
        places = pd.concat(
            [places, others[_LINK_COLUMNS].join(basis.ratings.at(others)[["index", "centile"]])]
        )
    given = lives.members.given
    status = (
        pd.concat([lives.ended, "rejected: " + lives.members.reasons]).reindex(given.index).fillna("valued")
    )
    added = places.reindex(given.index).assign(valuation_status=status).join(results.round(6))
    return beside(given, added)


def _by_sex(lives: pd.DataFrame, risk: pd.Series, basis: PricingBasis) -> pd.DataFrame:
    """A rating is the deaths expected next year with postcodes, over those expected without."""
    parts = {}
    for sex, group in lives[["sex", "age", "pension", "priced_index"]].groupby("sex"):
        base = basis.mortality.by_age(sex, basis.first_year)[group["age"].to_numpy(int)].clip(max=1)
        codes, distinct = pd.factorize(group["priced_index"])
        index = np.append(distinct, np.nan)
        expectancy = basis.life_expectancy(sex, np.full(len(index), REFERENCE_AGE), index)
        parts[sex] = group[["pension"]].assign(
            base=base, risk=risk, expectancy=expectancy[codes], unrated_expectancy=expectancy[-1]
        )
    groups = {**dict(sorted(parts.items(), reverse=True)), "all": pd.concat(parts.values())}
    return pd.DataFrame([_averages(group) for group in groups.values()], pd.Index(list(groups), name="sex"))


def _averages(group: pd.DataFrame) -> dict[str, float]:
    def mean(name: str, weights: pd.Series) -> float:
        return _ratio(group[name] @ weights, weights.sum())

    return {
        "lives": len(group),
        "rating_by_lives": mean("risk", group["base"]),
        "rating_by_pension": mean("risk", group["base"] * group["pension"]),
        "life_expectancy_65": group["expectancy"].mean(),
        "life_expectancy_65_by_pension": mean("expectancy", group["pension"]),
        "life_expectancy_65_without_postcodes": group["unrated_expectancy"].mean(),
    }


def _flat_rating(unrated: ModelPoints, basis: PricingBasis, liability: float) -> float | None:
    def excess(log_rating: float) -> float:
        scaled = replace(basis, mortality=basis.mortality.scaled(np.exp(log_rating)))
        return float(value(unrated, scaled).by_year.sum()) - liability

    lowest, highest = np.log(_FLAT_RATINGS)
    if not excess(lowest) > 0 > excess(highest):
        return None
    return float(np.exp(brentq(excess, lowest, highest, xtol=1e-7)))


def _ratio(part: float, whole: float) -> float:
    return part / whole if whole else np.nan
