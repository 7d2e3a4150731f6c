"""geomort cohorts"""

from typing import Annotated

import typer

from geomort.cli import options
from geomort.cli.console import save, show


def cohorts_command(
    rates: options.RateFiles,
    sex: options.Sex = None,
    group: options.Group = None,
    ages: Annotated[str | None, typer.Option(help="Ages to compare. By default, all.")] = None,
    years: Annotated[str | None, typer.Option(help="Calendar years. By default, all.")] = None,
    window: Annotated[int, typer.Option(help="Cohorts in Willets' smoothing: odd, and 1 for none.")] = 9,
    cohort: Annotated[
        int | None, typer.Option(metavar="YEAR", help="Show this one beside its neighbours.")
    ] = None,
    interest: Annotated[float, typer.Option(metavar="RATE", help="For annuities: 0.03 for 3%.")] = 0.03,
    compare: options.Compare = None,
    out: options.OutFolder = None,
    rename: options.Rename = None,
    sheet: options.Sheet = None,
    as_json: options.Json = False,
) -> None:
    """Find the birth cohorts whose mortality improved unusually, and what they cost."""
    from geomort.sources.national.reading import read_rates
    from geomort.trends.cohorts.study import study_cohorts
    from geomort.views.national.cohorts_report import (
        agreement_tables,
        cohorts_report,
        conclusion,
        select_table,
    )

    study = study_cohorts(
        read_rates(rates, rename=options.renames(rename), sheet=sheet),
        sex,
        group=group,
        ages=options.span(ages, "ages"),
        years=options.span(years, "years"),
        window=window,
        cohort=cohort,
        interest=interest,
        compare=compare or (),
    )
    if out:
        by_age = study.improvement.stack().to_frame("improvement").assign(smoothed=study.smoothed.stack())
        tables = {
            "cohorts.csv": study.scores.join(study.costs).dropna(how="all").reset_index(),
            "improvement.csv": by_age.dropna(how="all").reset_index(),
            "ageing.csv": study.ageing.reset_index(),
        }
        save(out, study.summary(), cohorts_report(study), tables)
    show(study.summary(), *conclusion(study), select_table(study), *agreement_tables(study), as_json=as_json)
