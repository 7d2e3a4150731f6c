"""A reading in the making: the columns that are settled, and the doubts that the user must settle."""

from collections.abc import Collection, Sequence

import numpy as np

from geomort.errors import listing
from geomort.scheme.members.columns.clues import Clue
from geomort.scheme.members.roles import ROLES, Column, parse_choice, serves
from geomort.scheme.members.statuses import NO, is_dead, is_yes, kind_of

YEAR = np.timedelta64(365, "D")


class Draft:
    """`wanted` are the columns that the caller will use. A doubt about any other does not stop it."""

    def __init__(self, clues: Sequence[Clue], required: Collection[str], wanted: Collection[str]) -> None:
        self.clues, self.required, self.wanted = clues, required, wanted
        self.settled: dict[str, Column] = {}
        self.problems: list[str] = []
        self.doubted: set[str] = set()
        self.cautions: list[str] = []

    @property
    def free(self) -> list[Clue]:
        return [clue for clue in self.clues if clue.heading not in self.settled]

    @property
    def own(self) -> list[Clue]:
        """The free columns that describe the member, not a spouse or child."""
        return [clue for clue in self.free if not clue.of_someone_else]

    def holding(self, *roles: str) -> list[Clue]:
        held = {column.heading for column in self.settled.values() if column.role in roles}
        return [clue for clue in self.clues if clue.heading in held]

    def take(self, clue: Clue, role: str, unit: str | None = None, note: str = "") -> None:
        self.settled[clue.heading] = Column(clue.heading, role, unit, note, clue.examples)

    def leave(self, clue: Clue, why: str) -> None:
        self.settled[clue.heading] = Column(clue.heading, None, None, why, clue.examples)

    def doubt(self, clue: Clue, why: str, *choices: str) -> None:
        """`why` continues a sentence about the column. `choices` are the renames that it may need."""
        renames = " or ".join(f'--rename "{clue.heading}={choice}"' for choice in choices)
        remedy = f'Say what it holds with {renames}, or leave it out with --ignore "{clue.heading}".'
        role, _ = parse_choice(choices[0]) or (choices[0], None)
        self.stop([clue], role, f"{clue.heading!r} {why}. {remedy}", why)

    def refuse(self, clue: Clue, role: str, why: str, remedy: str) -> None:
        """Like `doubt`, for a column that no rename can put right."""
        problem = f'{clue.heading!r} {why}. {remedy}, or leave it out with --ignore "{clue.heading}".'
        self.stop([clue], role, problem, why)

    def stop(self, clues: Sequence[Clue], role: str, problem: str, note: str) -> None:
        matters = not serves(role).isdisjoint(self.wanted)
        if matters:
            self.problems.append(problem)
            self.doubted |= serves(role)
        for clue in clues:
            self.settled[clue.heading] = Column(clue.heading, None, None, note, clue.examples, matters)

    def choose(self, role: str, candidates: Sequence[Clue]) -> None:
        """Give a role to the one candidate that deserves it, or ask which does."""
        if candidates and not self.holding(role):
            best = [clue for clue in candidates if not clue.is_empty] or candidates[:1]
            if not any(f"{clue.heading} (2)" == other.heading for clue in best for other in best):
                best = [clue for clue in best if clue.heading == role] or best
                best = [clue for clue in best if clue.is_named(role)] or best
            best = [clue for clue in best if clue.says("current", "home")] or best
            if any(clue.texts != best[0].texts for clue in best):
                self.ask_which(role, best)
                return
            self.take(best[0], role)
        for clue in candidates:
            if clue in self.free:
                self.leave(clue, f"{self.holding(role)[0].heading!r} is the {ROLES[role]}")

    def ask_which(self, role: str, rivals: Sequence[Clue], also: str = "") -> None:
        problem = (
            f"{listing(repr(clue.heading) for clue in rivals)} could each be the {role} column. "
            f'Choose one with --rename "{rivals[0].heading}={role}"{also}.'
        )
        self.stop(rivals, role, problem, f"could be the {ROLES[role]}")

    def unit_of_pension(self) -> str | None:
        return next(
            (self.settled[clue.heading].unit for clue in self.holding("pension", "pension_part")), None
        )

    def dates(self, role: str) -> np.ndarray:
        """The sample's dates in a role, all missing if no column has it."""
        blank = np.full(len(self.clues[0].texts), np.datetime64("NaT", "D"))
        return next((clue.dates(role) for clue in self.holding(role)), blank)

    def ages_at(self, dates: np.ndarray) -> np.ndarray:
        """For the rows that have both dates."""
        ages = (dates - self.dates("date_of_birth")) / YEAR
        return ages[~np.isnan(ages)]

    def ended(self) -> np.ndarray:
        """The rows of the sample that the settled columns show to be dead or gone."""
        marks = [~np.isnat(self.dates("date_of_death")), ~np.isnat(self.dates("date_of_exit"))]
        flags = self.holding("dead", "left")
        marks += [clue.where("d".__eq__ if "d" in clue.counts else is_yes) for clue in flags]
        marks += [clue.where(NO.__contains__) for clue in self.holding("alive")]
        marks += [clue.where(is_dead) for clue in self.holding("type", "exit_reason")]
        return self.any_of(marks)

    def deferred(self) -> np.ndarray:
        typed = [clue.where(lambda text: kind_of(text) == "deferred") for clue in self.holding("type")]
        return self.any_of([*typed, *(clue.where(is_yes) for clue in self.holding("deferred"))])

    def knows_deaths(self) -> bool:
        """Whether the settled columns show any member to be dead, or are flags that could."""
        direct = any(not clue.is_empty for clue in self.holding("date_of_death", "dead", "alive"))
        return direct or any(clue.share(is_dead) for clue in self.holding("type", "exit_reason"))

    def any_of(self, marks: Sequence[np.ndarray]) -> np.ndarray:
        return np.logical_or.reduce([np.zeros(len(self.clues[0].texts), bool), *marks])
