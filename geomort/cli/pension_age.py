"""geomort pension-age"""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from geomort.cli import options
from geomort.cli.console import note, show
from geomort.errors import InputError, counted


def pension_age_command(
    birth_date: Annotated[
        str,
        typer.Argument(
            metavar="DATE|FILE", help="A date of birth, or a table with the columns date_of_birth and sex."
        ),
    ],
    sex: Annotated[
        str | None, typer.Option(metavar="male|female", help="For one person. A table has its own column.")
    ] = None,
    regime: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="pre_1995, act_1995, act_2007, act_2011 or act_2014 (the default), or a scenario: "
            "pre_reform, equal_spa, spa_68 or accelerated_spa_68.",
        ),
    ] = None,
    timetable: Annotated[Path | None, typer.Option(metavar="FILE", help="A timetable of your own.")] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Where to write a table. By default, CSV on standard output."),
    ] = None,
    rename: options.Rename = None,
    ignore: options.Ignore = None,
    sheet: options.Sheet = None,
    as_json: options.Json = False,
) -> None:
    """Find the day on which a person, or everyone in a table, reaches state pension age."""
    from geomort.population.pension_age import pension_age, pension_dates
    from geomort.population.timetable import CURRENT_LAW, REGIMES, find_timetable, read_timetable
    from geomort.tables.write import csv_pieces, write_table
    from geomort.views.national.pension_age_text import pension_sentence, regimes_table

    for_table = _names_a_file(birth_date)
    reading: dict[str, Any] = {"rename": options.renames(rename), "ignore": ignore or (), "sheet": sheet}
    if timetable:
        rules = read_timetable(timetable, regime=regime, **({} if for_table else reading))
    else:
        rules = find_timetable(regime or CURRENT_LAW)
    if not for_table:
        if sex is None:
            raise InputError("Pension age depends on sex. Add --sex male or --sex female.")
        if out:
            raise InputError("--out is for a table of people. For one person, use --json.")
        person = pension_age(birth_date, sex, regime=rules)
        others = [pension_age(birth_date, sex, regime=name) for name in REGIMES]
        show(person.summary(), pension_sentence(person), regimes_table(others), as_json=as_json)
        return
    if sex:
        raise InputError(f"--sex is for one date of birth. Give {birth_date} a sex column instead.")
    people = pension_dates(birth_date, regime=rules, **reading)
    if out:
        write_table(people, out)
        note(f"Wrote {out}")
    if out or as_json:
        summary = {"regime": rules.name, "pension_date": people["state_pension_date"]}
        show(summary, f"Dated {counted(len(people), 'pension')} under {rules.title}.", as_json=as_json)
    else:
        sys.stdout.buffer.writelines(csv_pieces(people))


def _names_a_file(argument: str) -> bool:
    return Path(argument).is_file() or Path(argument).suffix[1:].isalpha()
