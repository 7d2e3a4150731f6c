"""geomort pricing-table"""

from pathlib import Path
from typing import Annotated

import typer

from geomort.cli import options
from geomort.cli.basis import BasisFlags, with_basis
from geomort.cli.console import show


@with_basis()
def pricing_table_command(
    out: Annotated[Path, typer.Option(metavar="FILE", help="A CSV, Excel or Parquet file.")],
    level: Annotated[str, typer.Option(help="lsoa, sector or postcode.")] = "lsoa",
    age: options.Age = None,
    sex: options.Sex = None,
    bands: Annotated[
        int | None, typer.Option(metavar="K", help="Also group the ratings into K bands.")
    ] = None,
    as_json: options.Json = False,
    *,
    basis: BasisFlags,
) -> None:
    """Write the rating, and with an age and sex the price, of every LSOA, postcode sector or postcode."""
    from geomort.pricing.tables import pricing_table
    from geomort.tables.text import parse_sex
    from geomort.tables.write import table_format, write_table
    from geomort.views.pricing.quotes_text import bands_blocks, basis_lines

    table_format(out)
    priced = pricing_table(level.lower(), age=age, sex=sex, bands=bands, basis=basis.load())
    write_table(priced.table, out)
    done = f"Wrote {len(priced.table):,} rows, by {priced.level}, to {out}."
    context = basis_lines(priced.basis, age, sex and parse_sex(sex))
    show(priced.summary(), done, *bands_blocks(priced), *context, as_json=as_json)
