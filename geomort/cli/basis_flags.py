"""The flags that state a basis. Each is named after its field of `BasisStatement`."""

import inspect
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, get_args

import typer

from geomort.cli import options

_BY_GROUP = "male=, female=, ill-health= or dependant= before a value gives it to that group."


def _mortality(text: str, metavar: str) -> Any:
    return typer.Option(help=text, metavar=metavar, rich_help_panel="Mortality basis")


def _reading(text: str, metavar: str, *names: str) -> Any:
    return typer.Option(
        *names, help=text, metavar=metavar, rich_help_panel="Reading your table and improvements"
    )


def _money(text: str, metavar: str, *names: str) -> Any:
    return typer.Option(*names, help=text, metavar=metavar, rich_help_panel="Interest and increases")


def _pension(text: str, metavar: str) -> Any:
    return typer.Option(help=text, metavar=metavar, rich_help_panel="Pension terms")


@dataclass(frozen=True, kw_only=True)
class Flags:
    basis: Annotated[
        Path | None, typer.Option(help="A basis in TOML, as --out writes. Flags override it.", metavar="FILE")
    ] = None
    model: options.Model = None
    base_table: Annotated[
        list[str] | None,
        _mortality(f"qx by age and sex. By default the latest bundled table. {_BY_GROUP}", "FILE|NAME"),
    ] = None
    base_year: Annotated[list[str] | None, _mortality("The year that your table describes.", "YEAR")] = None
    scale: Annotated[
        list[str] | None, _mortality("Multiply qx: 0.95, or male=0.95,female=0.9,ill-health=1.5.", "SHARE")
    ] = None
    age_shift: Annotated[
        list[str] | None, _mortality("Treat lives as this much older: -1, or male=1,female=0.", "YEARS")
    ] = None
    improvement: Annotated[float, _mortality("Yearly fall in death rates: 0.0125 for 1.25%.", "RATE")] = 0.0
    projection: Annotated[
        list[str] | None,
        _mortality("Improvements: uk, a grid by age and year, or a file from geomort project.", "uk|FILE"),
    ] = None
    long_term: Annotated[
        str | None, _mortality("The long-term rate of --projection uk. By default 0.0125.", "RATE")
    ] = None
    table_index: Annotated[
        str | None,
        _mortality("The index of the people behind your table, so as not to count it twice.", "INDEX|scheme"),
    ] = None
    survival_model: Annotated[
        Path | None, _mortality("Value on the survival_model.json of geomort experience.", "FILE")
    ] = None
    table_sheet: Annotated[list[str] | None, _reading("The base table's worksheet.", "NAME")] = None
    table_rename: Annotated[list[str] | None, _reading("Say what its column holds.", "HEADING=NAME")] = None
    table_ignore: Annotated[list[str] | None, _reading("A column of it not to use.", "HEADING")] = None
    projection_sheet: Annotated[list[str] | None, _reading("The improvements' worksheet.", "NAME")] = None
    country: Annotated[str | None, _reading("Which country, in a workbook of several.", "NAME")] = None
    valuation_date: Annotated[str | None, _money("By default, today.", "DATE")] = None
    interest: Annotated[float, _money("Discount rate: 0.03 for 3% a year.", "RATE")] = 0.03
    curve: Annotated[
        Path | None, _money("Discount by term: term, and spot_rate or forward_rate.", "FILE")
    ] = None
    inflation: Annotated[
        str | None, _money("Price inflation. In solvency, it makes the payments nominal.", "RATE|FILE")
    ] = None
    escalation: Annotated[
        str, _money('Yearly increase: 0.03, or "inflation floor 0 cap 0.05".', "INCREASE")
    ] = "0.0"
    revaluation: Annotated[
        str | None, _money("Yearly increase in deferment. By default, as in payment.", "INCREASE")
    ] = None
    tranches: Annotated[
        list[str] | None,
        _money(
            'A column of pension with its own increases: "Post-97=inflation cap 0.05, revaluation 0.025".',
            "HEADING=INCREASE",
            "--tranche",
        ),
    ] = None
    timing: Annotated[str, _pension("When in each period a payment is made.", "advance|arrears")] = "advance"
    payments_per_year: Annotated[int, _pension("How often a pension is paid.", "1|2|4|12")] = 1
    deferment: Annotated[float, _pension("Years until payments start.", "YEARS")] = 0.0
    guarantee: Annotated[float, _pension("Years from retirement that are paid despite a death.", "YEARS")] = (
        0.0
    )
    reversion: Annotated[float, _pension("A surviving spouse's share of the pension.", "SHARE")] = 0.0
    proportion_married: Annotated[
        float, _pension("The share with a spouse, where the file does not say.", "SHARE")
    ] = 1.0
    spouse_age_gap: Annotated[int, _pension("Years by which a husband is the older.", "YEARS")] = 3


MORTALITY_FLAGS = (
    *("basis", "model", "base_table", "base_year", "scale", "age_shift", "improvement", "projection"),
    *("long_term", "table_sheet", "table_rename", "table_ignore", "projection_sheet", "country"),
)
"""For a command that studies mortality and values nothing."""


def with_short_name(flag: inspect.Parameter) -> inspect.Parameter:
    """Where the base table is the only table that a command reads, --table-sheet is also --sheet."""
    if flag.name not in ("table_sheet", "table_rename", "table_ignore"):
        return flag
    _, option = get_args(flag.annotation)
    short = flag.name.removeprefix("table_")
    both = _reading(option.help, option.metavar, f"--table-{short}", f"--{short}")
    return flag.replace(annotation=Annotated[list[str] | None, both])
