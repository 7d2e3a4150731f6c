"""Map a table: what there is to choose, and the map."""

from pathlib import Path
from typing import Any

from geomort.app.jobs import RESULTS
from geomort.app.mistakes import blaming
from geomort.app.tasks.command import command_line
from geomort.app.tasks.request import Request
from geomort.errors import InputError
from geomort.tables.read import sheet_names
from geomort.views.maps.by_area.choices import map_choices
from geomort.views.maps.output import save_map
from geomort.views.maps.sources import load_atlas

_OPTIONS = ("sheet", "column", "where", "nation", "hotspots")


def choices(request: Request) -> dict[str, Any]:
    """A sheet that cannot be mapped is no failure, since the user may then choose another."""
    table = request.files["table"]
    with blaming("table"):
        sheets = sheet_names(table)
    try:
        found = map_choices(table, sheet=request.values.get("sheet"))
    except InputError as error:
        return {"sheets": sheets, "problem": str(error)}
    filters = list(found.filters.items())
    return {"sheets": sheets, "problem": "", "key": found.key, "columns": found.columns, "filters": filters}


def draw(request: Request) -> dict[str, Any]:
    table, options = (
        request.files["table"],
        {name: request.values[name] for name in _OPTIONS if request.values.get(name)},
    )
    with blaming("map"):
        atlas = load_atlas(table, **options)
    for name in ("map.html", "map.png"):
        save_map(atlas, Path(RESULTS, name))
    return {
        "command": command_line("map", table.name, options, "map.html"),
        "notes": [*atlas.remarks, *atlas.notes()],
    }
