"""Outputs that appear whole or not at all, and never over an input."""

import json
import math
import shutil
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import date
from os import PathLike
from pathlib import Path
from typing import Any

from geomort.errors import InputError

_inputs: ContextVar[list[Path] | None] = ContextVar("inputs", default=None)


@contextmanager
def protecting_inputs() -> Iterator[None]:
    """Within this block, no file that has been read can be written over."""
    token = _inputs.set([])
    try:
        yield
    finally:
        _inputs.reset(token)


def note_input(path: Path) -> None:
    if (inputs := _inputs.get()) is not None:
        inputs.append(path)


def _check_replaceable(target: Path) -> None:
    if not target.exists():
        return
    if any(source.exists() and target.samefile(source) for source in _inputs.get() or []):
        raise InputError(f"{target} is an input, and would be written over. Choose another output.")
    if not target.is_file():
        raise InputError(f"{target} is not an ordinary file. Give the name of a file to write.")


@contextmanager
def _staging(folder: Path, target: Path) -> Iterator[Path]:
    """A scratch folder inside `folder`, so that moving a file out of it is one rename."""
    created = [parent for parent in (folder, *folder.parents) if not parent.exists()]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        scratch = Path(tempfile.mkdtemp(prefix=".geomort-", dir=folder))
        try:
            yield scratch
        finally:
            shutil.rmtree(scratch, ignore_errors=True)
    except OSError as error:
        raise InputError(f"{target} cannot be written: {error.strerror or error}.") from error
    finally:
        for parent in created:
            if parent.is_dir() and not any(parent.iterdir()):
                parent.rmdir()


@contextmanager
def whole_file(path: str | PathLike[str]) -> Iterator[Path]:
    """Give a scratch path to write, which becomes `path` only if the block succeeds."""
    target = Path(path)
    _check_replaceable(target)
    with _staging(target.parent, target) as scratch:
        yield scratch / target.name
        (scratch / target.name).replace(target)


@contextmanager
def whole_folder(path: str | PathLike[str]) -> Iterator[Path]:
    """Give a scratch folder to fill, whose files move into `path` only if the block succeeds."""
    target = Path(path)
    if target.exists() and not target.is_dir():
        raise InputError(f"{target} is a file. Give a folder to write into.")
    with _staging(target, target) as scratch:
        yield scratch
        moves = {file: target / file.relative_to(scratch) for file in scratch.rglob("*") if file.is_file()}
        for destination in moves.values():
            _check_replaceable(destination)
        for file, destination in moves.items():
            destination.parent.mkdir(parents=True, exist_ok=True)
            file.replace(destination)


def write_text(text: str, path: str | PathLike[str]) -> None:
    with whole_file(path) as scratch:
        scratch.write_text(text, encoding="utf-8")


def to_json(value: Any) -> str:
    """Strict JSON: numpy values become plain ones, dates ISO text, and NaN null."""
    return json.dumps(_plain(value), indent=2, allow_nan=False)


def write_json(value: Any, path: str | PathLike[str]) -> None:
    write_text(to_json(value) + "\n", path)


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(_plain(key)): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [_plain(item) for item in value]
    # By name, because this module must load without pandas.
    if type(value).__name__ in ("NAType", "NaTType"):
        return None
    if isinstance(value, date):
        return value.isoformat().removesuffix("T00:00:00")
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, PathLike):
        return str(value)
    return _plain(value.tolist()) if hasattr(value, "tolist") else value
