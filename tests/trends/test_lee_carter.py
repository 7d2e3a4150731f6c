import numpy as np
import pytest
from scipy.optimize import minimize

from geomort.trends.lee_carter import by_likelihood


def test_the_poisson_fit_equals_a_general_optimisers():
    truth = np.linspace(-5, -2, 6)[:, None] + np.outer(np.linspace(1.5, 0.5, 6), np.linspace(0.4, -0.4, 9))
    exposure = np.full(truth.shape, 2e5)
    exposure[2, 3] = 0
    deaths = np.random.default_rng(0).poisson(exposure * np.exp(truth)).astype(float)

    def logs(values):
        return values[:6, None] + np.outer(values[6:12], values[12:])

    def loss(values):
        return np.sum(exposure * np.exp(logs(values)) - deaths * logs(values)) / deaths.sum()

    start = np.concatenate([truth.mean(axis=1), np.ones(6), np.linspace(0.4, -0.4, 9)])
    best = minimize(loss, start, jac="3-point", options={"gtol": 1e-10})
    assert by_likelihood(deaths, exposure) == pytest.approx(logs(best.x), abs=1e-3)
