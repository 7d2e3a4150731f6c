"""What commands print and save. Results go to standard output; progress and warnings to standard error."""

import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from geomort.errors import InputError
from geomort.progress import Progress, silent
from geomort.tables.output import to_json, whole_folder, write_json, write_text

if TYPE_CHECKING:
    import pandas as pd

    from geomort.scheme.valuation.lives import Lives
    from geomort.views.exhibits import TableView
    from geomort.views.report import Report

Results = Annotated[
    Path | None,
    typer.Option("--out", metavar="DIR|FILE.xlsx", help="Folder for the report, workbook, tables and basis."),
]


def note(message: str) -> None:
    print(message, file=sys.stderr)


def note_written(files: Sequence[Path]) -> None:
    folder = min((file.parent for file in files), key=lambda parent: len(parent.parts))
    names = ", ".join(dict.fromkeys(file.relative_to(folder).parts[0] for file in files))
    note(f"Wrote {names}" + (f" in {folder}" if folder.parts else ""))


def note_members(lives: "Lives", *, with_rows: bool = True) -> None:
    """How a member file was read, and what became of its postcodes and, unless already shown, its rows."""
    from geomort.views.scheme.reading import reading_lines

    for line in [*reading_lines(lives.members.reading), *lives.notes() * with_rows, *lives.linked.notes()]:
        note(line)


def show(summary: Any, *blocks: "str | TableView", as_json: bool) -> None:
    """Print `summary` as JSON, or else the paragraphs and tables."""
    if as_json:
        print(to_json(summary))
        return
    from rich import box
    from rich.console import Console
    from rich.table import Table

    terminal = sys.stdout.isatty()
    console = Console(markup=False, highlight=False, emoji=False, width=None if terminal else 200)
    for block in blocks:
        if isinstance(block, str):
            console.print(block, soft_wrap=not terminal)
            continue
        table = Table(box=box.SIMPLE_HEAD, pad_edge=False)
        for heading, numeric in zip(block.headings, block.numeric, strict=True):
            table.add_column(heading, justify="right" if numeric else "left", overflow="fold")
        for row in block.rows:
            table.add_row(*row)
        console.print(table)


@contextmanager
def results_folder(out: Path, summary: Any, report: "Report") -> Iterator[Path]:
    """A scratch folder that already holds the summary and report, and becomes `out` when the block ends."""
    if out.suffix.lower() == ".xlsx" and not out.is_dir():
        raise InputError(
            f"This command writes a folder, so {out} will not do. Give --out {out.with_suffix('')}."
        )
    with whole_folder(out) as folder:
        write_json(summary, folder / "summary.json")
        write_text(report.to_html(), folder / "report.html")
        yield folder
        written = sorted(out / file.name for file in folder.iterdir())
    note_written(written)


def save(out: Path, summary: Any, report: "Report", tables: Mapping[str, "pd.DataFrame"]) -> None:
    """Write the summary, the report and the tables, by file name, all or none."""
    from geomort.tables.table import labelled
    from geomort.tables.write import write_table

    with results_folder(out, summary, report) as folder:
        for name, frame in tables.items():
            write_table(labelled(frame, report.simulated), folder / name)


@contextmanager
def progress_bars() -> Iterator[Progress]:
    """A bar for each task that the library reports, when there is a terminal to draw on."""
    if not sys.stderr.isatty():
        yield silent
        return
    from rich import progress
    from rich.console import Console

    columns = progress.BarColumn(), progress.TaskProgressColumn(), progress.TimeElapsedColumn()
    label = progress.TextColumn("{task.description}", markup=False)
    with progress.Progress(label, *columns, console=Console(stderr=True), transient=True) as bars:
        tasks: dict[str, progress.TaskID] = {}

        def update(task: str, done: float, total: float) -> None:
            if task not in tasks:
                tasks[task] = bars.add_task(task)
            bars.update(tasks[task], completed=done, total=total or None)

        yield update
