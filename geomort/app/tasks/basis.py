"""From the form to a basis, and from a basis file to the form."""

from pathlib import PureWindowsPath
from typing import Any

from geomort.app.forms import BASIS, FIELDS, OPTIONS
from geomort.app.tasks.command import as_typed
from geomort.app.tasks.request import Request
from geomort.pricing.statement.fields import BasisStatement
from geomort.pricing.statement.record import BasisRecord, files_of, fingerprints, parse_record, with_files
from geomort.tables.files import read_text


def statement_for(command: str, request: Request) -> BasisStatement:
    typed = {each.name: request.values[each.name] for each in BASIS[command] if each.name in request.values}
    for name in typed:
        if FIELDS[name].kind == "lines":
            typed[name] = [line for line in str(typed[name]).splitlines() if line.strip()]
    statement = BasisStatement(**typed)
    for role, name in files_of(statement).items():
        request.upload_named(name, role.partition(".")[0])
    return statement


def changed_inputs(request: Request, inputs: dict[str, Any]) -> list[str]:
    """How the files differ from those that a loaded basis file records."""
    return _record(request).changes(fingerprints(inputs)) if "basis" in request.files else []


def form_from_file(request: Request) -> dict[str, Any]:
    """The text for each field, and the files that the user must choose again. None of them is opened."""
    record = _record(request)
    statement = with_files(record.statement, _bare)
    unstated = BasisStatement().stated()
    stated = {name: value for name, value in statement.stated().items() if value != unstated.get(name)}
    needed = [(role.partition(".")[0], name) for role, name in files_of(statement).items()]
    options = dict(record.options)
    for name in options.keys() & record.inputs.keys() & FIELDS.keys():
        options[name] = record.inputs[name].name
        needed.append((name, options[name]))
    own = [each.name for each in OPTIONS.get(record.command, [])]
    values = {name: _shown(name, stated.get(name)) for name in {each.name for each in BASIS["profile"]}}
    values |= {name: _shown(name, options.get(name)) for name in own}
    same_file = request.values.get("members") in {file.name for file in record.inputs.values()}
    return {
        "values": values | ({"command": record.command} if own else {}),
        "needed": needed,
        "reading": _reading(options) if same_file else None,
        "notes": record.changes({}),
    }


def _record(request: Request) -> BasisRecord:
    file = request.files["basis"]
    return parse_record(read_text(file), file.name)


def _bare(path: str) -> str:
    return PureWindowsPath(path).name  # This splits at either kind of slash.


def _shown(name: str, value: Any) -> str | bool:
    if FIELDS[name].kind == "switch":
        return bool(value)
    between = "\n" if FIELDS[name].kind == "lines" else ","
    return "" if value is None else between.join(as_typed(name, value))


def _reading(options: dict[str, Any]) -> dict[str, Any]:
    pairs = [item.rpartition("=") for item in options.get("rename", [])]
    return {
        "sheet": options.get("sheet"),
        "rename": {heading: role for heading, _, role in pairs},
        "ignore": options.get("ignore", []),
    }
