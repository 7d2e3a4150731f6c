"""geomort experience"""

from pathlib import Path
from typing import Annotated, Any

import typer

from geomort.cli import options
from geomort.cli.basis import MORTALITY_FLAGS, BasisFlags, with_basis
from geomort.cli.console import note, note_written, progress_bars, show
from geomort.tables.ranges import parse_ages


def _when(text: str, metavar: str) -> Any:
    return typer.Option(help=text, metavar=metavar, rich_help_panel="Which years and ages to study")


def _rule(text: str, metavar: str) -> Any:
    return typer.Option(help=text, metavar=metavar, rich_help_panel="Which rows to study")


def _method(text: str, metavar: str) -> Any:
    return typer.Option(help=text, metavar=metavar, rich_help_panel="Tests and credibility")


@with_basis(only=MORTALITY_FLAGS)
def experience_command(
    members: Annotated[
        Path,
        typer.Argument(metavar="MEMBERS", help="Members: sex, and dates of birth, retirement and death."),
    ],
    out: options.OutFolder = None,
    pension_increases: Annotated[
        str | None,
        typer.Option(
            metavar="RATE|FILE",
            help="Revalue the pensions of the dead: 0.03, or a file of year and increase. 0 if already done.",
        ),
    ] = None,
    by: Annotated[
        list[str] | None, typer.Option(metavar="HEADING,...", help="Further columns to compare and test.")
    ] = None,
    by_lives: Annotated[
        bool, typer.Option("--by-lives", help="Do not weight the ratings by pension.")
    ] = False,
    years: Annotated[
        str | None, _when("As in 2015-2024. By default, all that the deaths show.", "YEARS")
    ] = None,
    ages: Annotated[str, _when("The first and last whole ages.", "AGES")] = "65-89",
    exclude: Annotated[
        list[str] | None, _when("Years to leave out, as in 2020-21. Repeat for more.", "YEARS")
    ] = None,
    extract_date: Annotated[
        str | None, _when("When the records were drawn. The study ends by then.", "DATE")
    ] = None,
    reporting_delay: Annotated[
        float | None, _when("Mean time from a death to its report. By default, estimated.", "MONTHS")
    ] = None,
    types: Annotated[
        str, _rule("Of pensioner, ill_health, dependant, child, deferred.", "TYPE,...")
    ] = "pensioner,dependant",
    retirement_ages: Annotated[str, _rule("Reject normal retirements outside these ages.", "AGES")] = "50-80",
    born_from: Annotated[int, _rule("Leave out births before this year.", "YEAR")] = 1903,
    merge: Annotated[
        str, _rule("Find duplicates by details and id, by id, or not.", "details|id|none")
    ] = "details",
    allow_rejects: options.AllowRejects = False,
    benchmark: Annotated[
        Path | None, _method("A population's rates. By default, the store's deaths by IMD decile.", "FILE")
    ] = None,
    group: options.Group = None,
    simulations: Annotated[int, _method("Permutations for each test. 0 for chi-squared.", "N")] = 2000,
    prior_sd: Annotated[
        float, _method("Larger gives the scheme's own deaths more credibility.", "SHARE")
    ] = 0.1,
    imd: options.ImdEdition = None,
    seed: options.Seed = 0,
    rename: options.Rename = None,
    ignore: options.Ignore = None,
    sheet: options.Sheet = None,
    as_json: options.Json = False,
    *,
    basis: BasisFlags,
) -> None:
    """Compare a scheme's deaths with a table, test what explains them, and recommend an assumption."""
    from geomort.scheme.experience.cleaning import StudyRules
    from geomort.scheme.experience.study import StudySettings, experience
    from geomort.views.scheme.experience import tables, text
    from geomort.views.scheme.reading import reading_lines

    rules = StudyRules(
        types=tuple(name.lower().replace("-", "_").replace(" ", "_") for name in options.names(types)),
        retirement_ages=parse_ages(retirement_ages),
        born_from=born_from,
        merge=merge,
    )
    settings = StudySettings(simulations=simulations, seed=seed, by_amounts=not by_lives, prior_sd=prior_sd)
    loaded, written = basis.load(), []
    with progress_bars() as progress:
        study = experience(
            members,
            years=years,
            ages=ages,
            exclude=",".join(exclude or ()),
            extract_date=extract_date,
            reporting_delay=reporting_delay,
            pension_increases=pension_increases,
            basis=loaded,
            benchmark=benchmark,
            group=group,
            by=options.names(",".join(by or ())),
            rules=rules,
            settings=settings,
            imd_edition=imd,
            rename=options.renames(rename),
            ignore=ignore or (),
            sheet=sheet,
            allow_rejects=allow_rejects,
            progress=progress,
        )
        if out:
            from geomort.views.scheme.experience.output import write_experience

            written = write_experience(study, out, basis.record(loaded), progress)
    shown = tables.against_base(study, brief=True)["all"], tables.tests(study.tests, "Tests", brief=True)
    notes = [*text.skipped_notes(study), *text.basis_notes(study)]
    show(study.summary(), *text.conclusion(study), *map(tables.as_view, shown), *notes, as_json=as_json)
    for line in [*reading_lines(study.members.reading), text.rows_note(study)]:
        note(line)
    if written:
        note_written(written)
