"""The lives that a scheme must pay at the valuation date, each with its age and postcode rating."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from geomort.errors import InputError, counted, listing, warn
from geomort.geography.link import Linked, link_postcodes
from geomort.pricing.basis import PricingBasis
from geomort.scheme.members.reading import Members, read_members, years_between
from geomort.sources.store import Store
from geomort.tables.ranges import OLDEST_AGE
from geomort.tables.read import TableSource

UNMATCHED_DEFAULTS = {
    "england": "100% of the base table",
    "scheme": "the average index of the rated members, weighted by pension",
}
DEFERRED_RETIRE_AT = 65

_OPTIONAL = ("pension", "postcode", "type", "date_of_retirement", "date_of_death", "date_of_exit")


@dataclass(frozen=True)
class Lives:
    """`read_lives` makes one."""

    members: Members
    frame: pd.DataFrame
    """For members in force: `sex`, exact `age`, `pension`, years of `deferment`, `has_reversion`, those of
    `Ratings.at`, and `priced_index`, which holds the default for the unmatched (NaN for no rating)."""
    linked: Linked
    ended: pd.Series
    """Why each other usable row is not valued: dead, left or child."""
    unmatched: str

    def notes(self) -> list[str]:
        """Every row that was not valued on its own postcode, in sentences."""
        unrated, ended = int(self.frame["index"].isna().sum()), self.ended.value_counts()
        rejected, notes = len(self.members.reasons), []
        if unrated:
            default = UNMATCHED_DEFAULTS[self.unmatched]
            notes.append(f"{counted(unrated, 'member')} with no rated postcode take {default}.")
        if "pension" not in self.members.frame:
            notes.append("The file has no pension column, so every pension is taken as 1 a year.")
        if len(ended):
            notes.append(f"Not valued: {', '.join(f'{count:,} {why}' for why, count in ended.items())}.")
        if rejected:
            notes.append(f"{counted(rejected, 'row')} rejected and not valued: {self.members.rejections()}.")
        return notes


def read_lives(
    source: TableSource,
    basis: PricingBasis,
    *,
    needs: tuple[str, ...] = (),
    unmatched: str = "england",
    imd_edition: int | None = None,
    rename: Mapping[str, str] | None = None,
    sheet: str | None = None,
    store: Store | None = None,
) -> Lives:
    """`needs` names columns that must be there besides sex and birth date. With no pensions, each is 1."""
    if unmatched not in UNMATCHED_DEFAULTS:
        raise InputError(f"Unmatched members take england or scheme, not {unmatched!r}.")
    on = pd.Timestamp(basis.valuation_date)
    members = read_members(source, ["sex", "date_of_birth", *needs], _OPTIONAL, rename=rename, sheet=sheet)
    members = _checked(members, on)
    why_ended = _why_ended(members.frame, on)
    living = members.frame[why_ended.isna()]
    if living.empty:
        raise InputError(
            f"{members.source} has no member who is alive and in the scheme on {basis.valuation_date}."
        )
    _warn_of_repeated_ids(living)
    basis.warn_if_other_sex(set(living["sex"].unique()))

    postcodes = living.get("postcode", pd.Series(index=living.index, dtype="str"))
    linked = link_postcodes(postcodes, imd_edition=imd_edition, store=store)
    age = exact_ages(living["date_of_birth"], on)
    frame = living[["sex"]].assign(
        age=age,
        pension=living.get("pension", 1.0),
        deferment=_deferment(living, age, on),
        has_reversion=living["kind"] != "dependant",
        **basis.ratings.at(linked.table, store),
    )
    frame["priced_index"] = frame["index"].fillna(_scheme_average(frame) if unmatched == "scheme" else np.nan)
    return Lives(members, frame, linked, why_ended.dropna(), unmatched)


def exact_ages(births: pd.Series, on: pd.Timestamp) -> pd.Series:
    """Whole on each birthday. A 29 February birthday falls on 1 March in other years."""
    days = births.to_numpy("datetime64[D]")
    months = days.astype("datetime64[M]")

    def birthday(age: np.ndarray) -> np.ndarray:
        return (months + 12 * age).astype("datetime64[D]") + (days - months)

    today, age = np.datetime64(on, "D"), on.year - births.dt.year.to_numpy(np.int64)
    age = age - (birthday(age) > today)
    return pd.Series(age + (today - birthday(age)) / (birthday(age + 1) - birthday(age)), births.index)


def _checked(members: Members, on: pd.Timestamp) -> Members:
    frame = members.frame
    in_force = _why_ended(frame, on).isna()
    return members.reject(
        {
            "born after the valuation date": frame["date_of_birth"] > on,
            f"alive, yet aged over {OLDEST_AGE}": in_force
            & (years_between(frame["date_of_birth"], on) > OLDEST_AGE),
            "pension is missing": in_force & frame.get("pension", pd.Series(1.0, frame.index)).isna(),
            "dead, with no date_of_death": members.marked_dead()
            & frame.get("date_of_death", pd.Series(pd.NaT, frame.index)).isna(),
        }
    )


def _why_ended(frame: pd.DataFrame, on: pd.Timestamp) -> pd.Series:
    """Children's pensions stop at an age that the file does not give, so they are not valued for life."""
    causes = {
        why: frame[name] <= on
        for why, name in (("dead", "date_of_death"), ("left", "date_of_exit"))
        if name in frame
    }
    causes["child"] = frame["kind"] == "child"
    codes = np.select(list(causes.values()), range(len(causes)), -1)
    return pd.Series(pd.array(list(causes), dtype="str").take(codes, allow_fill=True), frame.index)


def _warn_of_repeated_ids(living: pd.DataFrame) -> None:
    if "id" in living and len(repeats := living["id"][living["id"].duplicated() & living["id"].notna()]):
        warn(
            f"{counted(len(repeats), 'row')} repeat an id ({listing(repeats.head(50), 3)}). "
            "Each row is valued."
        )


def _deferment(living: pd.DataFrame, age: pd.Series, on: pd.Timestamp) -> pd.Series:
    """Years to the retirement date; or, for a deferred member without one, to the usual age."""
    usual = (DEFERRED_RETIRE_AT - age).where(living["kind"] == "deferred", 0)
    if "date_of_retirement" in living:
        usual = (-years_between(living["date_of_retirement"], on)).fillna(usual)
    return usual.clip(0, OLDEST_AGE)


def _scheme_average(frame: pd.DataFrame) -> float:
    rated = frame[frame["index"].notna() & (frame["pension"] > 0)]
    return (
        float(np.exp(np.average(np.log(rated["index"]), weights=rated["pension"]))) if len(rated) else np.nan
    )
