"""geomort league"""

from pathlib import Path
from typing import Annotated

import typer

from geomort.cli import options
from geomort.cli.basis import MORTALITY_FLAGS, BasisFlags, with_basis
from geomort.cli.console import save, show


@with_basis(only=(*MORTALITY_FLAGS, "valuation_date", "table_index"))
def league_command(
    fit: Annotated[
        Path | None,
        typer.Argument(metavar="FIT", help="A folder from geomort fit. By default, the bundled index."),
    ] = None,
    *,
    age: Annotated[int, typer.Option(metavar="YEARS", help="The age for life expectancy.")] = 65,
    out: options.OutFolder = None,
    as_json: options.Json = False,
    basis: BasisFlags,
) -> None:
    """Rank districts and regions by mortality and life expectancy, and measure inequality."""
    from geomort.errors import InputError
    from geomort.pricing.league import league_tables
    from geomort.views.pricing import league_report as views

    if fit and basis.statement.model:
        raise InputError("Give a fit either as the argument or with --model, not both.")
    league = league_tables(fit or basis.statement.model, age=age, basis=basis.load())
    if out:
        save(out, league.summary(), views.league_report(league), views.league_files(league))
    tables = [block for view in views.league_views(league, ends=5).values() for block in (view.caption, view)]
    show(
        league.summary(),
        *views.league_conclusion(league),
        "",
        *tables,
        *views.league_method(league),
        as_json=as_json,
    )
