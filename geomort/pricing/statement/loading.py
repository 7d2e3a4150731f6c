"""From the statement of a basis to the basis itself."""

import re
import warnings
from dataclasses import fields, replace
from typing import Any

from geomort.errors import InputError
from geomort.life.curves import Curve, flat_curve
from geomort.life.mortality import Mortality
from geomort.life.terms import AnnuityTerms
from geomort.pricing.basis import PricingBasis, pricing_basis
from geomort.pricing.basis_parts import TYPES
from geomort.pricing.statement.fields import DESCRIBE_A_TABLE, BasisError, BasisStatement
from geomort.pricing.statement.values import as_increase, as_tranche, for_group, uk_for_any_group
from geomort.pricing.survival_model import SurvivalModel, load_survival_model
from geomort.sources.curves import read_curve
from geomort.sources.national.editions import BUNDLED_TABLES, DEFAULT_TABLE
from geomort.sources.national.mortality import load_mortality
from geomort.tables.text import SEXES

_BY_GROUP = {
    "base_table": DEFAULT_TABLE,
    "base_year": None,
    "table_sheet": None,
    "scale": 1.0,
    "age_shift": 0.0,
    "projection": None,
    "projection_sheet": None,
}
"""The fields that may differ between groups, and what a group takes if it is not named."""
_OF_A_FILE = ("base_year", "sheet", "rename", "ignore", "country")
_READ_TOGETHER = {"base_table": DESCRIBE_A_TABLE, "projection": ["projection_sheet"]}


def load_basis(statement: BasisStatement) -> PricingBasis:
    try:
        return _basis(statement)
    except InputError as error:
        raise BasisError(str(error), _at_fault(statement, str(error))) from None


def _basis(statement: BasisStatement) -> PricingBasis:
    if statement.survival_model and statement.base_table:
        raise InputError("A survival model has its own table. Give it or --base-table, not both.")
    model = load_survival_model(statement.survival_model) if statement.survival_model else None
    usual = _table_arguments(statement, None)
    by_type = {kind: _table_arguments(statement, kind) for kind in TYPES}
    basis = pricing_basis(
        model=statement.model,
        mortality=_mortality(usual, model),
        terms=_terms(statement),
        valuation_date=statement.valuation_date,
        spouse_age_gap=statement.spouse_age_gap,
        tranches={heading: as_tranche(stated) for heading, stated in (statement.tranches or {}).items()},
        by_type={kind: _mortality(own, model) for kind, own in by_type.items() if own != usual},
        proportion_married=statement.proportion_married,
        table_index=statement.table_index,
    )
    return replace(basis, survival_model=model)


def _terms(statement: BasisStatement) -> AnnuityTerms:
    if statement.curve and statement.interest is not None:
        raise InputError("Give a rate of interest or a curve, not both.")
    return AnnuityTerms(
        interest=AnnuityTerms.interest if statement.interest is None else statement.interest,
        curve=read_curve(statement.curve) if statement.curve else None,
        inflation=inflation_curve(statement.inflation),
        escalation=as_increase(statement.escalation),
        revaluation=None if statement.revaluation is None else as_increase(statement.revaluation),
        timing=statement.timing,
        payments_per_year=statement.payments_per_year,
        deferment=statement.deferment,
        guarantee=statement.guarantee,
        reversion=statement.reversion,
    )


def inflation_curve(stated: float | str | None) -> Curve | None:
    if stated is None:
        return None
    return read_curve(stated, inflation=True) if isinstance(stated, str) else flat_curve(stated, "inflation")


def _table_arguments(statement: BasisStatement, kind: str | None) -> dict[str, Any]:
    """What `load_mortality` takes for one type of member."""
    arguments = {
        name: _by_sex(getattr(statement, name), kind, default) for name, default in _BY_GROUP.items()
    }
    if isinstance(arguments["base_year"], dict):
        raise InputError("The base year may differ between types of member, but not between the sexes.")
    arguments["sheet"] = arguments.pop("table_sheet")
    arguments |= {
        "rename": statement.table_rename,
        "ignore": statement.table_ignore or (),
        "country": statement.country,
        "improvement": statement.improvement,
        "long_term": statement.long_term,
    }
    if uk_for_any_group(statement.projection) and not uk_for_any_group(arguments["projection"]):
        arguments["long_term"] = None
    if isinstance(statement.base_table, dict) and str(arguments["base_table"]) in BUNDLED_TABLES:
        # These describe the file that another type of member has.
        return {name: value for name, value in arguments.items() if name not in _OF_A_FILE}
    return arguments


def _by_sex(stated: Any, kind: str | None, default: Any) -> Any:
    found = {sex: value for sex in SEXES if (value := for_group(stated, kind, sex)) is not None}
    if not found:
        return default
    if isinstance(default, float):
        found = dict.fromkeys(SEXES, default) | found
    return found[SEXES[0]] if len(found) == len(SEXES) and len(set(found.values())) == 1 else found


def _mortality(arguments: dict[str, Any], model: SurvivalModel | None) -> Mortality:
    if model:
        arguments = arguments | {"base_table": model.base_table(), "base_year": model.base_year}
    try:
        return load_mortality(**arguments)
    except InputError as error:
        # The reader's own flags are taken by the member file.
        raise InputError(re.sub(r"--(sheet|rename|ignore)\b", r"--table-\1", str(error))) from None


def _at_fault(statement: BasisStatement, message: str) -> str:
    """Add the fields one by one to the default basis, until the same mistake appears."""
    tried: dict[str, Any] = {}
    given = [each.name for each in fields(statement) if getattr(statement, each.name) != each.default]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for name in given[:-1]:
            tried |= {each: getattr(statement, each) for each in [name, *_READ_TOGETHER.get(name, [])]}
            try:
                _basis(BasisStatement(**tried))
            except InputError as error:
                if str(error) == message:
                    return name
    return given[-1] if given else "model"
