"""geomort cashflows"""

from pathlib import Path
from typing import Annotated

import typer

from geomort.cli import options
from geomort.cli.basis import BasisFlags, with_basis
from geomort.cli.console import note, show


@with_basis()
def cashflows_command(
    members: Annotated[Path, typer.Argument(help="Members: sex, date_of_birth, pension and postcode.")],
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Where to write year and payment.")] = None,
    unmatched: options.Unmatched = "england",
    rename: options.Rename = None,
    sheet: options.Sheet = None,
    as_json: options.Json = False,
    *,
    basis: BasisFlags,
) -> None:
    """Project a scheme's expected payments, with each member rated by postcode."""
    from geomort.scheme.valuation.cashflows import cashflows
    from geomort.tables.table import labelled
    from geomort.tables.write import table_format, write_table
    from geomort.views.scheme.cashflows_text import cashflow_blocks

    if out:
        table_format(out)
    flows = cashflows(
        members, basis=basis.load(), unmatched=unmatched, rename=options.renames(rename), sheet=sheet
    )
    if out:
        write_table(labelled(flows.table, flows.simulated), out)
        note(f"Wrote {out}")
    show(flows.summary(), *cashflow_blocks(flows), as_json=as_json)
    for line in flows.lives.notes():
        note(line)
