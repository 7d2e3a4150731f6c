"""Miles and Sefton's chances that the Universities Superannuation Scheme runs out, beside ours."""

import geomort
from geomort import Fund
from scripts.runner import print_table, real_data

CASES = {
    "75% equities": (Fund(assets=66.5), "40%"),
    "25% equities": (Fund(assets=66.5, equity=0.25), "near 100%"),
    "75%, mean reversion, safe rate 0": (Fund(assets=66.5, mean_reversion=True, safe_rate=0), "23%"),
    "25%, mean reversion, safe rate 0": (
        Fund(assets=66.5, equity=0.25, mean_reversion=True, safe_rate=0),
        "72%",
    ),
}


def run() -> None:
    funds = {name: fund for name, (fund, _) in CASES.items()}
    summary = geomort.solvency(
        real_data() / "pensions/uss_real_payments.csv", Fund(assets=66.5), compare=funds
    ).summary()
    rows = [[name, paper, f"{summary['comparisons'][name]:.1%}"] for name, (_, paper) in CASES.items()]
    rows += [
        [f"75% equities, by {year}", paper, f"{summary['exhausted_by'][year]:.1%}"]
        for year, paper in ((2047, "15%"), (2056, "about 30%"))
    ]
    print_table(["Chance of running out", "Paper", "geomort"], rows)
