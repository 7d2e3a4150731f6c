"""Simulated files with the habits of real ones, for the tutorials."""

import numpy as np
import pandas as pd

from geomort.geography.areas import area_table
from geomort.synthetic.scheme import simulate_scheme

_INCREASES = 0.03
_FEWEST_PUBLISHED = 25


def untidy_extract(seed: int = 0) -> pd.DataFrame:
    """As an administrator might send it: monthly pensions, placeholder dates, addresses and a totals row.

    A dead member's pension is as it was at death, and has missed the yearly increases of 3% since then.
    """
    members = simulate_scheme(seed=seed)
    died = pd.to_datetime(members["date_of_death"])
    missed = (died.max().year - died.dt.year).fillna(0)
    monthly = (members["pension"] / 12 / (1 + _INCREASES) ** missed).round(2)

    def british(column: str) -> pd.Series:
        return pd.to_datetime(members[column]).dt.strftime("%d/%m/%Y")

    extract = pd.DataFrame(
        {
            "Member No": members["id"],
            "Gender": members["sex"].str[0].str.upper(),
            "Birth Dt": british("date_of_birth"),
            "Date Retired": british("date_of_retirement"),
            "Fld 7": british("date_of_death").fillna("31/12/9999"),
            "Category": members["type"],
            "Pension (monthly)": monthly,
            "Address": "1 Simulated Street, " + members["postcode"].fillna(""),
            "Simulated": "simulated",
        }
    )
    total = pd.DataFrame({"Member No": ["Total"], "Pension (monthly)": [monthly.sum().round(2)]})
    return pd.concat([extract, total], ignore_index=True)


def published_table(areas: pd.DataFrame, seed: int = 0) -> pd.DataFrame:
    """Simulated LSOAs' deaths as a publisher might give them: by MSOA and sex, small counts withheld."""
    totals = areas[["deaths", "expected"]].groupby(area_table()["msoa"]).sum()
    men = np.random.default_rng(seed).binomial(totals["deaths"], 0.5)
    tables = [
        pd.DataFrame(
            {
                "Area Code": totals.index,
                "Sex": sex,
                "Mortality ratio": (200 * deaths / totals["expected"])
                .round(1)
                .astype("str")
                .mask(deaths < _FEWEST_PUBLISHED, "[c]"),
                "Simulated": "simulated",
            }
        )
        for sex, deaths in (("Male", men), ("Female", totals["deaths"] - men))
    ]
    return pd.concat(tables, ignore_index=True)
