"""The one report design: the conclusion first, then exhibits, then method and data."""

from collections.abc import Sequence
from dataclasses import dataclass
from importlib.resources import files

import jinja2

from geomort import __version__
from geomort.views.exhibits import Chart, TableView


@dataclass(frozen=True)
class Headline:
    """A key figure, already formatted, shown large under the conclusion."""

    value: str
    label: str


@dataclass(frozen=True)
class Section:
    """A heading over paragraphs, charts and tables."""

    title: str
    blocks: Sequence[str | Chart | TableView]


@dataclass(frozen=True)
class Report:
    """All text is plain, and is escaped when the page is rendered."""

    title: str
    subtitle: str
    conclusion: Sequence[str]
    headlines: Sequence[Headline]
    sections: Sequence[Section]
    method: Sequence[str]
    data: Sequence[str]
    simulated: bool = False

    def to_html(self) -> str:
        """A self-contained, printable page."""
        return render("report.html", report=self, style=static_text("report.css"), version=__version__)


def static_text(name: str) -> str:
    return files("geomort.views").joinpath("static", name).read_text(encoding="utf-8")


def render(template: str, **values: object) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("geomort.views"),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    return environment.get_template(template).render(values)
