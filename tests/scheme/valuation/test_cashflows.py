from datetime import date

import numpy as np
import pandas as pd
import pytest

import geomort


@pytest.mark.parametrize(("timing", "delay"), [("advance", 0), ("arrears", 1)])
def test_discounted_cash_flows_equal_the_liability_that_profile_reports(cli, tmp_path, timing, delay):
    geomort.simulate_scheme(800).to_csv(tmp_path / "members.csv", index=False)
    flags = [
        tmp_path / "members.csv",
        "--reversion",
        "0.4",
        "--escalation",
        "0.02",
        "--improvement",
        "0.01",
        "--timing",
        timing,
    ]
    cli("cashflows", *flags, "--out", tmp_path / "flows.csv")
    flows = pd.read_csv(tmp_path / "flows.csv")
    liability = cli.json("profile", *flags)["liability"]["with_postcodes"]
    assert flows["payment"] @ 1.03 ** -(flows.index + delay).to_numpy(float) == pytest.approx(
        liability, rel=1e-9
    )
    assert flows["present_value"].sum() == pytest.approx(liability, rel=1e-9)


def test_a_deferred_member_and_a_spouse_match_the_closed_form():
    table = pd.DataFrame({"age": range(121), "qx": 0.1})
    basis = geomort.pricing_basis(
        mortality=geomort.load_mortality(table),
        terms=geomort.AnnuityTerms(reversion=0.5),
        valuation_date=date(2025, 1, 1),
    )
    member = pd.DataFrame({"sex": ["M"], "date_of_birth": "1963-01-01", "pension": 100, "type": "deferred"})
    flows, alive = geomort.cashflows(member, basis=basis).table[:6], 0.9 ** np.arange(6)
    assert flows["payment"].tolist() == pytest.approx(
        100 * alive * (np.arange(6) >= 3) + 50 * alive * (1 - alive)
    )
    assert flows["year"].tolist() == list(range(2025, 2031))
