from contextlib import contextmanager
from dataclasses import replace

import folium
import geopandas as gpd
import pandas as pd
import pytest
import shapely

import geomort
from geomort.geography.boundaries import load_boundaries
from scripts.browser import CHROMIUM, chromium

pytestmark = pytest.mark.skipif(not CHROMIUM, reason="needs Chromium: apt-get install chromium")

BLACKPOOL = "E01012737"
HOSTILE = [
    "</script><b>bold</b>",
    "`${alert(1)}` {{ 7 * 7 }} {% raw %}",
    "<!--<script>",
    "<img src=x onerror=alert(1)>",
]
PIXELS = """([lat, lng, size]) => {
    const canvas = document.querySelector("canvas"), box = canvas.getBoundingClientRect();
    const { x, y } = geomort.map.latLngToContainerPoint([lat, lng]);
    return [...canvas.getContext("2d").getImageData(x - box.left, y - box.top, size, size).data];
}"""


@pytest.fixture(scope="module")
def opened():
    """Opens a file, and fails if the page logged an error or asked for anything else."""
    with chromium() as browser:

        @contextmanager
        def open_page(file, width=1200):
            page, faults = browser.new_page(viewport={"width": width, "height": 800}, offline=True), []
            page.on("console", lambda message: message.type == "error" and faults.append(message.text))
            page.on("pageerror", faults.append)
            page.on("dialog", faults.append)
            page.on("request", lambda request: request.url == file.as_uri() or faults.append(request.url))
            page.goto(file.as_uri())
            page.wait_for_selector("[data-painted]")
            yield page
            page.close()
            assert faults == []

        yield open_page


@pytest.fixture(scope="module")
def england(tmp_path_factory):
    file = tmp_path_factory.mktemp("map") / "england.html"
    geomort.save_map(geomort.load_atlas(), file)
    return file


def inside(area):
    point = load_boundaries()[[area]].representative_point().to_crs(4326).item()
    return [point.y, point.x]


def search(page, text):
    page.fill("input[type=search]", text)
    page.keyboard.press("Enter")


def test_search_click_hover_and_switch_show_the_indexs_values(opened, england):
    row, place = geomort.load_index().table.loc[BLACKPOOL], inside(BLACKPOOL)
    assert england.stat().st_size <= 6e6
    with opened(england) as page:
        search(page, "fy1 1ad")
        assert page.evaluate(
            "place => geomort.map.getBounds().contains(place) && geomort.map.getZoom() > 11", place
        )
        at = page.evaluate("place => geomort.map.latLngToContainerPoint(place)", place)
        page.mouse.click(at["x"], at["y"])
        details = page.inner_text(".gm-details")
        for shown in (
            BLACKPOOL,
            f"{row['index']:.1%}",
            f"{row['index_lower']:.1%} to {row['index_upper']:.1%}",
        ):
            assert shown in details
        assert page.evaluate(PIXELS, [*place, 1]) == [0xB2, 0x18, 0x2B, 255]

        page.select_option(".gm-layer", "f2")
        assert "98% to 102%" in page.inner_text(".gm-legend") and "No data" in page.inner_text(".gm-legend")
        assert page.evaluate(PIXELS, [*place, 1]) == [0xF4, 0xA5, 0x82, 255]
        page.mouse.move(at["x"] + 1, at["y"])
        assert f"{row['f2']:.1%}" in page.inner_text(".gm-hover")


def test_no_sliver_shows_between_areas(opened, england):
    with opened(england) as page:
        for zoom, size in ((7, 60), (10, 300), (14, 300)):
            page.evaluate("zoom => void geomort.map.setView([52.6, -2.1], zoom, { animate: false })", zoom)
            assert min(page.evaluate(PIXELS, [52.6, -2.1, size])[3::4]) >= 250


def test_it_works_by_keyboard_alone_at_phone_width(opened, england):
    with opened(england, width=375) as page:
        page.keyboard.press("Tab")
        page.keyboard.press("Tab")
        page.keyboard.type("rutland 001")
        page.keyboard.press("ArrowDown")
        page.keyboard.press("Enter")
        assert "Rutland 001B" in page.inner_text(".gm-details")
        page.keyboard.press("Escape")
        assert page.is_hidden(".gm-details")
        page.keyboard.press("Shift+Tab")
        page.keyboard.press("Enter")
        assert "Rutland" in page.inner_text(".gm-details")
        for card in (".gm-panel", ".gm-details", ".gm-legend"):
            box = page.locator(card).bounding_box()
            assert box["x"] >= 0 and box["x"] + box["width"] <= 375


def test_a_switch_between_sexes_changes_the_value(opened, cli, tmp_path):
    table = geomort.load_index().table
    for sex, index in (("male", 1.25), ("female", 0.75)):
        basis = geomort.Basis(sex=sex, simulated=True)
        replace(geomort.load_index(), table=table.assign(index=index), basis=basis).save(
            tmp_path / "fits" / sex
        )
    cli("map", tmp_path / "fits", "--district", "Rutland", "--out", tmp_path / "map.html")
    with opened(tmp_path / "map.html") as page:
        search(page, "Rutland 001A")
        assert "75.0%" in page.inner_text(".gm-details") and page.is_visible(".gm-simulated")
        page.select_option(".gm-table", "Males, all ages (simulated)")
        assert "125.0%" in page.inner_text(".gm-details")


def test_hostile_names_appear_as_text_and_added_markers_work(opened, tmp_path):
    boxes = [shapely.box(step, 50, step + 1, 51) for step in range(len(HOSTILE))]
    shapes = gpd.GeoDataFrame({"zone": HOSTILE}, geometry=boxes, crs=4326)
    table = pd.DataFrame({"zone": HOSTILE, HOSTILE[1]: HOSTILE[::-1]})
    chart = geomort.choropleth(table, column=HOSTILE[1], boundaries=shapes, title=" ".join(HOSTILE))
    folium.Marker([50.2, 2.5], popup="Head office").add_to(chart)
    chart.save(tmp_path / "map.html")
    with opened(tmp_path / "map.html") as page:
        assert page.inner_text("h1") == " ".join(HOSTILE) and page.inner_text(".gm-legend h2") == HOSTILE[1]
        page.click(".leaflet-marker-icon")
        assert page.inner_text(".leaflet-popup-content") == "Head office"
        for name, value in zip(HOSTILE, HOSTILE[::-1], strict=True):
            search(page, name)
            assert [page.inner_text(f".gm-details {part}") for part in ("h2", "td")] == [name, value]
        assert page.locator("b").count() == 0
