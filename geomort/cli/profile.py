"""geomort profile"""

from pathlib import Path
from typing import Annotated

import typer

from geomort.cli import options
from geomort.cli.basis import BasisFlags, with_basis
from geomort.cli.console import note, results_folder, show


@with_basis()
def profile_command(
    members: Annotated[Path, typer.Argument(help="Members: sex, date_of_birth, postcode and pension.")],
    out: options.OutFolder = None,
    unmatched: options.Unmatched = "england",
    min_count: Annotated[int, typer.Option(help="Suppress groups of fewer members than this.")] = 10,
    imd: options.ImdEdition = None,
    rename: options.Rename = None,
    sheet: options.Sheet = None,
    as_json: options.Json = False,
    *,
    basis: BasisFlags,
) -> None:
    """Rate a scheme's members by postcode, and value its pensions with and without the ratings."""
    from geomort.scheme.valuation.profile import profile
    from geomort.tables.write import write_table
    from geomort.views.maps.output import save_map
    from geomort.views.scheme.profile_report import conclusion, profile_report, scheme_atlas, sex_table

    result = profile(
        members,
        basis=basis.load(),
        unmatched=unmatched,
        min_count=min_count,
        imd_edition=imd,
        rename=options.renames(rename),
        sheet=sheet,
    )
    summary = result.summary()
    if out:
        atlas = scheme_atlas(result)
        with results_folder(out, summary, profile_report(result, atlas)) as folder:
            write_table(result.members, folder / "members.csv")
            write_table(result.lives.members.rejected(), folder / "rejected.csv")
            save_map(atlas, folder / "map.html")
    show(summary, *conclusion(result), sex_table(result), *result.basis.describe(), as_json=as_json)
    for line in [*(result.lives.notes() if as_json else []), *result.lives.linked.notes()]:
        note(line)
