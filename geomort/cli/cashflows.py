"""geomort cashflows"""

from pathlib import Path
from typing import Annotated

import typer

from geomort.cli import options
from geomort.cli.basis import BasisFlags, with_basis
from geomort.cli.console import note_members, note_written, progress_bars, show


@with_basis()
def cashflows_command(
    members: Annotated[
        Path, typer.Argument(metavar="MEMBERS", help="A file with sex, date_of_birth, pension and postcode.")
    ],
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE|DIR", help="A file for year and payment, or a folder for a report too."),
    ] = None,
    unmatched: options.Unmatched = "england",
    rename: options.Rename = None,
    ignore: options.Ignore = None,
    sheet: options.Sheet = None,
    allow_rejects: options.AllowRejects = False,
    as_json: options.Json = False,
    *,
    basis: BasisFlags,
) -> None:
    """Project a scheme's expected payments, with each member rated by postcode."""
    from geomort.scheme.valuation.cashflows import cashflows
    from geomort.tables.write import table_format
    from geomort.views.scheme.valuation.cashflows import cashflow_blocks, write_cashflows

    if out and out.suffix and not out.is_dir():
        table_format(out)
    with progress_bars() as progress:
        flows = cashflows(
            members,
            basis=basis.load(),
            unmatched=unmatched,
            rename=options.renames(rename),
            ignore=ignore or (),
            sheet=sheet,
            allow_rejects=allow_rejects,
            progress=progress,
        )
    if out:
        note_written(write_cashflows(flows, out, basis.record(flows.basis)))
    show(flows.summary(), *cashflow_blocks(flows), as_json=as_json)
    note_members(flows.lives)
