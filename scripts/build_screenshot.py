"""Redraw the README's picture of the local page."""

from geomort.app.server import serving
from scripts.browser import chromium
from scripts.runner import ROOT, scratch_store

if __name__ == "__main__":
    with scratch_store(), serving() as served, chromium() as browser:
        page = browser.new_page(viewport={"width": 1100, "height": 935})
        page.goto(served.address)
        page.fill("#postcode", "LS8 2AS")
        page.get_by_role("button", name="Look up").click()
        page.wait_for_selector("#quote img")
        page.screenshot(path=ROOT / "docs" / "page.png")
