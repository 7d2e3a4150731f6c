"""Print each requirement in pyproject.toml pinned to its lower bound, for `pip install -r`.

python -m scripts.lowest dev neural > lowest.txt
"""

import re
import sys
import tomllib
from collections.abc import Iterable
from pathlib import Path

PYPROJECT = Path(__file__).parents[1] / "pyproject.toml"


def pinned(requirement: str) -> str:
    """Turn numpy>=2.0 into numpy==2.0, which only 2.0.0 satisfies."""
    found = re.fullmatch(r"([\w.\[\],-]+)\s*>=\s*([\w.]+)(?:\s*,[^;]*)?(;.*)?", requirement)
    if found is None:
        raise SystemExit(f"{requirement!r} in {PYPROJECT.name} needs a lower bound, such as >=1.0.")
    return f"{found[1]}=={found[2]}{found[3] or ''}"


def lowest_requirements(extras: Iterable[str] = ()) -> list[str]:
    project = tomllib.loads(PYPROJECT.read_text(encoding="utf-8"))["project"]
    optional = [line for extra in extras for line in project["optional-dependencies"][extra]]
    return [pinned(line) for line in [*project["dependencies"], *optional]]


if __name__ == "__main__":
    print("\n".join(lowest_requirements(sys.argv[1:])))
