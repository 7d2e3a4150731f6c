"""geomort lookup"""

from pathlib import Path
from typing import Annotated

import typer

from geomort.cli import options
from geomort.cli.basis import BasisFlags, with_basis
from geomort.cli.console import note, note_written, show


@with_basis()
def lookup_command(
    postcodes: Annotated[
        list[str],
        typer.Argument(metavar="POSTCODES...", help='Whole or partial, each in quotes: "SW1A 1AA" "LS1 5".'),
    ],
    age: options.Age = None,
    sex: options.Sex = None,
    imd: options.ImdEdition = None,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Also write the rows as CSV, Excel or Parquet, with their basis beside them."
        ),
    ] = None,
    as_json: options.Json = False,
    *,
    basis: BasisFlags,
) -> None:
    """Rate postcodes and explain the rating. With an age and sex, price an annuity too."""
    import pandas as pd

    from geomort.geography.link import link_postcodes
    from geomort.geography.postcodes import rejoined
    from geomort.pricing.quotes import quote
    from geomort.tables.text import parse_sex
    from geomort.views.pricing.quotes_text import basis_lines, explanations, lookup_table

    loaded, typed = basis.load(), pd.Series(rejoined(postcodes), dtype="str")
    linked = link_postcodes(typed, imd_edition=imd)
    quotes = quote(typed, linked, age, sex, loaded)
    context = basis_lines(loaded, age, sex and parse_sex(sex))
    if out:
        from geomort.views.results import write_with_basis

        note_written(write_with_basis(quotes, out, basis.record(loaded)))
    show(
        quotes.to_dict("records"),
        lookup_table(quotes),
        *explanations(quotes, loaded),
        "",
        *context,
        as_json=as_json,
    )
    for line in linked.notes():
        note(line)
