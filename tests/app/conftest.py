import pytest

import geomort
from geomort.app.server import serving
from scripts.page_client import PageClient


@pytest.fixture(scope="package")
def server():
    with serving(limit_mb=2) as page:
        yield page


@pytest.fixture
def client(server):
    return PageClient(server.address)


@pytest.fixture(scope="package")
def members():
    return geomort.simulate_scheme(600, seed=3)
