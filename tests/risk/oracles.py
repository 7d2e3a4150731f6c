"""The model written out area by area, as slowly and plainly as possible."""

import numpy as np
import pandas as pd

COVARIATES = ["income", "jobs", "beds"]


def toy_areas(count=600, seed=0):
    """Simulated areas in southern Norway, since nothing in the model is particular to England."""
    random = np.random.default_rng(seed)
    areas = pd.DataFrame(
        {
            "income": random.normal(0.15, 0.05, count),
            "jobs": random.gamma(4, 0.02, count),
            "beds": (random.random(count) < 0.3) * random.random(count),
            "latitude": random.uniform(59, 61, count),
            "longitude": random.uniform(6, 11, count),
            "stratum": random.choice(["town", "country"], count),
            "expected": random.gamma(8, 10, count),
        },
        index=pd.Index([f"A{number:04}" for number in range(count)], name="area"),
    )
    risk = np.exp(4 * (areas["income"] - 0.15) + 0.1 * np.sin(areas["longitude"] * 2)) * (
        0.9 + 0.6 * areas["beds"]
    )
    region = np.where(areas["longitude"] < 8, "west", "east")
    return areas.assign(deaths=random.poisson(areas["expected"] * risk), region=region)


def standardised(areas, targets):
    return ((targets[COVARIATES] - areas[COVARIATES].mean()) / areas[COVARIATES].std(ddof=0)).to_numpy()


def stage1(areas, targets, settings):
    """A target that has a fitted area's code leaves that area out."""
    points, f1 = standardised(areas, areas), []
    ratio, expected = (areas["deaths"] / areas["expected"]).to_numpy(), areas["expected"].to_numpy()
    for code, stratum, point in zip(
        targets.index, targets["stratum"], standardised(areas, targets), strict=True
    ):
        others = (areas["stratum"] == stratum).to_numpy() & (areas.index != code)
        offsets, width = points[others] - point, settings.bandwidth
        while (kernel := np.exp(-(offsets**2).sum(axis=1) / (2 * width**2))).sum() < settings.min_neighbours:
            width *= 1.25
        weights = kernel * expected[others]
        slopes = offsets.shape[1] * (settings.method == "local-linear")
        design = np.column_stack([np.ones(others.sum()), offsets[:, :slopes]])
        penalty = np.diag([0] + [settings.ridge * weights.sum()] * slopes)
        f1.append(
            np.linalg.solve(design.T * weights @ design + penalty, design.T * weights @ ratio[others])[0]
        )
    return np.array(f1)


def stage2(areas, f1, targets, settings):
    north, east = np.radians(areas[["latitude", "longitude"]].to_numpy().T)
    f2 = []
    for code, (lat, lon) in zip(
        targets.index, np.radians(targets[["latitude", "longitude"]].to_numpy()), strict=True
    ):
        haversine = (
            np.sin((north - lat) / 2) ** 2 + np.cos(lat) * np.cos(north) * np.sin((east - lon) / 2) ** 2
        )
        km = 2 * 6371.0088 * np.arcsin(np.sqrt(haversine))
        weights = np.exp(-(km**2) / (2 * settings.spatial_bandwidth_km**2)) * (areas.index != code)
        deaths, expected = weights @ areas["deaths"], weights @ (areas["expected"] * f1)
        f2.append((deaths + settings.prior_deaths) / (expected + settings.prior_deaths))
    return np.array(f2)
