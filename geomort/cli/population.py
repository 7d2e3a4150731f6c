"""geomort population"""

import shutil
from pathlib import Path
from typing import Annotated, Any

import typer

from geomort.cli import options
from geomort.cli.console import note, progress_bars, save, show
from geomort.tables.output import whole_folder


def population_command(
    inputs: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="[FILES]...",
            help="Population, fertility, mortality and migration. By default the store's, or an example.",
        ),
    ] = None,
    rates: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Mortality from geomort forecast or project.")
    ] = None,
    country: Annotated[
        str | None, typer.Option(metavar="NAME", help="Which to read, if the rates are for several.")
    ] = None,
    years: Annotated[str, typer.Option(metavar="YEARS", help="The mid-years to simulate.")] = "1991-2061",
    scenario: Annotated[
        str, typer.Option(metavar="A,B", help="Migration scenarios, by name or file.")
    ] = "status_quo,soft_brexit,hard_brexit",
    regime: Annotated[
        str, typer.Option(metavar="A,B", help="Pension-age timetables, by name or file.")
    ] = "pre_reform,equal_spa,spa_68,accelerated_spa_68",
    citizenship: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Who migrates, by citizenship.")
    ] = None,
    persons: Annotated[int, typer.Option(metavar="N", help="Persons at the start of each run.")] = 50_000,
    runs: Annotated[int, typer.Option(metavar="N", help="Runs of each scenario.")] = 20,
    example: Annotated[bool, typer.Option("--example", help="Use the simulated example's inputs.")] = False,
    templates: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write the scenario files here to edit, and stop.")
    ] = None,
    out: options.OutFolder = None,
    seed: options.Seed = 0,
    rename: options.Rename = None,
    ignore: options.Ignore = None,
    sheet: options.Sheet = None,
    as_json: options.Json = False,
) -> None:
    """Simulate England and Wales person by person, and count pensioners for each person of working age."""
    from geomort.population.microsimulation import simulate_population
    from geomort.population.scenarios import ASSUMPTIONS
    from geomort.sources.national.reading import read_rates
    from geomort.sources.population.inputs import read_population_inputs, stored_inputs
    from geomort.synthetic.population import simulate_population_inputs
    from geomort.views.national.population_report import conclusion, population_report, ratio_table

    if templates:
        with whole_folder(templates) as folder:
            files = [Path(shutil.copy(file, folder)).name for file in sorted(ASSUMPTIONS.glob("*.toml"))]
        show({"templates": files}, f"Wrote {', '.join(files)} in {templates}", as_json=as_json)
        return
    reading: dict[str, Any] = {"rename": options.renames(rename), "ignore": ignore or (), "sheet": sheet}
    mortality = read_rates(rates, country=country, **({} if inputs else reading)) if rates else None
    if inputs:
        table = read_population_inputs(inputs, **reading)
    elif example or (table := stored_inputs()) is None:
        note(
            "Using the simulated example. For real figures, "
            "give ONS's files or add them with geomort data add."
        )
        table = simulate_population_inputs()
    with progress_bars() as progress:
        result = simulate_population(
            table,
            rates=mortality,
            years=years,
            scenarios=options.names(scenario),
            regimes=options.names(regime),
            citizenship=citizenship,
            persons=persons,
            runs=runs,
            seed=seed,
            progress=progress,
        )
    if out:
        tables = {"dependency.csv": result.dependency, "totals.csv": result.totals, "ages.csv": result.ages}
        save(out, result.summary(), population_report(result), tables)
    show(result.summary(), *conclusion(result), ratio_table(result), as_json=as_json)
