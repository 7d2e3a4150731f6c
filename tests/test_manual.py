"""The examples in the README and docs run as written, one after another, in a folder that the demo fills."""

import json
import re
import shlex
from pathlib import Path

import pandas as pd
import pytest

import geomort

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples(page, language):
    """Blocks marked `sh` need a network or the user's own files, and are not run."""
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.S)


def test_every_example_runs(cli, tmp_path, monkeypatch):
    pytest.importorskip("jax", reason="needs the extra: neural")
    monkeypatch.chdir(tmp_path)
    lines = [
        line
        for page in PAGES
        for block in examples(page, "console")
        for line in block.replace("\\\n", "").splitlines()
    ]
    commands = dict.fromkeys(line[len("$ geomort ") :] for line in lines if line.startswith("$ geomort "))
    assert len(commands) > 15
    for command in commands:
        cli(*shlex.split(command))
    for page in PAGES:
        names = {}
        for block in examples(page, "python"):
            exec(block, names)

    summary = json.loads(Path("demo/summary.json").read_text())
    assert summary["areas"] == 32_844 and summary["recovery"]["index_correlation"] > 0.99
    for file in Path("demo").iterdir():
        if file.suffix in (".csv", ".json", ".html"):
            assert "simulated" in file.read_text().lower(), file
    assert list(pd.read_csv("demo/risk.csv"))[:6] == ["area", "f1", "f2", "risk", "index", "centile"]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_every_public_name_is_documented():
    text = (ROOT / "docs/python.md").read_text()
    assert [name for name in geomort.__all__ if f"`{name}`" not in text] == []
