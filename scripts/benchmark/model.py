"""Stage 1 beside its peers, the whole fit, and ten times the areas. All on simulated deaths."""

import itertools
import json
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from mgwr.gwr import GWR
from statsmodels.nonparametric.kernel_regression import KernelReg

import geomort
from geomort.risk.stages.forest import Forest
from geomort.risk.stages.local import LocalRegression
from geomort.risk.stages.sample import Sample
from geomort.risk.stages.standardise import Standardiser
from geomort.risk.store_areas import PAPER_AGE_BANDS
from geomort.synthetic.areas import COVARIATES, NUISANCES, SimulatedAreas, log_error
from geomort.tables.write import write_table
from scripts.runner import command_cost, print_table, seconds

_BANDWIDTH = 2.0
_TIMED_ROWS = 300


def kernelreg_seconds(sample: Sample) -> float:
    """Timed on some rows of each stratum, and scaled up."""
    total = 0.0
    for stratum in np.unique(sample.strata):
        rows = sample.members(stratum)
        points, terms = sample.points[rows], sample.points.shape[1]
        model = KernelReg(
            (sample.deaths / sample.expected)[rows], points, "c" * terms, "ll", [_BANDWIDTH] * terms
        )
        total += seconds(partial(model.fit, points[:_TIMED_ROWS]), 2) * len(rows) / _TIMED_ROWS
    return total


def mgwr_seconds(sample: Sample, places: np.ndarray) -> float:
    """Its nearest job: a local linear fit at each area, with a kernel on location, within strata."""
    total = 0.0
    for stratum in np.unique(sample.strata):
        rows = sample.members(stratum)
        ratio = (sample.deaths / sample.expected)[rows, None]
        model = GWR(places[rows], ratio, sample.points[rows], 1.0, fixed=True, kernel="gaussian", n_jobs=1)
        at = places[rows][:_TIMED_ROWS], sample.points[rows][:_TIMED_ROWS]
        model.points, model.P = at[0], np.column_stack([np.ones(_TIMED_ROWS), at[1]])
        total += seconds(partial(model.fit, lite=True)) * len(rows) / _TIMED_ROWS
    return total


def _local_linear(sample: Sample, *, intervals: bool = True, exact: bool = False) -> np.ndarray:
    model = LocalRegression.prepare(sample, geomort.FitSettings(exact=exact)).at(_BANDWIDTH)
    return model.evaluate(sample.each_left_out(), variance=intervals).f1


def _forest(sample: Sample) -> np.ndarray:
    return Forest(sample, 0).evaluate(sample.each_left_out()).f1


def stage1() -> None:
    simulated = geomort.simulate_areas()
    areas = simulated.areas
    where = Standardiser(areas, COVARIATES, normal_scores=False).targets(areas)
    methods = [
        ("geomort, with intervals", _local_linear, 5),
        ("geomort, without", partial(_local_linear, intervals=False), 5),
        ("geomort --exact, with intervals", partial(_local_linear, exact=True), 2),
        ("Random forest", _forest, 1),
    ]
    rows = []
    for label, strata in (("five", where.strata), ("one", 0 * where.strata)):
        sample = Sample(where.points, strata, areas["deaths"].to_numpy(float), areas["expected"].to_numpy())
        times, errors = {}, {}
        for name, method, repeats in methods:
            errors[name] = f"{log_error(method(sample), simulated.truth['f1']):.4f}"
            times[name] = seconds(partial(method, sample), repeats)
        times["mgwr"] = mgwr_seconds(sample, areas[["longitude", "latitude"]].to_numpy())
        times["statsmodels KernelReg"] = peer = kernelreg_seconds(sample)
        rows += [
            [name, label, f"{time:.2f}", f"{peer / time:.1f}", errors.get(name, "")]
            for name, time in times.items()
        ]
    headings = ["Stage 1, 32,844 areas", "Strata", "Seconds", "Times as fast as KernelReg", "Error in log F1"]
    print_table(headings, rows)


def _in_bands(simulated: SimulatedAreas) -> pd.DataFrame:
    """A row for each area, sex and band, with about a decade's deaths at each age."""
    random, areas = np.random.default_rng(0), simulated.areas.round(5)
    exposure, risk = areas.pop("expected"), simulated.truth["own_risk"]
    bands = itertools.product(["male", "female"], zip(PAPER_AGE_BANDS, [1, 3, 6, 13, 22], strict=True))
    return pd.concat(
        areas.assign(
            sex=sex,
            age=f"{first}-{last}",
            exposure=exposure,
            deaths=random.poisson(exposure * risk * deaths / 40),
        )
        for sex, ((first, last), deaths) in bands
    )


def whole_fit() -> None:
    rows = []
    flags = ["--covariates", ",".join(COVARIATES), "--neutralise", ",".join(NUISANCES)]
    england = geomort.simulate_areas()
    jobs = [
        ("32,844 areas", england.areas, [], 3),
        ("The same, --exact", england.areas, ["--exact"], 1),
        ("The same areas in ten bands", _in_bands(england), ["--all-bands"], 2),
        ("330,000 areas", geomort.simulate_areas(count=330_000).areas, [], 1),
    ]
    for label, areas, more, repeats in jobs:
        with tempfile.TemporaryDirectory() as folder:
            file, out = Path(folder) / "areas.csv", Path(folder) / "fit"
            write_table(areas.reset_index(), file)
            cost = command_cost("fit", file, *flags, *more, "--out", out, repeats=repeats)
            summary = json.loads((out / "summary.json").read_text(encoding="utf-8"))
        error = max(fit["approximation_error"] or 0 for fit in summary.get("fits", {"": summary}).values())
        rows.append([label, cost, f"{error:.3%}" if error else "exact"])
    print_table(["geomort fit, with its search and reports", "Cost", "Error in risk, 99th percentile"], rows)


def run() -> None:
    stage1()
    whole_fit()
