"""The england-2015 index's recipe against others, and life tables against ONS's."""

import numpy as np
import pandas as pd

import geomort
from geomort.risk.diagnostics import poisson_deviance
from geomort.tables.text import SEXES
from scripts import england
from scripts.build_index import COVARIATES
from scripts.runner import print_table, real_data

SIMPLER_COVARIATES = [
    "old_age_income",
    "employment",
    "living_environment",
    "wider_barriers",
    "adult_skills",
    "care_beds",
]
_BLOCK_KM, _FOLDS = 25, 5


def spearman_with_years_of_life_lost(index: pd.Series) -> float:
    lost = england.read("geography/iod2019_indicators_lsoa11").filter(like="years_of_potential").squeeze()
    return index.corr(lost, method="spearman")


def life_table_errors() -> pd.DataFrame:
    """Our life expectancy from ONS's qx less ONS's own, by age to 90 (rows) and by period and sex."""
    sheets = pd.read_excel(
        real_data() / "national/nationallifetables3yearuk.xlsx", None, header=None, engine="calamine"
    )
    errors = {}
    for period, sheet in sheets.items():
        if period[:4].isdigit():
            table = sheet[pd.to_numeric(sheet[0], errors="coerce").notna()].astype({0: int}).set_index(0)
            for sex, (qx, ex) in zip(SEXES, [(2, 5), (8, 11)], strict=True):
                errors[period, sex] = geomort.life_table(table[qx].astype(float))["ex"] - table[ex].astype(
                    float
                )
    return pd.DataFrame(errors).loc[:90]


def blocked_deviance(covariates: list[str], settings: geomort.FitSettings) -> float:
    """Each fifth of England's 25 km squares is predicted by a fit, bandwidths and all, to the rest."""
    areas = england.msoas()
    square = areas.groupby(
        [areas["latitude"] * 111 // _BLOCK_KM, areas["longitude"] * 68 // _BLOCK_KM]
    ).ngroup()
    fold = np.random.default_rng(1).permutation(square.max() + 1)[square] % _FOLDS
    risk = pd.concat(
        geomort.fit(areas[fold != held], covariates, settings=settings).predict(areas[fold == held])["risk"]
        for held in range(_FOLDS)
    )
    return poisson_deviance(areas["deaths"].to_numpy(), (areas["expected"] * risk[areas.index]).to_numpy())


def run() -> None:
    rows = []
    candidates = [
        ("Six covariates", SIMPLER_COVARIATES, "local-linear"),
        ("**Bundled: eight**", COVARIATES, "local-linear"),
    ]
    for name, covariates, method in [
        *candidates,
        ("Eight", COVARIATES, "glm"),
        ("Eight", COVARIATES, "forest"),
    ]:
        settings = geomort.FitSettings(method=method)
        fitted = geomort.fit(england.msoas(), covariates, neutralise=["care_beds"], settings=settings)
        spearman = spearman_with_years_of_life_lost(fitted.predict(england.lsoas())["index"])
        deviances = fitted.diagnostics.deviance["stage2"], blocked_deviance(covariates, settings)
        rows.append([name, method, *(f"{deviance:,.0f}" for deviance in deviances), f"{spearman:.3f}"])
    print_table(["Covariates", "Stage 1", "Leave-one-out deviance", "Blocked deviance", "Spearman"], rows)

    errors = life_table_errors()
    print(
        f"Life expectancy to age 90 in {errors.shape[1]} ONS tables: "
        f"largest error {errors.abs().max().max():.3f} years."
    )
