"""What each member in force is owed: from when, for how long for certain, in which tranches, and to whom."""

import numpy as np
import pandas as pd

from geomort.life.curves import HIGHEST_RATE
from geomort.life.terms import LONGEST_GUARANTEE
from geomort.pricing.basis import YOUNGEST_SPOUSE, PricingBasis
from geomort.pricing.basis_parts import TYPES
from geomort.scheme.members.dates import years_between
from geomort.scheme.members.roles import DEFERRED_RETIRE_AT
from geomort.tables.ranges import OLDEST_AGE
from geomort.tables.text import SEXES

SPOUSE_COLUMNS = ("spouse_pension", "spouse_date_of_birth", "spouse_sex")
COLUMNS = ("date_of_retirement", "guarantee_end", "escalation", *SPOUSE_COLUMNS)


def benefits(living: pd.DataFrame, parts: pd.DataFrame, basis: PricingBasis) -> pd.DataFrame:
    """The columns of `Lives.frame` that do not depend on postcodes. `parts` has each tranche's amounts."""
    on = pd.Timestamp(basis.valuation_date)
    age = exact_ages(living["date_of_birth"], on)
    deferment = _deferment(living, age, on)
    kind = living["kind"].cat.set_categories(list(TYPES))
    frame = pd.DataFrame(
        {
            "sex": _sexes(living["sex"]),
            "kind": kind.mask((kind == "pensioner") & (deferment > 0), "deferred"),
            "age": age,
            "pension": living.get("pension", 1.0),
            "deferment": deferment,
            "has_reversion": kind != "dependant",
        },
        copy=False,
    )
    if basis.terms.guarantee or "guarantee_end" in living:
        frame["guarantee"] = _guarantee(living, frame, basis)
    if "escalation" in living:
        frame["escalation"] = living["escalation"]
    for number, heading in enumerate(basis.tranches):
        frame[f"share_{number}"] = (parts[heading] / frame["pension"]).fillna(0)
    return frame.assign(**_spouses(living, frame, basis))


def faults(frame: pd.DataFrame, on: pd.Timestamp) -> dict[str, pd.Series]:
    """Where the optional columns hold what cannot be valued."""
    found = {}
    if "spouse_date_of_birth" in frame:
        age = years_between(frame["spouse_date_of_birth"], on)
        found[f"spouse is not aged {YOUNGEST_SPOUSE} to {OLDEST_AGE}"] = (age < YOUNGEST_SPOUSE) | (
            age > OLDEST_AGE
        )
    if "guarantee_end" in frame:
        left = -years_between(frame["guarantee_end"], on)
        found[f"guarantee_end is over {LONGEST_GUARANTEE} years away"] = left > LONGEST_GUARANTEE
    if "escalation" in frame:
        found[f"escalation is not within ±{HIGHEST_RATE:.0%}"] = frame["escalation"].abs() > HIGHEST_RATE
    return found


def exact_ages(births: pd.Series, on: pd.Timestamp) -> pd.Series:
    """Years since each date, whole on each anniversary. That of 29 February is 1 March in other years."""
    codes, distinct = pd.factorize(births)
    days = distinct.to_numpy("datetime64[D]")
    months = days.astype("datetime64[M]")

    def birthday(age: np.ndarray) -> np.ndarray:
        return (months + 12 * age).astype("datetime64[D]") + (days - months)

    today, age = np.datetime64(on, "D"), on.year - distinct.year.to_numpy(np.int64)
    age = age - (birthday(age) > today)
    exact = age + (today - birthday(age)) / (birthday(age + 1) - birthday(age))
    return pd.Series(np.append(exact, np.nan)[codes], births.index)


def _sexes(sexes: pd.Series) -> pd.Series:
    return sexes.astype("category").cat.set_categories(SEXES)


def _deferment(living: pd.DataFrame, age: pd.Series, on: pd.Timestamp) -> pd.Series:
    """Years to the retirement date; or, for a deferred member without one, to the usual age."""
    usual = (DEFERRED_RETIRE_AT - age).where(living["kind"] == "deferred", 0)
    if "date_of_retirement" in living:
        usual = (-years_between(living["date_of_retirement"], on)).fillna(usual)
    return usual.clip(0, OLDEST_AGE)


def _guarantee(living: pd.DataFrame, frame: pd.DataFrame, basis: PricingBasis) -> pd.Series:
    """Years of certain payments still to come, from the valuation or else from when payments start."""
    on, start = pd.Timestamp(basis.valuation_date), frame["deferment"] + basis.terms.deferment
    retired_for = frame["age"] - DEFERRED_RETIRE_AT
    if "date_of_retirement" in living:
        retired_for = exact_ages(living["date_of_retirement"], on).fillna(retired_for)
    used = retired_for.clip(lower=0).where((start == 0) & (frame["kind"] != "deferred"), 0)
    left = (basis.terms.guarantee - used).where(frame["kind"] != "dependant", 0)
    if "guarantee_end" in living:
        own = -exact_ages(living["guarantee_end"], on) - start
        # Years in deferment are days / 365.25, so a whole number of years can be out by a day or two.
        own = own.mask((start > 0) & ((own - own.round()).abs() < 0.01), own.round())
        left = own.fillna(left)
    return left.clip(0, LONGEST_GUARANTEE)


def _spouses(living: pd.DataFrame, frame: pd.DataFrame, basis: PricingBasis) -> dict[str, pd.Series]:
    """A member's own details override the scheme's, and show that there is a spouse."""
    own = living[living.columns.intersection(SPOUSE_COLUMNS)]
    married = np.where(own.notna().any(axis="columns"), 1, basis.proportion_married)
    share = basis.terms.reversion * married * frame["has_reversion"]
    amount, paid = frame["pension"] * share, share > 0
    if "spouse_pension" in own:
        given = own["spouse_pension"].where(frame["has_reversion"])
        amount, paid = given.fillna(amount), (given > 0) | (given.isna() & paid)
    sex = pd.Series(pd.Categorical.from_codes(1 - frame["sex"].cat.codes, SEXES), frame.index)
    if "spouse_sex" in own:
        sex = _sexes(own["spouse_sex"]).fillna(sex)
    columns = {"spouse_sex": sex.where(paid)} | ({"spouse_pension": amount} if paid.any() else {})
    if "spouse_date_of_birth" in own:
        columns["spouse_age"] = exact_ages(own["spouse_date_of_birth"], pd.Timestamp(basis.valuation_date))
    return columns


def assumptions(living: pd.DataFrame, frame: pd.DataFrame, basis: PricingBasis) -> list[str]:
    """In sentences, what was assumed where the file is silent, and what in it had no effect."""
    counts = {}
    if basis.terms.guarantee:
        undated = living.filter(["date_of_retirement", "guarantee_end"]).isna().all(axis="columns")
        counts[
            "Pensioners with no date of retirement, whose guarantee is taken to run from "
            f"{DEFERRED_RETIRE_AT}, or from today if they are younger"
        ] = undated & frame["kind"].isin(["pensioner", "ill_health"])
    own = living[living.columns.intersection(SPOUSE_COLUMNS)].notna().any(axis="columns")
    amount = living.get("spouse_pension", pd.Series(np.nan, living.index))
    paid = frame["spouse_sex"].notna()
    counts["Members valued with their own spouse's details"] = own & paid
    counts["Members whose spouse is not valued, for want of a spouse_pension or --reversion"] = (
        own & ~paid & amount.isna() & frame["has_reversion"]
    )
    if "spouse_pension" in living:
        taking = "take --reversion" if basis.terms.reversion else "are taken to have no spouse"
        counts[f"Members with a blank spouse_pension, who {taking}"] = ~own & frame["has_reversion"]
        counts["Dependants whose spouse_pension is not used"] = (amount > 0) & ~frame["has_reversion"]
    if "escalation" in frame and basis.tranches:
        counts["Members whose own escalation applies only to pension in no tranche"] = frame[
            "escalation"
        ].notna()
    return [f"{what}: {int(rows.sum()):,}." for what, rows in counts.items() if rows.any()]
