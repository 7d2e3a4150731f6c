import re

import pytest
import typer

from geomort.cli.app import app


def commands(group, words=()):
    yield words, group
    for name, command in getattr(group, "commands", {}).items():
        yield from commands(command, (*words, name))


COMMANDS = dict(commands(typer.main.get_command(app)))


@pytest.mark.parametrize("words", COMMANDS, ids=" ".join)
def test_help_shows_what_to_type_and_explains_every_flag(cli, words):
    assert re.findall(r"<(?:bool|str|int|float|path|list).*?>", cli(*words, "--help").stdout, re.I) == []
    parameters = COMMANDS[words].params
    assert [each.name for each in parameters if not each.help] == []
    valued = [each for each in parameters if each.param_type_name == "option" and not each.is_flag]
    assert [each.name for each in valued if not each.metavar] == []
