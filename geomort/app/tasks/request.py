"""What the page sent for one task."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from geomort.app.forms import FIELDS
from geomort.app.mistakes import FieldError, blaming
from geomort.errors import InputError
from geomort.progress import Progress, silent

Parsed = TypeVar("Parsed")


@dataclass(frozen=True)
class Request:
    values: Mapping[str, Any]
    """As typed, by field. An empty field is absent."""
    files: Mapping[str, Path]
    """The uploads, by what each is for."""
    progress: Progress = silent

    def parsed(self, name: str, parse: Callable[[Any], Parsed]) -> Parsed | None:
        if self.values.get(name) in (None, ""):
            return None
        with blaming(name):
            return parse(self.values[name])

    def upload_named(self, name: str, field: str) -> Path:
        """Text from the browser can only ever choose among its own uploads."""
        for file in self.files.values():
            if file.name == name:
                return file
        label = FIELDS[field].label.lower()
        raise FieldError(f"{name!r} is not a known {label}, nor a file that you have chosen.", field)

    def reading(self) -> dict[str, Any]:
        """How to read the table, as the library's arguments."""
        rename, ignore = self.values.get("rename", {}), self.values.get("ignore", [])
        if not (isinstance(rename, dict) and isinstance(ignore, list)):
            raise InputError("The columns to rename must be given by heading, and those to ignore as a list.")
        return {"sheet": self.values.get("sheet"), "rename": rename, "ignore": ignore}
