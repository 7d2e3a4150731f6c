"""Give a command the flags of the basis, and turn them and any basis file into one statement."""

import functools
import inspect
import os
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, get_args, get_origin

import typer

from geomort.cli.basis_flags import MORTALITY_FLAGS, Flags, with_short_name
from geomort.cli.console import note
from geomort.errors import InputError, warn

if TYPE_CHECKING:
    from geomort.pricing.basis import PricingBasis
    from geomort.pricing.statement.fields import BasisStatement
    from geomort.pricing.statement.record import BasisRecord

__all__ = ["MORTALITY_FLAGS", "BasisFlags", "with_basis"]

_NOT_RECORDED = ("out", "as_json")
_READING = ("rename", "ignore", "sheet", "allow_rejects")
"""Settings that hold for one file, whichever command reads it."""
_OF_ANY_SCHEME = ("unmatched",)


@dataclass(frozen=True)
class BasisFlags:
    """What a command was told: its basis, and its other inputs and settings."""

    statement: "BasisStatement"
    command: str
    inputs: Mapping[str, Path]
    options: Mapping[str, Any]

    def load(self) -> "PricingBasis":
        return self.statement.load()

    def record(self, loaded: "PricingBasis | None") -> "BasisRecord":
        """What basis.toml is to hold."""
        from geomort.pricing.statement.record import record_basis

        return record_basis(
            self.statement, loaded, command=self.command, inputs=self.inputs, options=self.options
        )


def with_basis(
    *, only: Collection[str] = (), without: Collection[str] = ()
) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Give a command the flags, and pass them to it as its keyword-only argument `basis`."""
    every = inspect.signature(Flags).parameters
    chosen = [flag for name, flag in every.items() if name in (only or every) and name not in without]
    context = inspect.Parameter("context", inspect.Parameter.KEYWORD_ONLY, annotation=typer.Context)

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        own = [given for name, given in inspect.signature(command).parameters.items() if name != "basis"]
        flags = (
            chosen if "sheet" in inspect.signature(command).parameters else list(map(with_short_name, chosen))
        )

        @functools.wraps(command)
        def run(context: typer.Context, **arguments: Any) -> None:
            typed = {flag.name: arguments.pop(flag.name) for flag in flags}
            typed = {name: value for name, value in typed.items() if _was_typed(context, name)}
            basis = _gathered(context, typed, arguments, own)
            command(**arguments, basis=basis)

        vars(run)["__signature__"] = inspect.Signature([*own, *flags, context])
        run.__annotations__ = {given.name: given.annotation for given in [*own, *flags, context]}
        return run

    return decorate


def _was_typed(context: typer.Context, name: str) -> bool:
    source = context.get_parameter_source(name)
    return source is not None and source.name != "DEFAULT"


def _gathered(
    context: typer.Context, typed: dict[str, Any], arguments: dict[str, Any], own: list[inspect.Parameter]
) -> BasisFlags:
    """The flags on top of any basis file, whose recorded settings fill in `arguments`."""
    from geomort.pricing.statement.fields import BasisStatement
    from geomort.pricing.statement.record import BasisRecord, files_of, fingerprints, read_record

    file = typed.pop("basis", None)
    earlier = read_record(file) if file else BasisRecord(BasisStatement())
    statement = earlier.statement.changed(**typed)
    settings = [flag for flag in own if flag.default is not flag.empty and flag.name not in _NOT_RECORDED]
    restored = {
        flag.name: _restored(flag, earlier, file)
        for flag in settings
        if flag.name in earlier.options
        and not _was_typed(context, flag.name)
        and _carries_over(flag.name, earlier, context.info_name, arguments)
    }
    if said := [_as_typed(name, value) for name, value in restored.items() if value != arguments[name]]:
        note(f"As recorded in {file}: {' '.join(said)}")
    arguments |= restored
    inputs = _files_among({name: value for name, value in arguments.items() if name not in _NOT_RECORDED})
    for change in earlier.changes(fingerprints(inputs | files_of(statement))) if file else []:
        warn(change)
    options = {flag.name: _plain(arguments[flag.name]) for flag in settings}
    return BasisFlags(statement, context.info_name or "", inputs, options)


def _carries_over(
    name: str, earlier: "BasisRecord", command: str | None, arguments: Mapping[str, Any]
) -> bool:
    if name in _READING:
        recorded = {given.name for given in earlier.inputs.values()}
        return any(path.name in recorded for path in _files_among(arguments).values())
    return name in _OF_ANY_SCHEME or earlier.command == command


def _restored(flag: inspect.Parameter, earlier: "BasisRecord", file: Path) -> Any:
    """A recorded setting, as the command would have had it from its flag."""
    from geomort.pricing.statement.record import located

    kinds, value = _types_in(get_args(flag.annotation)[0]), earlier.options[flag.name]
    items = value if isinstance(value, list) else [value]
    allowed = kinds | {{Path: str, float: int}.get(kind) for kind in kinds}
    if any(type(item) not in allowed for item in items) or (list in kinds) != isinstance(value, list):
        raise InputError(
            f"{file}: {value!r} is not a value that {flag.name} can have. Correct it or remove it."
        )
    if Path in kinds or flag.name in earlier.inputs:
        items = [(Path if Path in kinds else str)(located(item, file.parent)) for item in items]
    return items if list in kinds else items[0]


def _as_typed(name: str, value: Any) -> str:
    flag = name.replace("_", "-")
    if isinstance(value, bool):
        return f"--{flag}" if value else f"--no-{flag}"
    return " ".join(f"--{flag} {item}" for item in (value if isinstance(value, list) else [value]))


def _types_in(annotation: Any) -> set[Any]:
    return {get_origin(annotation) or annotation}.union(*map(_types_in, get_args(annotation)))


def _files_among(arguments: Mapping[str, Any]) -> dict[str, Path]:
    files = {}
    for name, value in arguments.items():
        for number, item in enumerate(value if isinstance(value, list) else [value]):
            if isinstance(item, Path) or (isinstance(item, str) and os.path.isfile(item)):  # noqa: PTH113
                files[f"{name}.{number + 1}" if number else name] = Path(item)
    return files


def _plain(value: Any) -> Any:
    if isinstance(value, list):
        return list(map(_plain, value))
    return str(value.resolve()) if isinstance(value, Path) else value
