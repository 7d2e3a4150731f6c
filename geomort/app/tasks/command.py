"""The command line that does what the page did."""

import re
import shlex
from collections.abc import Mapping
from typing import Any

_PAIRED = ("rename", "table_rename", "where", "tranches")


def command_line(command: str, file: str, options: Mapping[str, Any], out: str) -> str:
    words = ["geomort", command, file]
    for name, value in options.items():
        flag = "--tranche" if name == "tranches" else f"--{name.replace('_', '-')}"
        if value is True:
            words.append(flag)
        elif value is not None and value is not False:
            words += [word for item in as_typed(name, value) for word in (flag, item)]
    return " ".join(map(_quoted, [*words, "--out", out]))


def as_typed(name: str, value: Any) -> list[str]:
    """A value as a user would type it: one text for each time that its flag is given."""
    if name == "tranches":
        value = {heading: _increases(**increases) for heading, increases in value.items()}
    if isinstance(value, Mapping):
        pairs = [f"{key}={_plain(each)}" for key, each in value.items()]
        return pairs if name in _PAIRED else [",".join(pairs)]
    return [_plain(each) for each in (value if isinstance(value, list) else [value])]


def _increases(escalation: object, revaluation: object = None) -> str:
    return _plain(escalation) + ("" if revaluation is None else f", revaluation {_plain(revaluation)}")


def _plain(value: object) -> str:
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _quoted(word: str) -> str:
    """Double quotes mean the same to every shell, unless they hold something that a shell would expand."""
    if re.fullmatch(r"[\w.=-]+", word):
        return word
    return shlex.quote(word) if re.search(r'["$`!\\]', word) else f'"{word}"'
