"""geomort experience"""

from pathlib import Path
from typing import Annotated, Any

import typer

from geomort.cli import options
from geomort.cli.console import note, progress_bars, save, show
from geomort.tables.ranges import parse_ages


def _rule(text: str, metavar: str | None = None) -> Any:
    return typer.Option(help=text, metavar=metavar, rich_help_panel="Which rows to study")


def experience_command(
    members: Annotated[Path, typer.Argument(help="Members: sex, and dates of birth, retirement and death.")],
    years: Annotated[
        str | None, typer.Option(help="By default, between the first and last deaths' years.")
    ] = None,
    ages: Annotated[str, typer.Option(help="Ages to study.")] = "65-89",
    benchmark: Annotated[
        Path | None, typer.Option(metavar="RATES", help="By default, the store's deaths by IMD decile.")
    ] = None,
    group: options.Group = None,
    by: Annotated[
        str | None, typer.Option(metavar="A,B", help="Further columns whose groups to test.")
    ] = None,
    out: options.OutFolder = None,
    types: Annotated[
        str, _rule("Of pensioner, ill_health, dependant, child, deferred.")
    ] = "pensioner,dependant",
    retirement_ages: Annotated[str, _rule("Reject normal retirements outside these ages.")] = "50-80",
    born_from: Annotated[int, _rule("Reject births before this year.", "YEAR")] = 1903,
    merge: Annotated[str, _rule("Find duplicates by details (and id), by id, or none.")] = "details",
    simulations: Annotated[
        int, typer.Option(help="Null simulations for each test. 0 for chi-squared.")
    ] = 2000,
    by_lives: Annotated[
        bool, typer.Option("--by-lives", help="Do not weight the base table by pension.")
    ] = False,
    prior_sd: Annotated[
        float, typer.Option(help="Larger gives the scheme's own deaths more credibility.")
    ] = 0.1,
    model: options.Model = None,
    imd: options.ImdEdition = None,
    seed: options.Seed = 0,
    rename: options.Rename = None,
    sheet: options.Sheet = None,
    as_json: options.Json = False,
) -> None:
    """Test whether deprivation, region or pension size explains a scheme's deaths, and recommend a table."""
    from geomort.scheme.experience.cleaning import StudyRules
    from geomort.scheme.experience.study import StudySettings, experience
    from geomort.views.scheme.experience.text import conclusion, data_notes, skipped_notes, tests_table

    rules = StudyRules(
        types=tuple(name.lower().replace("-", "_").replace(" ", "_") for name in options.names(types)),
        retirement_ages=parse_ages(retirement_ages),
        born_from=born_from,
        merge=merge,
    )
    with progress_bars() as progress:
        study = experience(
            members,
            years=options.span(years, "years"),
            ages=parse_ages(ages),
            benchmark=benchmark,
            group=group,
            by=options.names(by),
            rules=rules,
            settings=StudySettings(
                simulations=simulations, seed=seed, by_amounts=not by_lives, prior_sd=prior_sd
            ),
            model=model,
            imd_edition=imd,
            rename=options.renames(rename),
            sheet=sheet,
            progress=progress,
        )
    if out:
        from geomort.views.scheme.experience.report import experience_report

        tables = {
            "exposure.csv": study.exposure.to_frame(),
            **{
                f"exposure/{options.file_name(name)}.csv": split.to_frame()
                for name, split in study.splits.items()
            },
            "actual_expected.csv": study.actual_against_expected().reset_index(),
            "base_table.csv": study.base_table(),
            "rejected.csv": study.rejected(),
        }
        save(out, study.summary(), experience_report(study), tables)
    show(study.summary(), *conclusion(study), tests_table(study), *skipped_notes(study), as_json=as_json)
    note(data_notes(study)[0])
