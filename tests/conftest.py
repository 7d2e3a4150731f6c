import gc
import json
import os
from pathlib import Path

import pytest
from hypothesis import settings
from typer.testing import CliRunner

from geomort.cli.app import app

# As the command does, and for the same reasons. numpy is not yet loaded.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
gc.set_threshold(200_000)

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def real_data():
    """The folder of official data, which is not part of the repository."""
    folder = os.environ.get("GEOMORT_TEST_DATA")
    if not folder:
        pytest.skip("needs the real data: set GEOMORT_TEST_DATA to its folder")
    return Path(folder).resolve()


@pytest.fixture(scope="session", autouse=True)
def _never_the_users_store(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("GEOMORT_DATA", str(tmp_path_factory.mktemp("empty") / "store"))
        yield


@pytest.fixture(autouse=True)
def store_folder(tmp_path_factory, monkeypatch):
    """Every test starts with an empty store of its own."""
    folder = tmp_path_factory.mktemp("store") / "store"
    monkeypatch.setenv("GEOMORT_DATA", str(folder))
    return folder


class CommandLine:
    """Runs geomort in this process."""

    def __call__(self, *arguments, exit_code=0):
        result = CliRunner().invoke(app, [str(argument) for argument in arguments], catch_exceptions=False)
        assert result.exit_code == exit_code, result.output
        return result

    def json(self, *arguments):
        return json.loads(self(*arguments, "--json").stdout)

    def error(self, *arguments):
        """The message for a user's mistake."""
        return self(*arguments, exit_code=2).stderr


@pytest.fixture(scope="session")
def cli():
    return CommandLine()
