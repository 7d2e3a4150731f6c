"""A pension date in words."""

from collections.abc import Iterable
from datetime import date

from geomort.errors import counted
from geomort.population.pension_age import PensionAge
from geomort.population.timetable import REGIMES
from geomort.views.exhibits import TableView


def pension_sentence(person: PensionAge) -> str:
    timetable = person.timetable
    rules = timetable.title if timetable.title in REGIMES.values() else f"the timetable {timetable.title}"
    return (
        f"A {'man' if person.sex == 'male' else 'woman'} born on {_day(person.date_of_birth)} reaches state "
        f"pension age on {_day(person.pension_date)}, aged {_age(person)}, under {rules}."
    )


def regimes_table(results: Iterable[PensionAge]) -> TableView:
    rows = [[result.timetable.name, _day(result.pension_date), _age(result)] for result in results]
    return TableView(["Regime", "Pension date", "Age"], rows, [False, True, False])


def _day(day: date) -> str:
    return f"{day.day} {day:%B %Y}"


def _age(person: PensionAge) -> str:
    odd = [counted(count, unit) for count, unit in ((person.months, "month"), (person.days, "day")) if count]
    return " ".join([counted(person.years, "year"), *odd]) if odd else str(person.years)
