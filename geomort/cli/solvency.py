"""geomort solvency"""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from geomort.cli import options
from geomort.cli.basis import BasisFlags, with_basis
from geomort.cli.console import note, progress_bars, save, show
from geomort.errors import InputError, warn

if TYPE_CHECKING:
    from geomort.scheme.solvency.fund import Fund

_SETTINGS = ("assets", "equity", "equity-mean", "volatility", "safe-rate", "contribution")


def _returns(text: str, *names: str) -> Any:
    return typer.Option(*names, help=text, metavar=None if names else "RATE", rich_help_panel="Real returns")


@with_basis(without=("interest",))
def solvency_command(
    payments: Annotated[
        Path, typer.Argument(help="year, payment and optionally safe_rate; or a member file.")
    ],
    assets: Annotated[float, typer.Option(help="Today's assets, in the units of the payments.")],
    equity: Annotated[float, typer.Option(metavar="SHARE", help="In equities: 0.75 for 75%.")] = 0.75,
    contribution: Annotated[float, typer.Option(help="Paid in each year, in today's money.")] = 0.0,
    contribution_years: Annotated[int, typer.Option(help="For how long.")] = 20,
    target: Annotated[
        float | None, typer.Option(metavar="CHANCE", help="Find the assets or contribution for this chance.")
    ] = None,
    compare: Annotated[
        list[str] | None,
        typer.Option(metavar="CHANGES", help="A scenario: equity=0.25,safe-rate=0,mean-reversion."),
    ] = None,
    out: options.OutFolder = None,
    safe_rate: Annotated[
        float | None, _returns("A flat rate. By default the file's curve, or else 0.")
    ] = None,
    equity_mean: Annotated[float, _returns("The mean yearly return on equities.")] = 0.045,
    volatility: Annotated[float, _returns("Its standard deviation.")] = 0.175,
    mean_reversion: Annotated[
        bool, _returns("Equities tend to undo past shocks.", "--mean-reversion")
    ] = False,
    inflation: Annotated[float | None, _returns("Take the payments as nominal, with this inflation.")] = None,
    longevity: Annotated[bool, typer.Option(help="For members: draw future mortality too.")] = True,
    longevity_rates: Annotated[
        Path | None,
        typer.Option(metavar="RATES", help="Rates to measure that risk from. By default, the UK's."),
    ] = None,
    unmatched: options.Unmatched = "england",
    paths: Annotated[int, typer.Option(help="Simulated futures.")] = 100_000,
    seed: options.Seed = 0,
    rename: options.Rename = None,
    sheet: options.Sheet = None,
    as_json: options.Json = False,
    *,
    basis: BasisFlags,
) -> None:
    """Find the chance that a fund runs out before its pensions are paid."""
    from geomort.scheme.solvency.fund import Fund
    from geomort.scheme.solvency.study import solvency
    from geomort.views.scheme.solvency_text import comparison_tables, conclusion, exhaustion_table

    fund = Fund(
        assets=assets,
        equity=equity,
        equity_mean=equity_mean,
        volatility=volatility,
        mean_reversion=mean_reversion,
        safe_rate=safe_rate,
        contribution=contribution,
        contribution_years=contribution_years,
    )
    others = {changes: _changed(fund, changes) for changes in compare or []}
    with progress_bars() as progress:
        result = solvency(
            payments,
            fund,
            inflation=inflation,
            target=target,
            compare=others or (_usual_comparisons(fund) if out else {}),
            basis=None if basis == BasisFlags() else basis.load(),
            unmatched=unmatched,
            longevity=longevity and (longevity_rates or True),
            paths=paths,
            seed=seed,
            rename=options.renames(rename),
            sheet=sheet,
            progress=progress,
        )
    if not result.cashflows and (basis != BasisFlags() or longevity_rates):
        warn(f"{payments} holds fixed payments, so the flags for mortality and pension terms have no effect.")
    if out:
        from geomort.views.scheme.solvency_report import solvency_report

        save(
            out,
            result.summary(),
            solvency_report(result),
            {"by_year.csv": result.outcome.by_year.reset_index()},
        )
    show(
        result.summary(),
        *conclusion(result),
        exhaustion_table(result),
        *comparison_tables(result),
        as_json=as_json,
    )
    for line in result.cashflows.lives.notes() if result.cashflows else []:
        note(line)


def _changed(fund: "Fund", text: str) -> "Fund":
    changes: dict[str, Any] = {}
    for item in options.names(text.replace("_", "-")):
        name, _, value = (part.strip() for part in item.partition("="))
        try:
            if item in ("mean-reversion", "no-mean-reversion"):
                changes["mean_reversion"] = item == "mean-reversion"
            else:
                changes[_SETTINGS[_SETTINGS.index(name)].replace("-", "_")] = float(value)
        except ValueError:
            raise InputError(
                f"--compare cannot read {item!r}. Give mean-reversion, no-mean-reversion, or a number for "
                f"any of {', '.join(_SETTINGS)}, as in equity=0.25."
            ) from None
    return replace(fund, **changes)


def _usual_comparisons(fund: "Fund") -> dict[str, "Fund"]:
    shares = [f"equity={share}" for share in (0.25, 0.5, 0.75) if share != fund.equity]
    return {text: _changed(fund, text) for text in [*shares, "no-" * fund.mean_reversion + "mean-reversion"]}
