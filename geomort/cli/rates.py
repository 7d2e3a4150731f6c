"""The flags that the commands on national rates share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from geomort.cli import options

if TYPE_CHECKING:
    from geomort.life.rates import Rates

Country = Annotated[
    str | None, typer.Option("--country", metavar="NAME", help="Which to read, where a file has several.")
]
Exclude = Annotated[
    list[str] | None, typer.Option("--exclude", metavar="YEARS", help="Years to leave out: 2020-21.")
]


def read(
    files: list[Path],
    sheet: str | None,
    rename: list[str] | None,
    ignore: list[str] | None,
    country: str | None,
) -> "Rates":
    from geomort.sources.national.reading import read_rates

    return read_rates(
        files, sheet=sheet, rename=options.renames(rename), ignore=ignore or (), country=country
    )
