import math
from datetime import date

import numpy as np
import pandas as pd
import pytest

import geomort
from geomort.bundled import bundled_path
from scripts.validate.england_index import decile_errors, spearman_with_years_of_life_lost

POSTCODES = ["M1 1AE", "DY4 0QX"]


def own_index(areas=None, **basis):
    table = geomort.load_index().table
    return geomort.AreaIndex(
        table if areas is None else table.head(len(areas)).set_axis(areas), geomort.Basis(**basis)
    )


def test_lookup_equals_a_plain_loop_over_the_bundled_files():
    base, gradient = (
        pd.read_csv(bundled_path(f"lookups/{name}.csv"), index_col=["sex", "age"]).loc["female"]
        for name in ("base_table", "gradient")
    )
    basis = geomort.pricing_basis(
        mortality=geomort.load_mortality(improvement=0.01), valuation_date=date(2025, 1, 1)
    )
    for quote in geomort.lookup(POSTCODES, age=70, sex="F", basis=basis).to_dict("records"):
        alive, annuity, expectancy = 1.0, 0.0, 0.5
        for year, age in enumerate(range(70, 121)):
            annuity += alive / 1.03**year
            risk = quote["index"] ** gradient["power"][age] / gradient["average"][age]
            alive *= math.pow(1 - base["qx"][age], risk * 0.99 ** (8 + year))
            expectancy += alive
        assert [quote["annuity"], quote["life_expectancy"]] == pytest.approx([annuity, expectancy], rel=1e-9)
        assert quote["index"] == pytest.approx(quote["socio_economic"] * quote["location"], abs=2e-4)
        assert quote["period_life_expectancy"] < quote["life_expectancy"]


def test_the_command_orders_westminster_and_blackpool_and_prices_nothing_unlinked(cli):
    rich, poor, unknown = cli.json(
        "lookup", "SW1A 1AA", "FY1", "1AD", "EH1 1YZ", "--age", 65, "--sex", "male"
    )
    assert (rich["centile"], poor["centile"]) == (100, 1)
    assert rich["relative_risk"] < 1 < poor["relative_risk"] and rich["annuity"] > poor["annuity"]
    assert (unknown["link_status"], unknown["index"], unknown["annuity"]) == ("outside_england", None, None)
    text = cli("lookup", "FY1 1AD", "--age", 65, "--sex", "m").stdout
    assert "for its socio-economic make-up" in text and "priced at that bound" in text


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--age", 65], "both an age and a sex"),
        (["--age", 130, "--sex", "m"], "0 to 120"),
        (["--age", 65, "--sex", "x"], "not a sex"),
        (["--interest", 3], "Write 0.02 for 2%"),
        (["--valuation-date", "soon"], "not a date"),
        (["--model", "."], "not a fitted model"),
    ],
)
def test_mistakes_are_named(cli, flags, message):
    assert message in cli.error("lookup", "M1 1AE", *flags)


def test_inequality_narrows_with_age_and_is_gone_by_105():
    risks = [
        geomort.lookup("FY1 1AD", age=age, sex="male")["relative_risk"].item() for age in (55, 70, 85, 105)
    ]
    assert risks == sorted(risks, reverse=True) and risks[-1] == 1


def test_a_fit_to_one_band_needs_no_gradient_there():
    basis = geomort.pricing_basis(model=own_index(sex="male", ages=(60, 69)))
    for age in (60, 69):
        quotes = geomort.lookup(POSTCODES, age=age, sex="male", basis=basis)
        assert np.diff(np.log(quotes["relative_risk"])) == pytest.approx(np.diff(np.log(quotes["index"])))
    with pytest.warns(geomort.GeomortWarning, match="males only"):
        geomort.lookup(POSTCODES, age=65, sex="female", basis=basis)


def test_a_users_index_is_rescaled_to_average_one():
    table = geomort.pricing_table(age=60, sex="male", basis=geomort.pricing_basis(model=own_index())).table
    assert table["relative_risk"].mean() == pytest.approx(1, abs=1e-3)


def test_an_index_by_msoa_rates_a_postcode_and_a_foreign_one_is_refused():
    by_msoa = own_index(["E02000977", "E02002642"])
    quotes = geomort.lookup(["SW1A 1AA", "FY1 1AD"], basis=geomort.pricing_basis(model=by_msoa))
    assert quotes["index"].tolist() == by_msoa.table["index"].tolist()
    with pytest.raises(geomort.InputError, match="not English"):
        geomort.lookup("M1 1AE", basis=geomort.pricing_basis(model=own_index(["a", "b"])))


def test_simulated_ratings_are_labelled():
    with pytest.warns(geomort.GeomortWarning, match="simulated"):
        basis = geomort.pricing_basis(model=own_index(simulated=True))
    assert geomort.lookup("M1 1AE", basis=basis)["simulated"].item() == "simulated"


def test_the_index_tracks_years_of_potential_life_lost(real_data):
    assert spearman_with_years_of_life_lost(geomort.load_index().table["index"]) >= 0.74


@pytest.mark.parametrize("edition", [2015, 2019])
def test_implied_decile_ratios_are_within_a_tenth_of_the_ons_ones(real_data, edition):
    errors = decile_errors(edition)
    assert errors.shape == (8, 10) and errors.abs().to_numpy().max() < 0.1
