"""Outputs that appear whole or not at all, and never over an input."""

import json
import math
import secrets
import shutil
import time
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from datetime import date
from os import PathLike
from pathlib import Path
from typing import Any

from geomort.errors import InputError, listing

PAUSES = (0.05, 0.15, 0.3)
"""Seconds to wait for a file that a virus scanner or a search index has open for a moment."""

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


def _check_replaceable(targets: Collection[Path]) -> None:
    existing = [target for target in targets if target.exists()]
    for target in existing:
        if any(source.exists() and target.samefile(source) for source in _inputs.get() or []):
            raise InputError(f"{target} is an input, and would be written over. Choose another output.")
        if not target.is_file():
            raise InputError(f"{target} is not an ordinary file. Give the name of a file to write.")
    if held := [target for target in existing if _is_held(target)]:
        raise _in_use(held)


def _is_held(file: Path) -> bool:
    """Windows lets no one else write a file that Excel has open."""
    try:
        file.open("r+b").close()
    except PermissionError:
        return True
    return False


def _in_use(files: Collection[Path]) -> InputError:
    verb, them = ("is", "it") if len(files) == 1 else ("are", "them")
    return InputError(
        f"{listing(files)} {verb} open in another program, such as Excel, or read-only. "
        f"Close {them} and run this again, or choose another output. Nothing was changed."
    )


@contextmanager
def _staging(folder: Path, target: Path) -> Iterator[Path]:
    """A scratch folder inside `folder`, so that moving a file out of it is one rename."""
    created = [parent for parent in (folder, *folder.parents) if not parent.exists()]
    # Not mkdtemp: its folder is private, and on Windows a file stays private when it is moved out.
    scratch = folder / f".geomort-{secrets.token_hex(4)}"
    try:
        scratch.mkdir(parents=True)
        try:
            yield scratch
        finally:
            shutil.rmtree(scratch, ignore_errors=True)
    except OSError as error:
        raise InputError(f"{target} cannot be written: {error.strerror or error}.") from error
    finally:
        _remove_if_empty(created)


def _remove_if_empty(folders: Collection[Path]) -> None:
    for folder in sorted(folders, reverse=True):
        with suppress(OSError):
            folder.rmdir()


def replace_file(new: Path, target: Path) -> None:
    """Move `new` over `target` in one step, or name `target` as the file to close."""
    for pause in (*PAUSES, None):
        try:
            new.replace(target)
            return
        except PermissionError as error:
            if pause is None:
                raise _in_use([target]) from error
            time.sleep(pause)


def _spare(file: Path, copy: Path) -> Path:
    try:
        copy.hardlink_to(file)
    except OSError:  # Many network drives have no links.
        shutil.copy2(file, copy)
    return copy


def _replace_all(moves: Mapping[Path, Path], spare_folder: Path) -> None:
    """Move each new file over its target. If one cannot be moved, put back what the others replaced."""
    old = [target for target in moves.values() if target.exists()]
    spares = {target: _spare(target, spare_folder / str(number)) for number, target in enumerate(old)}
    created = {parent for target in moves.values() for parent in target.parents if not parent.exists()}
    try:
        for new, target in moves.items():
            target.parent.mkdir(parents=True, exist_ok=True)
            replace_file(new, target)
    except BaseException:
        for target in (target for new, target in moves.items() if not new.exists()):
            if target in spares:
                replace_file(spares[target], target)
            else:
                target.unlink()
        _remove_if_empty(created)
        raise


@contextmanager
def whole_file(path: str | PathLike[str]) -> Iterator[Path]:
    """Give a scratch path to write, which becomes `path` only if the block succeeds."""
    target = Path(path)
    with _staging(target.parent, target) as scratch:
        _check_replaceable([target])
        yield scratch / target.name
        replace_file(scratch / target.name, target)


@contextmanager
def whole_folder(path: str | PathLike[str]) -> Iterator[Path]:
    """Give a scratch folder to fill. If the block succeeds all its files move into `path`, or else none."""
    target = Path(path)
    if target.exists() and not target.is_dir():
        raise InputError(f"{target} is a file. Give a folder to write into.")
    with _staging(target, target) as scratch:
        yield scratch
        files = sorted(file for file in scratch.rglob("*") if file.is_file())
        moves = {file: target / file.relative_to(scratch) for file in files}
        _check_replaceable(moves.values())
        with _staging(target, target) as spare_folder:
            _replace_all(moves, spare_folder)


def write_text(text: str, path: str | PathLike[str]) -> None:
    with whole_file(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="\n")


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
