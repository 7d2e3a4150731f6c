"""geomort project"""

from typing import Annotated, Any

import typer

from geomort.cli import options
from geomort.cli.console import save, show
from geomort.tables.ranges import parse_ages, parse_years


def _future(text: str, metavar: str | None = None, *names: str) -> Any:
    return typer.Option(*names, help=text, metavar=metavar, rich_help_panel="Projection")


def project_command(
    rates: options.RateFiles,
    sex: options.Sex = None,
    group: options.Group = None,
    ages: Annotated[str, typer.Option(help="Ages to fit.")] = "65-89",
    years: Annotated[str | None, typer.Option(help="Years to fit. By default, the last 30.")] = None,
    exclude: Annotated[str | None, typer.Option(metavar="YEARS", help="Years to leave out: 2020-21.")] = None,
    periods: Annotated[str | None, typer.Option(help="Periods to compare: 2001-2011,2011-2016.")] = None,
    compare: options.Compare = None,
    out: options.OutFolder = None,
    horizon: Annotated[int, _future("Years to project.", "YEARS")] = 50,
    long_term: Annotated[float, _future("Long-term improvement: 0.015 for 1.5% a year.", "RATE")] = 0.015,
    short_term: Annotated[float | None, _future("By default, each age's fitted rate.", "RATE")] = None,
    convergence: Annotated[int, _future("Years to reach the long-term rate.", "YEARS")] = 20,
    drift_only: Annotated[bool, _future("Keep the short-term rates for ever.", None, "--drift-only")] = False,
    paths: Annotated[int, _future("Simulations for the fan charts.", "N")] = 5000,
    seed: options.Seed = 0,
    rename: options.Rename = None,
    sheet: options.Sheet = None,
    as_json: options.Json = False,
) -> None:
    """Measure how fast death rates have fallen, and project them."""
    from geomort.sources.national.reading import read_rates
    from geomort.trends.projection import ProjectionSettings, project
    from geomort.views.national.projection_report import conclusion, improvement_table, projection_report

    settings = ProjectionSettings(
        horizon=horizon,
        long_term=None if drift_only else long_term,
        short_term=short_term,
        convergence_years=convergence,
        paths=paths,
        seed=seed,
    )
    result = project(
        read_rates(rates, rename=options.renames(rename), sheet=sheet),
        sex,
        group=group,
        ages=parse_ages(ages),
        years=options.span(years, "years"),
        leave_out=options.single_years(exclude),
        periods=[parse_years(period) for period in options.names(periods)],
        compare=compare or (),
        settings=settings,
    )
    if out:
        tables = {
            "projected.csv": result.table(),
            "improvement.csv": result.trend.improvement().join(result.periods).reset_index(),
            "period_effects.csv": result.trend.model.kappa.reset_index(),
            "standardised.csv": result.standardised,
        }
        save(out, result.summary(), projection_report(result), tables)
    show(result.summary(), *conclusion(result), improvement_table(result), as_json=as_json)
