"""What a projection of payments says, and what its `--out` holds."""

from pathlib import Path

from geomort.errors import counted
from geomort.pricing.statement.record import BasisRecord
from geomort.scheme.valuation.cashflows import Cashflows
from geomort.tables.files import FilePath
from geomort.tables.table import labelled
from geomort.views.exhibits import CellFormat, TableView, opening, pounds, table_view
from geomort.views.report import Headline, Report
from geomort.views.results import write_results, write_with_basis
from geomort.views.scheme.reading import reading_section
from geomort.views.scheme.valuation import liability
from geomort.views.workbook import Facts, basis_sheet, summary_sheet


def conclusion(flows: Cashflows) -> list[str]:
    total = (
        f"{counted(len(flows.lives.frame), 'member')} are expected to be paid "
        f"{pounds(flows.table['payment'].sum())} in all, which is worth {pounds(flows.results.total)} today."
    )
    return liability.headline_lines(opening(total, flows.simulated), flows.results, flows.lives, flows.basis)


def cashflow_blocks(flows: Cashflows) -> list[str | TableView]:
    table = flows.table
    shown = table[(table.index < 3) | ((table["year"] % 10 == 0) & (table["payment"] >= 1))]
    duration = f"Their duration is {flows.results.duration:.1f} years."
    return [*conclusion(flows), table_view(shown, liability.YEARLY), duration, *flows.basis.describe()]


def cashflows_report(flows: Cashflows) -> Report:
    lives, results = flows.lives, flows.results
    return Report(
        title="Cash flows",
        subtitle=f"{len(lives.frame):,} members in force on {flows.basis.valuation_date:%d %B %Y}",
        conclusion=conclusion(flows),
        headlines=[
            Headline(pounds(results.total), "present value"),
            Headline(pounds(flows.table["payment"].iloc[0]), "paid in the first year"),
            Headline(f"{results.duration:.1f} years", "duration"),
        ],
        sections=[
            *liability.liability_sections(results, flows.table),
            reading_section(lives.members.reading, lives.set_aside),
        ],
        method=flows.basis.describe(),
        data=lives.notes(),
        simulated=flows.simulated,
    )


def write_cashflows(flows: Cashflows, out: FilePath, record: BasisRecord | None = None) -> list[Path]:
    """A folder with the report and workbook; or, if `out` names a table's file, that table and its basis."""
    if Path(out).suffix and not Path(out).is_dir():
        return write_with_basis(labelled(flows.table, flows.simulated), out, record)
    report, results = cashflows_report(flows), flows.results
    facts: list[tuple[str, object, CellFormat]] = [
        ("Present value", results.total, pounds),
        ("With the uk projection", results.with_uk_projection, pounds),
        ("Duration, in years", results.duration, ".1f"),
    ]
    sheets = [
        summary_sheet(report, Facts("Results", facts)),
        basis_sheet(flows.basis.describe(), record),
        *liability.liability_sheets(results, flows.table),
        *liability.member_sheets(flows.lives),
    ]
    files = {"cashflows.csv": flows.table, "rejected.csv": flows.lives.members.rejected()}
    return write_results(out, flows.summary(), report, sheets, files, record)
