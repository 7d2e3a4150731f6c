"""The flags that set a pricing basis, shared by every command that values a pension."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from geomort.cli import options

if TYPE_CHECKING:
    from geomort.pricing.basis import PricingBasis


def _mortality(text: str, metavar: str) -> Any:
    return typer.Option(help=text, metavar=metavar, rich_help_panel="Mortality basis")


def _pension(text: str, metavar: str | None = None) -> Any:
    return typer.Option(help=text, metavar=metavar, rich_help_panel="Pension terms")


@dataclass(frozen=True, kw_only=True)
class BasisFlags:
    model: options.Model = None
    base_table: Annotated[
        Path | None, _mortality("qx by age and sex. By default, England 2016-18.", "FILE")
    ] = None
    base_year: Annotated[int | None, _mortality("The year that your base table describes.", "YEAR")] = None
    improvement: Annotated[float, _mortality("Yearly fall in death rates: 0.0125 for 1.25%.", "RATE")] = 0.0
    projection: Annotated[
        Path | None, _mortality("Improvements from geomort project or forecast.", "FILE")
    ] = None
    valuation_date: Annotated[str | None, _mortality("By default, today.", "DATE")] = None
    interest: Annotated[float, _pension("Discount rate: 0.03 for 3% a year.", "RATE")] = 0.03
    escalation: Annotated[float, _pension("Yearly increase, in deferment and in payment.", "RATE")] = 0.0
    timing: Annotated[str, _pension("advance or arrears.")] = "advance"
    payments_per_year: Annotated[int, _pension("1, 2, 4 or 12.", "N")] = 1
    deferment: Annotated[float, _pension("Years until payments start.", "YEARS")] = 0.0
    reversion: Annotated[float, _pension("Spouse's share times the proportion married.", "SHARE")] = 0.0
    spouse_age_gap: Annotated[int, _pension("Years by which a husband is the older.", "YEARS")] = 3

    def load(self) -> "PricingBasis":
        from geomort.life.annuity import AnnuityTerms
        from geomort.pricing.basis import pricing_basis
        from geomort.sources.national.mortality import load_mortality
        from geomort.tables.dates import parse_date

        return pricing_basis(
            model=self.model,
            mortality=load_mortality(
                self.base_table,
                base_year=self.base_year,
                improvement=self.improvement,
                projection=self.projection,
            ),
            terms=AnnuityTerms(
                **{name: getattr(self, name) for name in inspect.signature(AnnuityTerms).parameters}
            ),
            valuation_date=parse_date(self.valuation_date) if self.valuation_date else None,
            spouse_age_gap=self.spouse_age_gap,
        )


def with_basis(*, without: tuple[str, ...] = ()) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Give a command these flags, and pass them to it as its keyword-only argument `basis`."""
    flags = [flag for name, flag in inspect.signature(BasisFlags).parameters.items() if name not in without]

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        @functools.wraps(command)
        def run(**arguments: Any) -> None:
            basis = BasisFlags(**{flag.name: arguments.pop(flag.name) for flag in flags})
            command(**arguments, basis=basis)

        own = [given for name, given in inspect.signature(command).parameters.items() if name != "basis"]
        vars(run)["__signature__"] = inspect.Signature([*own, *flags])
        run.__annotations__ = {given.name: given.annotation for given in [*own, *flags]}
        return run

    return decorate
