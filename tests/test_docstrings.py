"""help() on a public name gives every argument, what is returned, and an example that runs."""

import dataclasses
import doctest
import inspect
import re

import numpy as np
import pandas as pd
import pytest

import geomort
from scripts.build_reference import PAGE, public_members, reference

PUBLIC = {getattr(geomort, name): name for name in geomort.__all__}


def undocumented(names, owner):
    listed = re.findall(r"^ +\*{0,2}(\w+(?:, \w+)*):", inspect.getdoc(owner) or "", re.M)
    return sorted(set(names) - set(", ".join(listed).split(", ")) - {"self", "cls"})


@pytest.mark.parametrize("public", PUBLIC, ids=PUBLIC.get)
def test_every_argument_and_field_is_documented(public):
    if not inspect.isclass(public):
        assert undocumented(inspect.signature(public).parameters, public) == []
        returns_nothing = inspect.signature(public).return_annotation is None
        assert returns_nothing or "Returns:" in public.__doc__
        return
    fields = [each.name for each in dataclasses.fields(public)] if dataclasses.is_dataclass(public) else []
    assert undocumented([name for name in fields if name[0] != "_"], public) == []
    for name, member in public_members(public).items():
        assert member.__doc__, name
        unlisted = undocumented(inspect.signature(member).parameters, member)
        assert [each for each in unlisted if f"`{each}`" not in member.__doc__] == [], name


@pytest.mark.filterwarnings("ignore::geomort.GeomortWarning")
@pytest.mark.parametrize("public", PUBLIC, ids=PUBLIC.get)
def test_the_examples_run(public, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    for test in doctest.DocTestFinder().find(public, globs={"geomort": geomort, "np": np, "pd": pd}):
        runner.run(test)
    assert runner.tries > 0 and runner.failures == 0


def test_the_reference_is_built_from_todays_docstrings():
    assert PAGE.read_text(encoding="utf-8") == reference(), "run python -m scripts.build_reference"
