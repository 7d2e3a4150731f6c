"""geomort profile"""

from pathlib import Path
from typing import Annotated

import typer

from geomort.cli import options
from geomort.cli.basis import BasisFlags, with_basis
from geomort.cli.console import Results, note_members, note_written, progress_bars, show


@with_basis()
def profile_command(
    members: Annotated[
        Path, typer.Argument(metavar="MEMBERS", help="A file with sex, date_of_birth, postcode and pension.")
    ],
    out: Results = None,
    unmatched: options.Unmatched = "england",
    min_count: Annotated[
        int, typer.Option(metavar="N", help="Suppress places with fewer members than this.")
    ] = 10,
    imd: options.ImdEdition = None,
    rename: options.Rename = None,
    ignore: options.Ignore = None,
    sheet: options.Sheet = None,
    allow_rejects: options.AllowRejects = False,
    as_json: options.Json = False,
    *,
    basis: BasisFlags,
) -> None:
    """Rate a scheme's members by postcode, and value its pensions with and without the ratings."""
    from geomort.scheme.valuation.profile import profile
    from geomort.views.scheme.valuation.profile_text import profile_blocks

    with progress_bars() as progress:
        result = profile(
            members,
            basis=basis.load(),
            unmatched=unmatched,
            min_count=min_count,
            imd_edition=imd,
            rename=options.renames(rename),
            ignore=ignore or (),
            sheet=sheet,
            allow_rejects=allow_rejects,
            progress=progress,
        )
        if out:
            from geomort.views.scheme.valuation.profile_report import write_profile

            note_written(write_profile(result, out, basis.record(result.basis), progress))
    show(result.summary(), *profile_blocks(result), as_json=as_json)
    note_members(result.lives, with_rows=as_json)
