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
Seed = Annotated[int, typer.Option("--seed", min=0, metavar="N", help="Seed for the random numbers.")]
Sheet = Annotated[
    str | None,
    typer.Option(
        "--sheet",
        metavar="NAME",
        help="Worksheet, or table in a zip. By default, the one with the right headings.",
    ),
]
Rename = Annotated[
    list[str] | None,
    typer.Option(
        "--rename", metavar="HEADING=NAME", help='Say what a column holds: --rename "Home PC=postcode".'
    ),
]
Ignore = Annotated[
    list[str] | None,
    typer.Option("--ignore", metavar="HEADING", help="A column not to use. Give it once for each."),
]
AllowRejects = Annotated[
    bool, typer.Option("--allow-rejects", help="Go on although the rows set aside may bias the answer.")
]
Model = Annotated[
    Path | None,
    typer.Option(
        "--model",
        metavar="NAME|DIR",
        help="A bundled index, such as england-2015, or your own from geomort fit. By default, the UK's.",
    ),
]
ImdEdition = Annotated[
    int | None,
    typer.Option("--imd", metavar="YEAR", help="IMD edition. By default 2019, else 2015, else 2025."),
]
Age = Annotated[int | None, typer.Option("--age", metavar="YEARS", help="Age in whole years, for prices.")]
Sex = Annotated[str | None, typer.Option("--sex", metavar="male|female", help="Sex, for prices.")]
RateFiles = Annotated[
    list[Path],
    typer.Argument(
        metavar="RATES...", help="One population: HMD files, ONS tables, or a long table of rates."
    ),
]
Group = Annotated[
    str | None,
    typer.Option("--group", metavar="NAME", help="One group, such as IMD decile 10. By default, all."),
]
Compare = Annotated[
    list[Path] | None,
    typer.Option("--compare", metavar="RATES", help="Another country. Give it once for each."),
]
Unmatched = Annotated[
    str,
    typer.Option(
        "--unmatched",
        metavar="england|scheme",
        help="What a member with no rating takes: england (100%) or scheme (its average).",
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
