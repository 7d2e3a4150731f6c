"""What a projection of payments says."""

from geomort.errors import counted
from geomort.scheme.valuation.cashflows import Cashflows
from geomort.views.exhibits import Columns, TableView, opening, pounds, table_view


def cashflow_blocks(flows: Cashflows) -> list[str | TableView]:
    facts, table = flows.summary(), flows.table
    columns: Columns = {
        "year": ("Year", "d"),
        "payment": ("Payment", pounds),
        "present_value": ("Present value", pounds),
    }
    return [
        opening(
            f"{counted(facts['valued'], 'member')} are expected to be paid {pounds(facts['total'])} in all, "
            f"which is worth {pounds(facts['present_value'])} today.",
            flows.simulated,
        ),
        table_view(table[(table.index < 3) | ((table["year"] % 10 == 0) & (table["payment"] >= 1))], columns),
        *flows.basis.describe(),
    ]
