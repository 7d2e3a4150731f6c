import importlib.util
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import geomort
from geomort.trends.forecasts.generations import expectancy_by_reform
from geomort.trends.forecasts.neural_settings import PRESETS, Training

SMALL = Training(inputs=8, width=16, recursion=4, steps=1000, learning_rate=1e-3, networks=2, centred=True)


def straight(years=range(1960, 2020)):
    table = pd.MultiIndex.from_product([years, range(50, 100)], names=["year", "age"]).to_frame(index=False)
    return table.assign(qx=0.004 * np.exp(0.09 * (table["age"] - 50) - 0.02 * (table["year"] - 1960)))


@pytest.fixture(scope="module")
def neural():
    pytest.importorskip("jax", reason="needs the extra: neural")
    from geomort.trends.forecasts import neural

    return neural


@pytest.mark.parametrize("model", ["lee_carter", "cbdx", "line"])
def test_classical_models_continue_a_straight_line(model):
    result = geomort.forecast(straight(), model=model, horizon=20)
    assert result.by_sex["all"].median[2039].tolist() == pytest.approx(straight([2039])["qx"].tolist())
    assert result.backtest()["all_ages"].max() < 1e-12


def test_the_backtest_sees_nothing_of_the_held_out_years():
    table = straight()
    table.loc[table["year"] >= 2010, "qx"] *= np.exp(0.1)
    assert geomort.forecast(table, model="line").backtest()["all_ages"].tolist() == pytest.approx([0.01] * 3)


def test_the_network_learns_a_straight_line(neural):
    one = geomort.forecast(straight(), training=SMALL, horizon=5, hold_out=0).by_sex["all"]
    assert one.median[2024].tolist() == pytest.approx(straight([2024])["qx"].tolist(), rel=0.05)
    assert (one.lower <= one.upper).all(axis=None) and one.losses["test"] < 1e-3


def test_the_papers_network_equals_a_plain_loop_and_its_derivatives_finite_differences(neural):
    training = replace(PRESETS["paper"], steps=1)
    logs = np.log(straight().pivot(index="age", columns="year", values="qx").to_numpy())
    (network,) = neural.train_ensemble(logs, training, [0], lambda steps: None)
    assert [matrix.shape for matrix, _ in network.weights] == [
        (40, 64),
        (64, 64),
        (64, 64),
        (64, 64),
        (64, 1),
    ]

    def by_loop(history):
        history = list(history)
        for _ in range(3):
            values = np.array(history[-40:])
            for matrix, bias in network.weights:
                last = values @ np.asarray(matrix, float) + np.asarray(bias, float)
                values = np.maximum(last, 0)
            history.append(last[0])
        return np.array(history[-3:])

    assert network.extend(logs, 3)[7] == pytest.approx(by_loop(logs[7]), abs=1e-5)
    nudged = np.exp(logs[7]) + 1e-9 * (np.arange(60) == 59)
    slope = (np.exp(by_loop(np.log(nudged))) - np.exp(by_loop(logs[7]))) / 1e-9
    assert network.sensitivities(logs[7], 3)[:, -1] == pytest.approx(slope, rel=1e-3)


def test_the_learning_rate_falls_only_when_the_loss_does_not(neural):
    rates = [neural.next_learning_rate(1.0, losses, Training()) for losses in ([5], [5, 4], [4, 5])]
    assert rates == [1, 1, 0.9]


def test_without_jax_the_command_says_how_to_install_it(cli, tmp_path, monkeypatch):
    straight().to_csv(tmp_path / "qx.csv", index=False)
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    assert "[neural]" in cli.error("forecast", tmp_path / "qx.csv")


def test_the_forecast_is_a_file_that_other_commands_take(cli, tmp_path):
    geomort.simulate_rates().to_csv(tmp_path / "rates.csv", index=False)
    assert cli.json("forecast", tmp_path / "rates.csv", "--model", "lee_carter", "--out", tmp_path)[
        "simulated"
    ]
    quote = ["lookup", "SW1A 1AA", "--age", "65", "--sex", "male"]
    improved = cli.json(*quote, "--projection", tmp_path / "forecast.csv")[0]["annuity"]
    assert improved > cli.json(*quote)[0]["annuity"]
    assert cli.json("project", tmp_path / "forecast.csv", "--sex", "male")["drift"] < 0
    assert cli.json("population", "--rates", tmp_path / "forecast.csv", "--runs", "1", "--persons", "1000")[
        "simulated"
    ]


def test_expectancy_at_pension_age_follows_the_cohort():
    qx = pd.DataFrame(0.5, range(120), range(1950, 2100))
    qx.loc[:, 2020:] = 1.0
    table = expectancy_by_reform({"male": qx}).set_index(["year", "reform"])["life_expectancy"]
    assert [table[2018, "68"], table[2048, "68"]] == [0.5 + 0.5 + 0.25, 0.5]
