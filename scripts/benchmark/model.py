"""Stage 1 beside its peers, the whole fit, and ten times the areas. All on simulated deaths."""

import json
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from mgwr.gwr import GWR
from statsmodels.nonparametric.kernel_regression import KernelReg

import geomort
from geomort.risk.stages.forest import Forest
from geomort.risk.stages.local import LocalRegression
from geomort.risk.stages.sample import Sample
from geomort.risk.stages.standardise import Standardiser
from geomort.synthetic.areas import COVARIATES, NUISANCES, log_error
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


def product_seconds(sample: Sample) -> float:
    """Only the two matrix products of the plain method, distances and weighted moments, on every core."""
    terms = sample.points.shape[1] + 1
    shapes = [(count, terms + 1, terms * (terms + 3) // 2) for count in np.bincount(sample.strata)]

    def multiply() -> None:
        for count, coordinates, moments in shapes:
            points, table, weights = (
                np.ones((count, coordinates)),
                np.ones((count, moments)),
                np.empty((256, count)),
            )
            for start in range(0, count, len(weights)):
                rows = points[start : start + len(weights)]
                np.matmul(rows, points.T, out=weights[: len(rows)]) @ table

    return seconds(multiply, 3)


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


def _local_linear(sample: Sample) -> np.ndarray:
    return (
        LocalRegression.prepare(sample, geomort.FitSettings())
        .at(_BANDWIDTH)
        .evaluate(sample.each_left_out())
        .f1
    )


def _forest(sample: Sample) -> np.ndarray:
    return Forest(sample, 0).evaluate(sample.each_left_out()).f1


def stage1() -> None:
    simulated = geomort.simulate_areas()
    areas = simulated.areas
    where = Standardiser(areas, COVARIATES, normal_scores=False).targets(areas)
    rows = []
    for label, strata in (("five strata", where.strata), ("one stratum", 0 * where.strata)):
        sample = Sample(where.points, strata, areas["deaths"].to_numpy(float), areas["expected"].to_numpy())
        times, errors = {}, {}
        for name, method, repeats in (("geomort", _local_linear, 5), ("Random forest", _forest, 1)):
            errors[name] = f"{log_error(method(sample), simulated.truth['f1']):.4f}"
            times[name] = seconds(partial(method, sample), repeats)
        times["Bare matrix products"] = product_seconds(sample)
        times["statsmodels KernelReg"] = kernelreg_seconds(sample)
        times["mgwr"] = mgwr_seconds(sample, areas[["longitude", "latitude"]].to_numpy())
        rows += [
            [name, label, f"{time:.2f}", f"{time / times['geomort']:.1f}", errors.get(name, "")]
            for name, time in times.items()
        ]
    print_table(["Stage 1, 32,844 areas", "Strata", "Seconds", "Times geomort", "Error in log F1"], rows)


def whole_fit() -> None:
    rows = []
    flags = ["--covariates", ",".join(COVARIATES), "--neutralise", ",".join(NUISANCES)]
    with tempfile.TemporaryDirectory() as folder:
        file, out = Path(folder) / "areas.csv", Path(folder) / "fit"
        for count in (None, 330_000):
            areas = geomort.simulate_areas(count=count).areas
            write_table(areas.reset_index(), file)
            cost = command_cost("fit", file, *flags, "--out", out)
            error = json.loads((out / "summary.json").read_text())["approximation_error"]
            rows.append([f"{len(areas):,}", cost, "exact" if error is None else f"{error:.2%}"])
    print_table(["Areas", "geomort fit, with report", "Error in risk, 99th percentile"], rows)


def run() -> None:
    stage1()
    whole_fit()
