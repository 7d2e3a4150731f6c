"""What the benchmark, validation and build scripts share."""

import importlib
import os
import pkgutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from unittest.mock import patch

ROOT = Path(__file__).resolve().parent.parent

# A child's peak memory starts at its parent's, so a small go-between starts the real command.
_GO_BETWEEN = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def run_parts(package: str) -> None:
    """Call `run()` in the modules of `package` that the command line names, or in all of them."""
    modules = pkgutil.iter_modules(importlib.import_module(package).__path__)
    parts = [module.name for module in modules if not module.name.startswith("_")]
    if unknown := set(sys.argv[1:]) - set(parts):
        sys.exit(f"Unknown: {', '.join(unknown)}. Choose from {', '.join(parts)}.")
    for part in sys.argv[1:] or parts:
        print(f"\n## {part}\n", flush=True)
        with scratch_store():
            importlib.import_module(f"{package}.{part}").run()


def real_data() -> Path:
    folder = os.environ.get("GEOMORT_TEST_DATA")
    return Path(folder) if folder else sys.exit("Set GEOMORT_TEST_DATA to the folder of real data.")


@contextmanager
def scratch_store() -> Iterator[None]:
    """An empty store for the block, so that the user's own is neither read nor changed."""
    with tempfile.TemporaryDirectory() as folder, patch.dict(os.environ, GEOMORT_DATA=folder):
        yield


def print_table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print Markdown, ready for the docs."""
    print("| " + " | ".join(headings) + " |\n" + "|---" * len(headings) + "|")
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
    print()


def seconds(work: Callable[[], object], repeats: int = 1) -> float:
    """The best of `repeats` timings."""
    timings = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        timings.append(time.perf_counter() - start)
    return min(timings)


@dataclass(frozen=True)
class Cost:
    seconds: float
    gigabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s, {self.gigabytes:.2f} GB"


def python_cost(*arguments: object) -> Cost:
    """Wall time and peak memory of a new Python process, start-up included."""
    command = [sys.executable, "-c", _GO_BETWEEN, sys.executable, *map(str, arguments)]
    finished = subprocess.run(command, capture_output=True, encoding="utf-8", cwd=ROOT)
    if finished.returncode:
        sys.exit(finished.stderr)
    elapsed, peak = map(float, finished.stdout.split())
    return Cost(elapsed, peak / (1e9 if sys.platform == "darwin" else 1e9 / 1024))


def command_cost(*arguments: object, repeats: int = 1) -> Cost:
    """The quickest of `repeats` runs."""
    return min(
        (python_cost("-m", "geomort", *arguments) for _ in range(repeats)), key=lambda cost: cost.seconds
    )
