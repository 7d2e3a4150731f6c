"""Neighbourhood mortality for England: maps, pricing lookups and pension scheme analysis.

The names in `__all__` are the public API. Each loads on first use, so that importing geomort is instant.
"""

import importlib
from typing import Any

__version__ = "0.1.0"

_PUBLIC = {
    "errors": ["GeomortWarning", "InputError"],
    "geography.link": ["Linked", "link", "link_postcodes"],
    "life.annuity": ["AnnuityTerms", "annuity_duration", "annuity_factors"],
    "life.cbdx": ["Cbdx", "fit_cbdx"],
    "life.cohorts": ["CohortStudy", "study_cohorts"],
    "life.projection": ["Projection", "ProjectionSettings", "project"],
    "life.standardise": ["standardised_rates"],
    "scheme.experience.cleaning": ["StudyRules"],
    "scheme.experience.results": ["HypothesisTest"],
    "scheme.experience.study": ["Experience", "StudySettings", "experience"],
    "scheme.cashflows": ["Cashflows", "cashflows"],
    "scheme.solvency.fund": ["Fund"],
    "scheme.solvency.study": ["Solvency", "solvency"],
    "life.forecast": ["Forecast", "forecast"],
    "life.neural_settings": ["Training"],
    "population.microsimulation": ["PopulationProjection", "simulate_population"],
    "population.pension_age": ["PensionAge", "pension_age", "pension_dates"],
    "sources.population_inputs": ["read_population_inputs"],
    "synthetic.population": ["simulate_population_inputs"],
    "sources.adding": ["add_data"],
    "sources.fetch": ["fetch_data"],
    "sources.inventory": ["list_data"],
    "sources.national": ["read_rates"],
    "sources.rates": ["Rates", "Surface"],
    "synthetic.rates": ["simulate_rates"],
    "life.mortality": ["Mortality", "load_mortality"],
    "life.table": ["life_table"],
    "pricing.basis": ["PricingBasis", "pricing_basis"],
    "pricing.quotes": ["lookup"],
    "pricing.tables": ["PricingTable", "pricing_table"],
    "risk.expected": ["expected_deaths"],
    "risk.runs": ["FitRun", "compare_periods", "fit_bands"],
    "risk.settings": ["FitSettings"],
    "risk.stored": ["load_fit", "save_fit"],
    "scheme.profile": ["Profile", "profile"],
    "synthetic.areas": ["simulate_areas"],
    "synthetic.scheme": ["simulate_scheme"],
    "tables.read": ["read_table"],
    "views.maps.output": ["choropleth", "save_map"],
    "views.maps.sources": ["load_atlas"],
    "risk.index": ["AreaIndex", "Basis", "load_index"],
    "risk.model": ["RiskFit", "fit"],
}
_MODULES = {name: module for module, names in _PUBLIC.items() for name in names}
__all__ = sorted(_MODULES)


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'geomort' has no attribute {name!r}")
    return getattr(importlib.import_module(f"geomort.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
