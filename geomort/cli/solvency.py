"""geomort solvency"""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from geomort.cli import options
from geomort.cli.basis import BasisFlags, with_basis
from geomort.cli.console import Results, note_members, note_written, progress_bars, show
from geomort.errors import InputError, warn

if TYPE_CHECKING:
    from geomort.scheme.solvency.fund import Fund

_SETTINGS = ("assets", "equity", "equity-mean", "volatility", "safe-rate", "contribution")


def _returns(text: str, *names: str) -> Any:
    return typer.Option(*names, help=text, metavar=None if names else "RATE", rich_help_panel="Real returns")


def _risk(text: str, metavar: str | None = None) -> Any:
    return typer.Option(help=text, metavar=metavar, rich_help_panel="Longevity risk, for members")


@with_basis(without=("interest",))
def solvency_command(
    payments: Annotated[
        Path, typer.Argument(metavar="FILE", help="year, payment and optionally safe_rate; or a member file.")
    ],
    assets: Annotated[
        float | None,
        typer.Option(metavar="AMOUNT", help="Today's assets, in the units of the payments. Required."),
    ] = None,
    equity: Annotated[float, typer.Option(metavar="SHARE", help="In equities: 0.75 for 75%.")] = 0.75,
    contribution: Annotated[
        float, typer.Option(metavar="AMOUNT", help="Paid in each year, in today's money.")
    ] = 0.0,
    contribution_years: Annotated[int, typer.Option(metavar="YEARS", help="For how long.")] = 20,
    target: Annotated[
        float | None, typer.Option(metavar="CHANCE", help="Find the assets or contribution for this chance.")
    ] = None,
    compare: Annotated[
        list[str] | None,
        typer.Option(metavar="CHANGES", help="A scenario: equity=0.25,safe-rate=0,mean-reversion."),
    ] = None,
    out: Results = None,
    safe_rate: Annotated[
        float | None, _returns("A flat rate. By default from --curve or the file, or else 0.")
    ] = None,
    equity_mean: Annotated[float, _returns("The mean yearly return on equities.")] = 0.045,
    volatility: Annotated[float, _returns("Its standard deviation.")] = 0.175,
    mean_reversion: Annotated[
        bool, _returns("Equities tend to undo past shocks.", "--mean-reversion")
    ] = False,
    longevity: Annotated[bool, _risk("Draw the trend, the rating's error and who dies when.")] = True,
    longevity_rates: Annotated[
        Path | None, _risk("Rates to measure the trend's risk from. By default, the UK's.", "FILE")
    ] = None,
    rating_error: Annotated[
        float, _risk("The standard deviation of the scheme's true rating: 0.1 for 10%.", "SHARE")
    ] = 0.1,
    unmatched: options.Unmatched = "england",
    paths: Annotated[int, typer.Option(metavar="N", help="Simulated futures.")] = 100_000,
    seed: options.Seed = 0,
    rename: options.Rename = None,
    ignore: options.Ignore = None,
    sheet: options.Sheet = None,
    allow_rejects: options.AllowRejects = False,
    as_json: options.Json = False,
    *,
    basis: BasisFlags,
) -> None:
    """Find the chance that a fund runs out before its pensions are paid."""
    from geomort.scheme.solvency.fund import Fund, usual_comparisons
    from geomort.scheme.solvency.study import solvency
    from geomort.views.scheme.solvency.text import solvency_blocks

    if assets is None:
        raise InputError("Give the fund's --assets, in the units of the payments.")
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
    others, loaded = {changes: _changed(fund, changes) for changes in compare or []}, basis.load()
    with progress_bars() as progress:
        result = solvency(
            payments,
            fund,
            target=target,
            compare=others or (usual_comparisons(fund) if out else {}),
            basis=loaded,
            unmatched=unmatched,
            longevity=longevity and (longevity_rates or True),
            rating_error=rating_error,
            paths=paths,
            seed=seed,
            rename=options.renames(rename),
            ignore=ignore or (),
            sheet=sheet,
            allow_rejects=allow_rejects,
            progress=progress,
        )
    flows, stated = result.cashflows, basis.statement
    if not flows and (longevity_rates or stated.changed(inflation=None, curve=None) != type(stated)()):
        warn(f"{payments} holds fixed payments, so the flags for mortality and pension terms have no effect.")
    if out:
        from geomort.views.scheme.solvency.report import write_solvency

        note_written(write_solvency(result, out, basis.record(loaded if flows else None)))
    show(result.summary(), *solvency_blocks(result), as_json=as_json)
    if flows:
        note_members(flows.lives)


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
