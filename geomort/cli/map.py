"""geomort map"""

from pathlib import Path
from typing import Annotated, Any

import typer

from geomort.cli import options
from geomort.cli.basis import BasisFlags, with_basis
from geomort.cli.console import show


def _table(text: str, metavar: str) -> Any:
    return typer.Option(help=text, metavar=metavar, rich_help_panel="Your own table")


@with_basis()
def map_command(
    source: Annotated[
        Path | None,
        typer.Argument(
            metavar="SOURCE", help="A fit's folder, or any table by area. By default, the bundled index."
        ),
    ] = None,
    *,
    out: Annotated[Path, typer.Option(metavar="FILE", help="A .html, .png, .gpkg or .geojson file.")],
    column: Annotated[
        str | None, typer.Option(metavar="HEADING", help="The column to show. A fit also has residual.")
    ] = None,
    nation: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="england, wales, scotland, northern-ireland or (by default) all."),
    ] = None,
    region: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Only this region. Repeat for more.")
    ] = None,
    district: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Only this district. Repeat for more.")
    ] = None,
    age: options.Age = None,
    sex: options.Sex = None,
    hotspots: Annotated[
        bool, typer.Option("--hotspots", help="Add the clusters of high and low values in the first layer.")
    ] = False,
    title: Annotated[str | None, typer.Option(metavar="TEXT", help="The map's heading.")] = None,
    tiles: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="A background from the network, such as Esri.WorldGrayCanvas."),
    ] = None,
    boundaries: Annotated[Path | None, _table("Your own areas, in any projection.", "FILE")] = None,
    key: Annotated[
        str | None, _table("The column of areas, and the boundaries' field if it differs.", "COLUMN[=FIELD]")
    ] = None,
    where: Annotated[
        list[str] | None, _table("Keep only the rows with this value. Repeat for more.", "COLUMN=VALUE")
    ] = None,
    sheet: options.Sheet = None,
    rename: options.Rename = None,
    ignore: options.Ignore = None,
    as_json: options.Json = False,
    basis: BasisFlags,
) -> None:
    """Draw a choropleth that opens offline, or export it. --age and --sex add life expectancy and prices."""
    from geomort.errors import InputError, counted
    from geomort.views.maps.output import map_format, save_map
    from geomort.views.maps.sources import load_atlas

    map_format(out)
    if source and basis.statement.model:
        raise InputError("Give a fit either as the source or with --model, not both.")
    atlas = load_atlas(
        source,
        column=column,
        nation=nation or (),
        region=region or (),
        district=district or (),
        boundaries=boundaries,
        key=key,
        where=where,
        age=age,
        sex=sex,
        basis=basis.load() if source is None or age is not None else None,
        hotspots=hotspots,
        title=title,
        sheet=sheet,
        rename=options.renames(rename),
        ignore=ignore or (),
    )
    save_map(atlas, out, tiles=tiles)
    done = f"{atlas.full_title}: {counted(len(atlas.shapes), 'area')} in {out}."
    show(atlas.summary() | {"file": out}, done, *atlas.remarks, *atlas.notes(), as_json=as_json)
