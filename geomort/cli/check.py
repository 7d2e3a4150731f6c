"""geomort check"""

from pathlib import Path
from typing import Annotated

import typer

from geomort.cli import options
from geomort.cli.console import note, progress_bars, save, show


def check_command(
    members: Annotated[Path, typer.Argument(metavar="MEMBERS", help="A member file, as it came.")],
    out: Annotated[
        Path | None, typer.Option("--out", metavar="DIR", help="Folder for the report and the rows to query.")
    ] = None,
    rename: options.Rename = None,
    ignore: options.Ignore = None,
    sheet: options.Sheet = None,
    as_json: options.Json = False,
) -> None:
    """Show how a member file is read, and what is odd in it. Run this first."""
    from geomort.scheme.members.check import check_members
    from geomort.views.scheme import check as views
    from geomort.views.scheme.reading import reading_table

    with progress_bars() as progress:
        check = check_members(
            members, rename=options.renames(rename), ignore=ignore or (), sheet=sheet, progress=progress
        )
    if out:
        save(out, check.summary(), views.check_report(check), views.check_tables(check))
    show(
        check.summary(),
        *views.conclusion(check),
        reading_table(check.reading),
        *check.reading.notes,
        views.counts_table(check),
        *views.findings_tables(check),
        *views.deaths_lines(check),
        *views.postcode_tables(check),
        as_json=as_json,
    )
    if len(check.queries) and not out:
        note("For a file of the rows to query, add --out DIR.")
