"""Each journey from start to finish in Chromium, with the figures checked against the command line's."""

import json
import re
import shlex
import tomllib
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from playwright.sync_api import expect

from scripts.browser import CHROMIUM, chromium

pytestmark = pytest.mark.skipif(not CHROMIUM, reason="needs Chromium: apt-get install chromium")

MARKUP = "<img src=x onerror=alert(1)>"
expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def page(browser, server, tmp_path, monkeypatch):
    """Fails if the page has a fault in a script, opens a dialog, or asks any other server for anything."""
    monkeypatch.chdir(tmp_path)
    page, faults, root = browser.new_page(), [], server.address.partition("?")[0]
    page.on("pageerror", lambda fault: faults.append(fault))
    page.on("dialog", lambda fault: faults.append(fault))
    page.on("console", lambda message: "Content Security" in message.text and faults.append(message.text))
    page.on(
        "request",
        lambda request: request.url.startswith((root, "data:", "blob:")) or faults.append(request.url),
    )
    page.goto(server.address)
    yield page
    page.close()
    assert faults == []


def choose_members(page, members, name="members.csv"):
    members.to_csv(name, index=False)
    page.get_by_role("link", name="Profile a scheme").click()
    page.set_input_files("#members", name)
    expect(page.locator("#reading")).to_be_visible()


def run(page):
    """The summary of the job, and the words of the equivalent command."""
    page.click("#run")
    expect(page.locator("#scheme-result")).to_be_visible()
    report = page.locator("#scheme-result iframe").evaluate("frame => frame.src")
    expect(page.frame_locator("#scheme-result iframe").locator(".conclusion")).to_be_visible()
    summary = page.request.get(report.replace("report.html", "summary.json")).text()
    return json.loads(summary), shlex.split(page.inner_text("#scheme-result .command"))[1:-2]


def download(page, label):
    with page.expect_download() as event:
        page.get_by_role("link", name=f"↓ {label}").click()
    event.value.save_as(file := Path("downloads", event.value.suggested_filename))
    return file


def test_a_postcode_is_looked_up_by_keyboard_alone(page, cli):
    for _ in range(4):
        page.keyboard.press("Tab")
    for text in ("cf10 1aa", "200", "F"):
        page.keyboard.type(text)
        page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    expect(page.locator("#age-mistake")).to_contain_text("200")
    expect(page.locator("#postcode")).to_have_value("cf10 1aa")
    page.keyboard.press("Control+A")
    page.keyboard.type("70\n")
    (quote,) = cli.json("lookup", "CF10 1AA", "--age", 70, "--sex", "female")
    figures = [f"{quote['index']:.0%}", str(quote["centile"]), f"{quote['life_expectancy']:.1f}"]
    expect(page.locator("#quote dd")).to_have_text(
        [*figures, *(f"£{quote[n]:.3f}" for n in ("annuity", "annuity_uk"))]
    )
    expect(page.locator("#quote .explanation")).to_contain_text(quote["area"])
    page.wait_for_selector("#quote img")
    assert page.locator("#quote img").evaluate("image => image.decode().then(() => image.naturalWidth)") > 0


def test_one_button_takes_a_newcomer_to_a_labelled_report(page):
    page.get_by_role("button", name="Profile a simulated scheme").click()
    expect(page.frame_locator("#scheme-result iframe").locator(".simulated")).to_be_visible()


def test_a_column_is_corrected_and_the_profile_equals_the_commands(page, cli, members):
    members.to_csv("clean.csv", index=False)
    extract = members.assign(pension=members["pension"] / 12, **{MARKUP: MARKUP}).rename(
        columns={"pension": "X7"}
    )
    choose_members(page, extract, "my extract.csv")
    expect(page.locator("#columns")).to_contain_text(MARKUP)
    page.get_by_label("What X7 holds").select_option("pension")
    expect(page.get_by_label("The unit of X7")).to_be_visible()
    page.get_by_label("The unit of X7").select_option("monthly")
    expect(page.locator("#members-working")).to_be_hidden()
    page.fill("#interest", "4")
    page.fill("#scale", "male=95%")
    page.click("#run")
    expect(page.locator("#interest-mistake")).to_contain_text("not 4")
    page.fill("#interest", "4%")
    summary, command = run(page)

    clean = cli.json("profile", "clean.csv", "--interest", 0.04, "--scale", "male=0.95")
    assert summary["liability"] == cli.json(*command)["liability"] == pytest.approx(clean["liability"])
    assert "Members" in openpyxl.load_workbook(download(page, "Workbook")).sheetnames
    again = cli.json("profile", "my extract.csv", "--basis", download(page, "Basis"))
    assert again["liability"] == summary["liability"]
    page.fill("#interest", "5%")
    expect(page.locator("#scheme-result .stale")).to_be_visible()


def test_a_basis_file_fills_the_form_and_asks_for_the_files_that_it_names(page, cli, members):
    pd.DataFrame({"term": [1, 10, 30], "spot_rate": [0.04, 0.042, 0.045]}).to_csv("curve.csv", index=False)
    Path("basis.toml").write_text('curve = "curve.csv"\nprojection = "uk"\nguarantee = 5', encoding="utf-8")
    choose_members(page, members)
    page.set_input_files("#basis", "basis.toml")
    expect(page.locator("#curve-mistake")).to_contain_text("curve.csv")
    expect(page.locator("#guarantee")).to_have_value("5")
    page.set_input_files("[data-attach=curve]", "curve.csv")
    expect(page.locator("#basis-working")).to_be_hidden()
    summary, _ = run(page)
    assert summary["liability"] == cli.json("profile", "members.csv", "--basis", "basis.toml")["liability"]
    assert tomllib.loads(download(page, "Basis").read_text(encoding="utf-8"))["curve"] == "curve.csv"


@pytest.mark.parametrize(
    ("command", "fields", "figure"),
    [
        ("experience", {"pension_increases": "0", "exclude": "2020"}, "ratings"),
        ("solvency", {"assets": "£30,000,000", "equity": "50%"}, "exhaustion_probability"),
    ],
)
def test_a_study_equals_the_commands(page, cli, members, command, fields, figure):
    choose_members(page, members)
    page.check(f"[value={command}]")
    for name, text in fields.items():
        page.fill(f"#{name}", text)
    summary, words = run(page)
    assert words[0] == command and summary[figure] == cli.json(*words)[figure]
    assert cli.json(command, "members.csv", "--basis", download(page, "Basis"))[figure] == summary[figure]


def test_cancelling_keeps_what_was_typed(page, members):
    choose_members(page, members)
    page.check("[value=solvency]")
    page.fill("#assets", "1e7")
    page.click("#run")
    page.locator("#scheme-working").get_by_role("button", name="Cancel").click()
    expect(page.locator("#scheme-working")).to_be_hidden()
    expect(page.locator("#scheme-result")).to_be_hidden()
    expect(page.locator("#assets")).to_have_value("1e7")


def test_a_long_table_is_filtered_mapped_and_downloaded(page, cli):
    rows = [
        (code, sex, rate)
        for sex in ("Male", "Female")
        for code, rate in [("E06000009", 7.5), ("E08000035", 3.25)]
    ]
    table = pd.DataFrame(rows, columns=["Area code", "Sex", "Rate"])
    table.assign(Rate=table["Rate"] + 100 * (table["Sex"] == "Female")).to_csv("rates.csv", index=False)
    page.get_by_role("link", name="Map a table").click()
    page.set_input_files("#table", "rates.csv")
    page.locator("#filters").get_by_label("Sex").select_option("Female")
    page.get_by_role("button", name="Draw the map").click()
    expect(page.frame_locator("#map-result iframe").locator("canvas").first).to_be_visible()
    words = shlex.split(page.inner_text("#map-result .command"))[1:]
    assert "Sex=Female" in words
    cli(*words)
    ours, theirs = (
        re.sub("[0-9a-f]{32}", "", file.read_text(encoding="utf-8"))
        for file in (download(page, "Map"), Path("map.html"))
    )
    assert ours == theirs
