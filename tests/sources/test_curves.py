import pandas as pd
import pytest

from geomort import GeomortWarning, InputError, read_curve


@pytest.mark.parametrize(
    "columns",
    [
        {"term": [1, 5], "spot_rate": [0.03, 0.04]},
        {"Maturity": [5, 1], "Spot": ["4%", "3%"]},
        {"Term (years)": [1, 5], "Spot rate (%)": [3, 4]},
        {"Months": [12, 60], "Spot rate %": ["3%", "4.0%"]},
    ],
)
def test_a_spot_curve_reads_however_it_is_headed(columns):
    curve = read_curve(pd.DataFrame(columns))
    assert (curve.terms, curve.rates, curve.forward) == ((1, 5), (0.03, 0.04), False)


@pytest.mark.parametrize("first", [0, 1])
def test_the_first_forward_rate_is_for_the_first_year(first):
    curve = read_curve(pd.DataFrame({"year": [first, first + 1], "forward": [0.01, 0.05]}))
    assert curve.yearly(3).tolist() == pytest.approx([0.01, 0.05, 0.05])


def test_one_file_holds_both_curves_and_any_other_column_is_named():
    both = pd.DataFrame({"term": [1], "spot_rate": [0.04], "inflation": [0.03]})
    assert (read_curve(both).rates, read_curve(both, inflation=True).rates) == ((0.04,), (0.03,))
    with pytest.warns(GeomortWarning, match="Not used: real"):
        read_curve(both.assign(real=0.01))


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"term": [1], "rate": [0.03]}, "spot_rate or forward_rate"),
        ({"term": [1], "spot_rate": [3.7]}, r"0\.02 or 2%"),
        ({"term": [1], "spot_rate (%)": [0.037]}, "headed as a percentage"),
        ({"year": [2026], "spot_rate": [0.03]}, "years from the valuation"),
        ({"term": [1, 1], "spot_rate": [0.03, 0.04]}, "twice"),
        ({"term": [1, 2], "spot_rate": [0.03, None]}, "not a number"),
    ],
)
def test_a_doubtful_curve_is_refused(columns, message):
    with pytest.raises(InputError, match=message):
        read_curve(pd.DataFrame(columns))
