import numpy as np
import pandas as pd
import pytest

from geomort import GeomortWarning, InputError
from geomort.life.plausible import check_human, check_qx

AGES = np.arange(50, 101)
QX = pd.Series(3e-5 * np.exp(0.092 * AGES), AGES)


@pytest.mark.parametrize("wrong", [12.5, -0.01, np.inf])
def test_only_probabilities_pass_as_qx(wrong):
    assert check_qx([[0, 0.5, 1]]).tolist() == [[0, 0.5, 1]]
    with pytest.raises(InputError, match="not a probability"):
        check_qx([0.1, wrong])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("qx", [QX, 0.4 * QX, 2 * QX + 0.02], ids=["usual", "annuitants", "ill health"])
def test_real_populations_pass(qx):
    check_human(qx, "it")


@pytest.mark.parametrize("qx", [1 - QX, QX / 10, (10 * QX).clip(upper=0.99), 0 * QX + 0.0125])
def test_rates_that_nobody_has_are_refused(qx):
    with pytest.raises(InputError):
        check_human(qx, "it")


def test_a_level_table_serves_as_a_test():
    with pytest.warns(GeomortWarning, match="one qx at every age"):
        check_human(0 * QX + 0.1, "it")
