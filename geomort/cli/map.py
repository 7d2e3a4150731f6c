"""geomort map"""

from pathlib import Path
from typing import Annotated

import typer

from geomort.cli import options
from geomort.cli.console import show


def map_command(
    source: Annotated[
        Path | None,
        typer.Argument(help="A fit's folder, or any table by area. By default, the bundled index."),
    ] = None,
    *,
    out: Annotated[Path, typer.Option(metavar="FILE", help="A .html, .png, .gpkg or .geojson file.")],
    column: Annotated[str | None, typer.Option(help="The column to show.")] = None,
    region: Annotated[list[str] | None, typer.Option(help="Only this region. Repeat for more.")] = None,
    district: Annotated[list[str] | None, typer.Option(help="Only this district. Repeat for more.")] = None,
    boundaries: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Your own areas, in any projection.")
    ] = None,
    key: Annotated[str | None, typer.Option(help="The table's column of areas, if it is not found.")] = None,
    title: Annotated[str | None, typer.Option(help="The map's heading.")] = None,
    tiles: Annotated[
        str | None, typer.Option(help="A background from the network, such as Esri.WorldGrayCanvas.")
    ] = None,
    sheet: options.Sheet = None,
    as_json: options.Json = False,
) -> None:
    """Draw a choropleth that opens offline, or export it for print or GIS."""
    from geomort.errors import counted
    from geomort.views.maps.output import map_format, save_map
    from geomort.views.maps.sources import load_atlas

    map_format(out)
    atlas = load_atlas(
        source,
        column=column,
        region=region or (),
        district=district or (),
        boundaries=boundaries,
        key=key,
        title=title,
        sheet=sheet,
    )
    save_map(atlas, out, tiles=tiles)
    done = f"{atlas.full_title}: {counted(len(atlas.shapes), 'area')} in {out}."
    show(atlas.summary() | {"file": out}, done, *atlas.notes(), as_json=as_json)
