"""Turn migration counts and a scenario into chances for individuals, by projecting the expected population.

The inputs say how many emigrate, but not who. So a cohort-component projection finds the chance of leaving,
for each citizenship, that gives those numbers under the status quo. A scenario keeps those chances, and
fewer then leave as fewer are there.

Arrays of people run by group, sex and age. The groups are the British, other citizens, and then EU citizens
by year of arrival, because an exodus takes the latest arrivals first.
"""

from dataclasses import dataclass

import numpy as np

from geomort.errors import InputError, warn
from geomort.population.demography import AGES, Demography
from geomort.population.scenarios import Citizenship, Scenario, share_in
from geomort.tables.text import SEXES

BRITISH, OTHER, EU = 0, 1, 2
"""Group EU holds those there at the start, and group EU + n those who come in the nth year."""
FEMALE = SEXES.index("female")
BOYS = 105 / 205

_STILL_FOREIGN_A_YEAR_ON = 0.9
_ALREADY_BORN, _NEWBORN = slice(1, None), slice(0, 1)


@dataclass(frozen=True)
class Plan:
    """Everything that a run needs. `arrivals` and `emigration` are by year, citizenship, sex and age."""

    demography: Demography
    start: np.ndarray
    arrivals: np.ndarray
    emigration: np.ndarray
    exodus: np.ndarray
    """The further chance of leaving, by year and group."""
    naturalisation: np.ndarray
    inherit: float
    expected: np.ndarray
    """The population by year, citizenship, sex and age."""

    @property
    def citizenships(self) -> np.ndarray:
        """Of each group."""
        return np.minimum(np.arange(len(self.start)), EU)

    def leaving(self, step: int) -> np.ndarray:
        """A survivor's chance of emigrating, by group, sex and age."""
        return 1 - (1 - self.emigration[step, self.citizenships]) * (1 - self.exodus[step, :, None, None])


def arrival_groups(step: int) -> list[int]:
    return [BRITISH, OTHER, EU + 1 + step]


def status_quo(demography: Demography, citizenship: Citizenship) -> Plan:
    shares = np.array(
        [
            [share_in(year, citizenship.immigrants[key]) for key in ("british", "eu")]
            for year in demography.years
        ]
    )[:-1]
    shares = np.column_stack([shares[:, 0], np.maximum(1 - shares.sum(axis=1), 0), shares[:, 1]])
    arrivals = shares[:, :, None, None] * demography.immigration[:, None]
    mobility = np.array([1, citizenship.mobility["other"], citizenship.mobility["eu"]])
    plan = _blank_plan(demography, citizenship, arrivals, np.zeros_like(arrivals))
    _project(plan, mobility=mobility)
    return plan


def under_scenario(baseline: Plan, citizenship: Citizenship, scenario: Scenario) -> Plan:
    demography = baseline.demography
    first = scenario.year - demography.years.start
    if not scenario.changes_migration:
        return baseline
    if first < 0:
        raise InputError(
            f"{scenario.title} begins in {scenario.year}, before the first year simulated. "
            "Start --years earlier, or choose another --scenario."
        )
    arrivals, emigration = baseline.arrivals.copy(), baseline.emigration.copy()
    emigration[first:, BRITISH] *= 1 - scenario.british_emigration_cut * scenario.british_emigrants_to_eu
    if scenario.eu_immigration is not None:
        arrivals[first:, EU] = scenario.eu_immigration * _proportions(demography.immigration[first:])
    # Nothing is known of the ages of Britons abroad, so they are taken to be like those at home.
    one_off = slice(first, first + scenario.duration)
    returning = scenario.repatriation * scenario.britons_in_eu / scenario.duration
    arrivals[one_off, BRITISH] += returning * _proportions(baseline.expected[:-1][one_off, BRITISH])
    plan = _blank_plan(demography, citizenship, arrivals, emigration)
    _project(plan, scenario=scenario)
    return plan


def _proportions(counts: np.ndarray) -> np.ndarray:
    return counts / np.maximum(counts.sum(axis=(-2, -1), keepdims=True), 1e-300)


def _blank_plan(
    demography: Demography, citizenship: Citizenship, arrivals: np.ndarray, emigration: np.ndarray
) -> Plan:
    steps = len(arrivals)
    groups = EU + 1 + steps
    naturalisation = [
        0,
        citizenship.naturalisation["other"],
        *[citizenship.naturalisation["eu"]] * (steps + 1),
    ]
    return Plan(
        demography,
        _starting_groups(demography, citizenship, groups),
        arrivals,
        emigration,
        np.zeros((steps, groups)),
        np.array(naturalisation),
        citizenship.inherit,
        np.zeros((steps + 1, *arrivals.shape[1:])),
    )


def _starting_groups(demography: Demography, citizenship: Citizenship, groups: int) -> np.ndarray:
    """Foreign residents have the ages that years of immigration like the first year's would leave."""
    fading = _STILL_FOREIGN_A_YEAR_ON ** np.arange(AGES)
    profile = _proportions(np.array([np.convolve(flow, fading)[:AGES] for flow in demography.immigration[0]]))
    start = np.zeros((groups, *demography.start.shape))
    start[BRITISH] = demography.start
    for group, key in ((EU, "eu"), (OTHER, "other")):
        number = share_in(demography.years.start, citizenship.residents[key]) * demography.start.sum()
        start[group] = np.minimum(number * profile, start[BRITISH])
        start[BRITISH] -= start[group]
    return start


def _project(plan: Plan, *, mobility: np.ndarray | None = None, scenario: Scenario | None = None) -> None:
    """Fill in the plan's expected population and, given what decides them, its emigration or its exodus."""
    demography, people = plan.demography, plan.start
    plan.expected[0] = _by_citizenship(people)
    shortfall = 0.0
    for step, year in enumerate(demography.years[:-1]):
        before, people = people, np.roll(people, 1, axis=2)
        for ages in (_ALREADY_BORN, _NEWBORN):
            if ages is _NEWBORN:
                people[:, :, 0] = _births((before + people)[:, FEMALE] / 2, plan, step)
            cohorts = people[:, :, ages]
            cohorts *= 1 - demography.mortality[step, :, ages]
            if mobility is not None:
                wanted, present = demography.emigration[step, :, ages], _by_citizenship(cohorts)
                plan.emigration[step, :, :, ages] = chances = _emigration_chances(wanted, present, mobility)
                shortfall += wanted.sum() - (chances * present).sum()
            cohorts *= 1 - plan.emigration[step, plan.citizenships][:, :, ages]
            if scenario and ages is _ALREADY_BORN and 0 <= year - scenario.year < scenario.duration:
                _plan_exodus(plan, scenario, step, cohorts)
            cohorts *= 1 - plan.exodus[step, :, None, None]
            cohorts[arrival_groups(step)] += plan.arrivals[step, :, :, ages]
        naturalised = people * plan.naturalisation[:, None, None]
        people -= naturalised
        people[BRITISH] += naturalised.sum(axis=0)
        plan.expected[step + 1] = _by_citizenship(people)
    if shortfall > 0.001 * demography.emigration.sum():
        warn(f"The inputs ask for {shortfall:,.0f} more emigrants than there are people to leave.")


def _by_citizenship(people: np.ndarray) -> np.ndarray:
    return np.add.reduceat(people, [BRITISH, OTHER, EU])


def _births(women: np.ndarray, plan: Plan, step: int) -> np.ndarray:
    by_mother = women @ plan.demography.fertility[step]
    babies = by_mother * plan.inherit
    babies[BRITISH] += by_mother.sum() * (1 - plan.inherit)
    return np.outer(babies, [BOYS, 1 - BOYS])


def _emigration_chances(wanted: np.ndarray, present: np.ndarray, mobility: np.ndarray) -> np.ndarray:
    weights = mobility[:, None, None]
    return np.minimum(weights * wanted / np.maximum((weights * present).sum(axis=0), 1e-9), 1)


def _plan_exodus(plan: Plan, scenario: Scenario, step: int, people: np.ndarray) -> None:
    first = scenario.year - plan.demography.years.start
    to_leave = scenario.exodus * plan.expected[first, EU].sum() / scenario.duration
    for group in range(EU + first, EU - 1, -1):
        if (present := people[group].sum()) > 0:
            plan.exodus[step, group] = min(to_leave / present, 1)
            to_leave = max(to_leave - present, 0)
