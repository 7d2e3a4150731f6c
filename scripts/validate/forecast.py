"""The network's losses and life expectancies beside Werpachowska's, and its back-test."""

from dataclasses import replace

import geomort
from geomort.trends.forecasts.generations import expectancy_by_reform
from geomort.trends.forecasts.neural_settings import PRESETS
from geomort.views.exhibits import TableView
from geomort.views.national.forecast_report import backtest_tables, expectancy_tables
from scripts.runner import print_table, real_data

_PAPER = {"training": (0.00682, 0.00696), "test": (0.0106, 0.0122), "test_bias": (0.0241, -0.0255)}
_TABLE_1 = [
    ["1948, paper", "18.7 / 11.6", "14.5 / 11.6", "12.3 / 9.8"],
    ["2018, paper", "28.5 / 22.2", "23.4 / 22.2", "20.7 / 19.3"],
    ["2048, paper", "31.8 / 27.9", "26.8 / 27.9", "23.8 / 24.8"],
]


def run() -> None:
    rates = geomort.read_rates(sorted((real_data() / "national").glob("ew-*-qx.csv")))
    quick = geomort.forecast(rates, horizon=90)
    full = geomort.forecast(rates, training=replace(PRESETS["paper"], networks=2), hold_out=0)
    rows = [
        [
            f"{name.replace('_', ' ').capitalize()}, {sex}s",
            paper,
            *(f"{one.by_sex[sex].losses[name]:.4f}" for one in (quick, full)),
        ]
        for name, published in _PAPER.items()
        for sex, paper in zip(("male", "female"), published, strict=True)
    ]
    print_table(["Loss in log qx", "Paper", "Default", "The paper's training, 2 networks"], rows)
    backtest: TableView = backtest_tables(quick)[0]
    print_table(backtest.headings, backtest.rows)
    table = expectancy_tables(expectancy_by_reform({sex: one.qx for sex, one in quick.by_sex.items()}))[0]
    print_table(table.headings, sorted([*table.rows, *_TABLE_1]))
