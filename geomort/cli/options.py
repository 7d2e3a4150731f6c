"""Flags that several commands share, so that they mean the same everywhere."""

from pathlib import Path
from typing import Annotated

import typer

from geomort.errors import InputError

Json = Annotated[bool, typer.Option("--json", help="Print the result as JSON, and nothing else.")]
OutFolder = Annotated[
    Path | None,
    typer.Option("--out", metavar="DIR", help="Folder for the tables, summary.json and report.html."),
]
Seed = Annotated[int, typer.Option("--seed", min=0, help="Seed for the random numbers.")]
Sheet = Annotated[
    str | None,
    typer.Option("--sheet", help="Worksheet to read. By default, the one with the right headings."),
]
Rename = Annotated[
    list[str] | None,
    typer.Option(
        "--rename", metavar="HEADING=NAME", help='Say what a column holds: --rename "Home PC=postcode".'
    ),
]
Model = Annotated[
    Path | None,
    typer.Option(
        "--model", metavar="DIR", help="Your own fit, from geomort fit. By default, the bundled index."
    ),
]
ImdEdition = Annotated[
    int | None,
    typer.Option("--imd", metavar="YEAR", help="IMD edition. By default 2019, else 2015, else 2025."),
]
Age = Annotated[int | None, typer.Option("--age", help="Age in whole years, for prices.")]
Sex = Annotated[str | None, typer.Option("--sex", help="male or female.")]
Unmatched = Annotated[
    str,
    typer.Option(
        "--unmatched", help="What a member with no rating takes: england (100%) or scheme (its average)."
    ),
]


def renames(pairs: list[str] | None) -> dict[str, str]:
    """The user's headings and what each holds, from repeated or comma-separated --rename flags."""
    mapping = {}
    for given in pairs or []:
        for pair in given.split(",") if given.count("=") > 1 else [given]:
            heading, _, name = (part.strip() for part in pair.rpartition("="))
            if not heading or not name:
                raise InputError(f'--rename {pair!r} needs the form "Your heading=name".')
            mapping[heading] = name
    return mapping


def names(text: str | None) -> list[str]:
    """The items of a comma-separated flag."""
    return [name.strip() for name in (text or "").split(",") if name.strip()]
