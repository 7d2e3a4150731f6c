"""Redraw maps/ from the bundled index: python -m scripts.build_gallery"""

from PIL import Image

import geomort
from geomort.views.maps.picture import save_picture
from scripts.runner import ROOT

GALLERY = {
    "england": {"title": "Neighbourhood mortality in England"},
    "london": {"region": "London"},
    "north_west": {"region": "North West"},
    "location": {"column": "f2", "title": "What location adds to mortality"},
}


def main() -> None:
    for name, choices in GALLERY.items():
        file = ROOT / "maps" / f"{name}.png"
        save_picture(geomort.load_atlas(**choices), file, dpi=130)
        Image.open(file).convert("RGB").quantize(256).save(file, optimize=True)


if __name__ == "__main__":
    main()
