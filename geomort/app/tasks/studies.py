"""A profile, an experience study or solvency, written just as the command's --out would be."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from geomort.app.forms import FUND
from geomort.app.jobs import RESULTS
from geomort.app.mistakes import FieldError, blaming
from geomort.app.tasks.basis import changed_inputs, statement_for
from geomort.app.tasks.command import as_typed, command_line
from geomort.app.tasks.request import Request
from geomort.errors import warn
from geomort.pricing.basis import PricingBasis
from geomort.pricing.statement import values
from geomort.pricing.statement.fields import BasisStatement
from geomort.pricing.statement.record import BasisRecord, files_of, record_basis
from geomort.scheme.experience.study import experience
from geomort.scheme.solvency.fund import Fund, usual_comparisons
from geomort.scheme.solvency.study import solvency
from geomort.scheme.valuation.profile import profile
from geomort.tables.dates import as_date
from geomort.tables.ranges import as_span, as_years
from geomort.views.scheme.experience.output import write_experience
from geomort.views.scheme.solvency.report import write_solvency
from geomort.views.scheme.valuation.profile_report import write_profile

_REPEATABLE = ("rename", "exclude", "by")
"""Flags that may be given more than once, which a basis file records as lists."""


@dataclass(frozen=True)
class _Run:
    """What every study has: members, a basis, and options under the names of their flags."""

    command: str
    request: Request
    statement: BasisStatement
    basis: PricingBasis
    options: dict[str, Any]

    @classmethod
    def of(cls, command: str, request: Request, **options: Any) -> "_Run":
        request.progress("Reading the basis", 0, 0)
        statement = statement_for(command, request)
        options |= request.reading() | {"allow_rejects": bool(request.values.get("allow_rejects"))}
        given = {name: value for name, value in options.items() if value not in (None, {}, [])}
        return cls(command, request, statement, statement.load(), given)

    @property
    def members(self) -> Path:
        return self.request.files["members"]

    def inputs(self) -> dict[str, Path]:
        files = {name: value for name, value in self.options.items() if isinstance(value, Path)}
        return {"payments" if self.command == "solvency" else "members": self.members, **files}

    def record(self) -> BasisRecord:
        options = dict(self.options)
        if "pension_increases" in options:  # Its flag is text, since it may be a rate or a file.
            options["pension_increases"] = str(options["pension_increases"])
        options |= {name: as_typed(name, options[name]) for name in _REPEATABLE if name in options}
        record = record_basis(
            self.statement, self.basis, command=self.command, inputs=self.inputs(), options=options
        )
        return record.without_folders()

    def shown(self) -> dict[str, Any]:
        typed = {
            name: value for name, value in self.statement.stated().items() if name in self.request.values
        }
        for change in changed_inputs(self.request, self.inputs() | files_of(self.statement)):
            warn(change)
        return {
            "command": command_line(self.command, self.members.name, self.options | typed, self.command),
            "notes": [],
        }


def run_profile(request: Request) -> dict[str, Any]:
    run = _Run.of("profile", request, unmatched=request.parsed("unmatched", values.text))
    result = profile(run.members, basis=run.basis, progress=request.progress, **run.options)
    write_profile(result, RESULTS, run.record(), request.progress)
    return run.shown()


def run_experience(request: Request) -> dict[str, Any]:
    def checked(name: str, check: Callable[[str], object]) -> str | None:
        request.parsed(name, check)
        return request.parsed(name, values.text)

    increases: Any = request.parsed("pension_increases", values.rate_or_file)
    run = _Run.of(
        "experience",
        request,
        years=checked("years", lambda text: as_span(text, "years")),
        ages=checked("ages", lambda text: as_span(text, "ages")),
        exclude=checked("exclude", as_years),
        extract_date=checked("extract_date", as_date),
        pension_increases=request.upload_named(increases, "pension_increases")
        if isinstance(increases, str)
        else increases,
        by=request.parsed("by", values.text),
    )
    by = [name.strip() for name in run.options.get("by", "").split(",") if name.strip()]
    options: dict[str, Any] = run.options | {"by": by}
    study = experience(run.members, basis=run.basis, progress=request.progress, **options)
    write_experience(study, RESULTS, run.record(), request.progress)
    return run.shown()


def run_solvency(request: Request) -> dict[str, Any]:
    fund, stated = _fund(request)
    run = _Run.of("solvency", request, **stated, unmatched=request.parsed("unmatched", values.text))
    options = {name: value for name, value in run.options.items() if name not in stated}
    result = solvency(
        run.members,
        fund,
        compare=usual_comparisons(fund),
        basis=run.basis,
        progress=request.progress,
        **options,
    )
    request.progress("Writing the report", 0, 0)
    write_solvency(result, RESULTS, run.record())
    return run.shown()


def _fund(request: Request) -> tuple[Fund, dict[str, Any]]:
    """Built a field at a time, so that a mistake can be shown beside its own."""
    if "assets" not in request.values:
        raise FieldError("Give the fund's assets today, in pounds.", "assets")
    fund, stated = Fund(assets=0), dict[str, Any]()
    for name in (each.name for each in FUND if each.name in request.values):
        with blaming(name):
            typed = re.sub(r"£|,(?=\d{3}\b)", "", str(request.values[name]))
            stated[name] = values.whole(typed) if name == "contribution_years" else values.number(typed)
            fund = replace(fund, **{name: stated[name]})
    return fund, stated
