"""A liability's breakdowns, sensitivities and cash flows, for the terminal, a report and a workbook alike."""

import pandas as pd

from geomort.pricing.basis import PricingBasis
from geomort.scheme.valuation.liability import Liability
from geomort.scheme.valuation.lives import Lives
from geomort.views.exhibits import Chart, Columns, pounds
from geomort.views.report import Section
from geomort.views.scheme.reading import reading_table, set_aside_line
from geomort.views.workbook import Figures, Listing, Sheet

_LABELS = {
    "pensioner": "Pensioners",
    "ill_health": "Ill-health pensioners",
    "dependant": "Dependants",
    "deferred": "Deferred members",
    "male": "Men",
    "female": "Women",
    "member": "Members",
    "spouse": "Future spouses",
}
_PARTS: Columns = {
    "lives": ("Lives", ",.0f"),
    "pension": ("Pension a year", pounds),
    "liability": ("Liability", pounds),
    "share": ("Share", ".1%"),
    "duration": ("Duration", ".1f"),
}
_MOVES = {
    "interest": "Interest {:+.2%} a year",
    "inflation": "Inflation {:+.2%} a year",
    "mortality": "Mortality {:+.0%}",
    "long_term": "Long-term improvement {:+.2%} a year",
}
YEARLY: Columns = {
    "year": ("Year", "d"),
    "payment": ("Payment", pounds),
    "present_value": ("Present value", pounds),
}


def improvement_lines(basis: PricingBasis, with_uk: str | None) -> list[str]:
    """What must stand beside a headline that allows for no improvement. `with_uk` is the same figure with."""
    if basis.mortality.improves:
        return []
    other = (
        f"With the uk projection (--projection uk) it is {with_uk}."
        if with_uk
        else "Give --base-year to see it with the uk projection too."
    )
    return [f"That assumes no future improvement in mortality. {other}"]


def headline_lines(sentence: str, results: Liability, lives: Lives, basis: PricingBasis) -> list[str]:
    """The headline, with what qualifies it."""
    improved = results.with_uk_projection
    with_uk = None if improved is None else money(lives, improved)
    lines = [" ".join([sentence, *improvement_lines(basis, with_uk)]), set_aside_line(lives.set_aside)]
    return list(filter(None, lines))


def money(lives: Lives, amount: float) -> str:
    return pounds(amount) if "pension" in lives.members.frame else f"{amount:,.1f}"


def breakdowns(results: Liability, *, every: bool = False) -> list[Figures]:
    """Unless `every` one is wanted, only those with more than one row."""
    return [
        Figures(
            f"By {name}",
            table if name == "tranche" else table.rename(index=_LABELS),
            {name: (name.capitalize(), "")} | dict(_PARTS),
        )
        for name, table in results.breakdowns.items()
        if every or len(table) > 1
    ]


def sensitivities(results: Liability) -> Figures:
    table = results.sensitivities
    moves = [_MOVES[name].format(step) for name, step in zip(table["assumption"], table["step"], strict=True)]
    from_uk = results.with_uk_projection is not None
    moves = [f"{move}, on the uk projection" if from_uk and "Long-term" in move else move for move in moves]
    absent = {
        "inflation": "No increase follows inflation.",
        "long_term": "The improvements have no long-term rate to move.",
    }
    caption = [
        "Each assumption moves alone.",
        *(why for name, why in absent.items() if name not in set(table["assumption"])),
    ]
    columns: Columns = {"move": ("If", ""), "liability": ("Liability", pounds), "change": ("Change", "+.1%")}
    return Figures("Sensitivities", table.assign(move=moves), columns, " ".join(caption))


def liability_sections(results: Liability, flows: pd.DataFrame) -> list[Section]:
    duration = (
        f"The liability's duration, which is the mean term of its discounted payments, is "
        f"{results.duration:.1f} years. A spouse's future pension counts under the member's status and sex."
    )
    return [
        Section("The liability", [duration, *(figures.view() for figures in breakdowns(results))]),
        Section("Sensitivities", [sensitivities(results).view()]),
        Section("Expected payments", [_payments_chart(results, flows)]),
    ]


def liability_sheets(results: Liability, flows: pd.DataFrame) -> list[Sheet]:
    return [
        Sheet("Breakdowns", [*breakdowns(results, every=True), sensitivities(results)]),
        cashflow_sheet(results, flows),
    ]


def cashflow_sheet(results: Liability, flows: pd.DataFrame) -> Sheet:
    parts = _by_status(results, len(flows))
    columns = dict(YEARLY) | {name: (name, pounds) for name in parts}
    caption = "A year runs from an anniversary of the valuation. Payments include their increases."
    return Sheet("Cash flows", [Figures("Expected payments", flows.join(parts), columns, caption)])


def member_sheets(lives: Lives) -> list[Sheet | Listing]:
    """The rows that were rejected, and how the file was read."""
    read = reading_table(lives.members.reading)
    columns = Figures(
        "Columns",
        pd.DataFrame(read.rows, columns=read.headings),
        {name: (name, "") for name in read.headings},
    )
    return [
        Listing("Rejects", lives.members.rejected(), file="rejected.csv"),
        Sheet("How the file was read", [*lives.members.reading.notes, *lives.notes(), columns]),
    ]


def _by_status(results: Liability, years: int) -> pd.DataFrame:
    payments = results.payments
    parts = {kind: payments.where(kind=kind, payee="member") for kind in results.breakdowns["status"].index}
    parts["spouse"] = payments.where(payee="spouse")
    return pd.DataFrame({_LABELS[name]: part.amounts()[:years] for name, part in parts.items() if part.parts})


def _payments_chart(results: Liability, flows: pd.DataFrame) -> Chart:
    from geomort.views.charts import drawing, finish, whole_numbers

    shown = flows.index[
        : (flows["payment"] >= 0.002 * flows["payment"].max()).to_numpy().nonzero()[0].max() + 1
    ]
    parts = _by_status(results, len(shown))
    with drawing(height=3) as (figure, axes):
        axes.stackplot(flows["year"][shown], parts.T.to_numpy(), labels=parts.columns, step="mid")
        axes.yaxis.set_major_formatter(lambda value, _: pounds(value).replace(".00", ""))
        axes.grid(axis="x", visible=False)
        axes.margins(x=0.01)
        axes.legend()
        whole_numbers(axes.xaxis, 10)
        return finish(figure, "Expected payments in each year, with their increases and before discounting.")
