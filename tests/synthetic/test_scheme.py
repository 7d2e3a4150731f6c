import numpy as np
import pandas as pd
import pytest

import geomort


def deaths_and_expected(members):
    """In 2017, the base table's year, on the postcode ratings. Ill-health pensioners are frailer."""
    basis = geomort.pricing_basis(valuation_date=pd.Timestamp("2017-01-01").date())
    members = members[
        members["type"].isin(["pensioner", "dependant"]) & (members["date_of_retirement"] < "2017")
    ]
    table = geomort.profile(members, basis=basis).members.dropna(subset=["age", "index"])
    base = [
        np.interp(table["age"], np.arange(121), basis.mortality.by_age(sex, 2017))
        for sex in ("male", "female")
    ]
    hazard = np.where(table["sex"] == "male", *base) * table["relative_risk"]
    cells = pd.DataFrame({"deaths": table["date_of_death"] < "2018", "expected": -np.expm1(-hazard)})
    return cells.groupby(table["index"] > 1).sum()


@pytest.mark.parametrize("postcode_effect", [0, 1])
def test_members_die_as_rated_only_if_postcodes_have_their_effect(postcode_effect):
    totals = deaths_and_expected(geomort.simulate_scheme(150_000, postcode_effect=postcode_effect))
    z = (totals["deaths"] - totals["expected"]) / np.sqrt(totals["expected"])
    assert (z.abs() < 3).all() == bool(postcode_effect)


def test_a_seed_fixes_the_scheme_and_it_is_labelled():
    first, second = (geomort.simulate_scheme(50, seed=3) for _ in range(2))
    assert first.equals(second) and set(first["simulated"]) == {"simulated"}
