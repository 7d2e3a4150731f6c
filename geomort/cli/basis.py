"""Give a command the flags of the basis, and turn them and any basis file into one statement."""

import functools
import inspect
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from geomort.cli.basis_flags import MORTALITY_FLAGS, Flags, with_short_name
from geomort.cli.console import note
from geomort.errors import warn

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
            basis = _gathered(context, typed, arguments)
            command(**arguments, basis=basis)

        vars(run)["__signature__"] = inspect.Signature([*own, *flags, context])
        run.__annotations__ = {given.name: given.annotation for given in [*own, *flags, context]}
        return run

    return decorate


def _was_typed(context: typer.Context, name: str) -> bool:
    source = context.get_parameter_source(name)
    return source is not None and source.name != "DEFAULT"


def _gathered(context: typer.Context, typed: dict[str, Any], arguments: dict[str, Any]) -> BasisFlags:
    """The flags on top of any basis file, whose recorded settings fill in `arguments`."""
    from geomort.pricing.statement.fields import BasisStatement
    from geomort.pricing.statement.record import BasisRecord, files_of, fingerprints, read_record

    file = typed.pop("basis", None)
    earlier = read_record(file) if file else BasisRecord(BasisStatement())
    statement = earlier.statement.changed(**typed)
    arguments |= _recorded_settings(context, earlier, arguments, file) if file else {}
    own = {name: value for name, value in arguments.items() if name not in _NOT_RECORDED}
    inputs = _files_among(own)
    if earlier.version or earlier.inputs:
        for change in earlier.changes(fingerprints(inputs | files_of(statement))):
            warn(change)
    flagged = [given.name for given in context.command.params if given.opts[0].startswith("--")]
    options = {name: _plain(value) for name, value in own.items() if name in flagged}
    return BasisFlags(statement, context.info_name or "", inputs, options)


def _recorded_settings(
    context: typer.Context, earlier: "BasisRecord", arguments: Mapping[str, Any], file: Path
) -> dict[str, Any]:
    from geomort.pricing.statement.record import located

    recorded = {given.name for given in earlier.inputs.values()}
    same_file = any(path.name in recorded for path in _files_among(arguments).values())
    settings, said = {}, []
    for flag in context.command.params:
        name = flag.name or ""
        applies = (
            same_file if name in _READING else name in _OF_ANY_SCHEME or earlier.command == context.info_name
        )
        if not (applies and name in arguments and name in earlier.options) or _was_typed(context, name):
            continue
        value = flag.type_cast_value(context, earlier.options[name])
        each = list(value) if flag.multiple else [value]
        if name in earlier.inputs:
            each = [Path(located(item, file.parent)) for item in each]
            each = each if flag.type.name == "path" else list(map(str, each))
        if (value := each if flag.multiple else each[0]) != arguments[name]:
            settings[name] = value
            said += [f"{flag.opts[0]} {item}" for item in each]
    if said:
        note(f"As recorded in {file}: {', '.join(said)}")
    return settings


def _files_among(arguments: Mapping[str, Any]) -> dict[str, Path]:
    files = {}
    for name, value in arguments.items():
        for number, item in enumerate(value if isinstance(value, list) else [value]):
            if isinstance(item, Path) or (isinstance(item, str) and len(item) < 255 and Path(item).is_file()):
                files[f"{name}.{number + 1}" if number else name] = Path(item)
    return files


def _plain(value: Any) -> Any:
    if isinstance(value, list):
        return list(map(_plain, value))
    return str(value.resolve()) if isinstance(value, Path) else value
