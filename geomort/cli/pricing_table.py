"""geomort pricing-table"""

from pathlib import Path
from typing import Annotated

import typer

from geomort.cli import options
from geomort.cli.basis import BasisFlags, with_basis
from geomort.cli.console import note_written, show


@with_basis()
def pricing_table_command(
    out: Annotated[
        Path,
        typer.Option(metavar="FILE", help="A CSV, Excel or Parquet file. Its basis is written beside it."),
    ],
    level: Annotated[
        str,
        typer.Option(
            metavar="lsoa|sector|postcode",
            help="What each row is. Scotland's and Northern Ireland's neighbourhoods count as lsoa.",
        ),
    ] = "lsoa",
    nation: Annotated[
        str, typer.Option(metavar="england|wales|scotland|northern-ireland|all", help="Whose places to list.")
    ] = "england",
    age: options.Age = None,
    sex: options.Sex = None,
    bands: Annotated[
        int | None, typer.Option(metavar="K", help="Also group the ratings into K bands.")
    ] = None,
    as_json: options.Json = False,
    *,
    basis: BasisFlags,
) -> None:
    """Write the rating, and with an age and sex the price, of every neighbourhood, sector or postcode."""
    from geomort.pricing.tables import pricing_table
    from geomort.tables.text import parse_sex
    from geomort.tables.write import table_format
    from geomort.views.pricing.quotes_text import bands_blocks, basis_lines
    from geomort.views.results import write_with_basis

    table_format(out)
    priced = pricing_table(level.lower(), age=age, sex=sex, bands=bands, basis=basis.load(), nation=nation)
    written = write_with_basis(priced.table, out, basis.record(priced.basis))
    done = f"Wrote {len(priced.table):,} rows, by {priced.level}, to {out}."
    context = basis_lines(priced.basis, age, sex and parse_sex(sex))
    show(priced.summary(), done, *bands_blocks(priced), *context, as_json=as_json)
    note_written(written)
