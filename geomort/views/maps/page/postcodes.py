"""Every postcode on a map with the shape that holds it, small enough to travel inside the page."""

import numpy as np
import pandas as pd

from geomort.geography.directory import load_directory
from geomort.geography.postcodes import PER_SECTOR, from_keys
from geomort.nations import NORTHERN_IRELAND
from geomort.sources.store import Store
from geomort.views.maps.atlas import Atlas
from geomort.views.maps.page.packing import compress


def postcode_index(atlas: Atlas) -> dict[str, str] | None:
    """For map_postcodes.js. A sector lists its few homes once, and each of its postcodes chooses among them.

    A home is twice a shape's position, plus one if the postcode was placed only by its coordinates.
    """
    if atlas.homes is None:
        return None
    directory = load_directory(Store())
    areas = directory.rows["area"].cat.categories
    shapes = atlas.shapes.index.get_indexer(atlas.homes.reindex(areas))
    # A map gets passed on, and the licence of Northern Ireland's postcodes does not allow that.
    shapes[np.asarray(NORTHERN_IRELAND.holds(areas))] = -1
    shape = np.append(shapes, -1)[directory.area_rows]
    if not (on_map := shape >= 0).any():
        return None
    sector, unit = np.divmod(directory.keys[on_map], PER_SECTOR)
    home = 2 * shape[on_map] + directory.rows["estimated"].to_numpy()[on_map]
    starts = np.flatnonzero(np.diff(sector, prepend=-1))
    sizes, span = np.diff(starts, append=len(sector)), 2 * len(atlas.shapes)
    # Pairs are numbered as they first appear, so each sector's are consecutive.
    choice, pairs = pd.factorize(sector * span + home)
    firsts = choice[starts]
    steps = np.diff(unit, prepend=0)
    steps[starts] = unit[starts]
    names = ",".join(from_keys(sector[starts] * PER_SECTOR).str[:-2])
    return {
        "sectors": compress(np.frombuffer(names.encode(), np.uint8)),
        "sizes": compress(sizes),
        "steps": compress(steps),
        "choices": compress(choice - np.repeat(firsts, sizes)),
        "homeCounts": compress(np.diff(firsts, append=len(pairs))),
        "homes": compress(np.diff(pairs % span, prepend=0)),
    }
