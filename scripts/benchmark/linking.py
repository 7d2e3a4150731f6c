"""Linking postcodes in Python, start-up included. The postcodes are drawn at random from the table."""

from scripts.runner import print_table, python_cost

_FOUR = "import geomort; geomort.link_postcodes(['CF10 1AA', 'EH14 4AS', 'BT1 1AA', 'LS1 5'])"
_MANY = """
import geomort, numpy as np
from geomort.geography.directory import load_directory
from geomort.geography.postcodes import from_keys
from geomort.sources.store import Store
postcodes = from_keys(load_directory(Store()).keys).str[:{end}]
chosen = np.random.default_rng(0).integers(len(postcodes), size={count})
geomort.link_postcodes(postcodes.take(chosen).reset_index(drop=True))
"""


def run() -> None:
    cases = {
        "4, one in each nation": _FOUR,
        "1,000,000": _MANY.format(count=10**6, end=None),
        "1,000,000 sectors": _MANY.format(count=10**6, end=-2),
        "10,000,000": _MANY.format(count=10**7, end=None),
    }
    print_table(
        ["Postcodes", "link_postcodes"], ([name, python_cost("-c", code)] for name, code in cases.items())
    )
