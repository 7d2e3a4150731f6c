"""What a column of a member file can hold, and the account of how each was read."""

from dataclasses import dataclass
from typing import Any

from geomort.tables.text import heading_key

ROLES = {
    "id": "member's reference",
    "sex": "sex",
    "date_of_birth": "date of birth",
    "date_of_retirement": "date of retirement",
    "date_of_death": "date of death",
    "date_of_exit": "date of leaving the scheme",
    "status_date": "date of death or leaving, where the status says so",
    "normal_retirement_date": "date when a deferred pension starts",
    "normal_retirement_age": "age when a deferred pension starts",
    "dependant_start_date": "date when a dependant's pension began",
    "exit_reason": "reason for leaving",
    "dead": "marks the dead",
    "alive": "marks the living",
    "left": "marks those who left the scheme",
    "type": "type or status",
    "ill_health": "marks ill health",
    "dependant": "marks dependants",
    "deferred": "marks deferred members",
    "pension": "pension",
    "pension_part": "part of the pension",
    "pension_if_blank": "pension, where the other is blank",
    "frequency": "how often the amount is paid",
    "postcode": "postcode",
    "address": "address ending in a postcode",
    "outward_code": "first half of the postcode",
    "inward_code": "second half of the postcode",
    "title": "title, which gives the sex",
    "spouse_pension": "spouse's pension",
    "spouse_share": "spouse's share of the pension",
    "spouse_date_of_birth": "spouse's date of birth",
    "spouse_sex": "spouse's sex",
    "guarantee_end": "end of the guarantee",
    "escalation": "yearly increase",
}
MONEY_ROLES = ("pension", "pension_part", "pension_if_blank", "spouse_pension")
REPEATABLE_ROLES = (
    *("pension_part", "pension_if_blank", "address", "date_of_exit", "exit_reason"),
    *("type", "dead", "alive", "left", "ill_health", "dependant", "deferred"),
)
GROUP = "group"
"""The role of a column that the caller reads for itself, to compare groups of members."""

DEFERRED_RETIRE_AT = 65
RETIRING_AGES = (48, 76)

_OTHER_STARTS = ("normal_retirement_date", "normal_retirement_age", "dependant_start_date")
_SERVES = {
    "title": {"sex"},
    **{role: {"date_of_retirement"} for role in _OTHER_STARTS},
    "spouse_share": {"spouse_pension"},
    **{role: {"date_of_death", "date_of_exit"} for role in ("date_of_exit", "status_date", "exit_reason")},
    **{role: {"type"} for role in ("dead", "alive", "left", "ill_health", "dependant", "deferred")},
    **{role: {"pension"} for role in ("pension_part", "pension_if_blank", "frequency")},
    **{role: {"postcode"} for role in ("address", "outward_code", "inward_code")},
}

PAYMENTS_A_YEAR = {
    "yearly": 1,
    "half_yearly": 2,
    "quarterly": 4,
    "monthly": 12,
    "four_weekly": 13,
    "fortnightly": 26,
    "weekly": 52,
}
POUNDS = {"pounds": 1.0, "thousands": 1000.0, "pence": 0.01}
UNITS = {
    period if money == "pounds" else money if period == "yearly" else f"{period}_{money}": f"{coin} {each}"
    for money, coin in (("pounds", "£"), ("thousands", "£000"), ("pence", "pence"))
    for period, each in zip(
        PAYMENTS_A_YEAR,
        ["a year", "a half-year", "a quarter", "a month", "every four weeks", "a fortnight", "a week"],
        strict=True,
    )
}


def serves(role: str) -> set[str]:
    """The columns of `Members.frame` that a column in this role helps to fill."""
    return _SERVES.get(role, {role})


def pounds_a_year(unit: str | None) -> float:
    """What an amount in one of `UNITS` is multiplied by."""
    period, money = split_unit(unit)
    return PAYMENTS_A_YEAR[period] * POUNDS[money]


def split_unit(unit: str | None) -> tuple[str, str]:
    money = next((name for name in POUNDS if (unit or "").endswith(name)), "pounds")
    return (unit or "").removesuffix(money).strip("_") or "yearly", money


def join_unit(period: str | None, money: str | None) -> str | None:
    """The name in `UNITS`, or None if neither half is known."""
    if money in (None, "pounds"):
        return period
    return money if period in (None, "yearly") else f"{period}_{money}"


def parse_choice(name: str) -> tuple[str, str | None] | None:
    """The role and unit in the target of a rename, such as "pension_monthly". None if it is no role."""
    choices = [
        *((role, None) for role in ROLES),
        *((role, unit) for role in MONEY_ROLES for unit in UNITS),
    ]
    wanted = heading_key(name)
    return next(((role, unit) for role, unit in choices if heading_key(role + (unit or "")) == wanted), None)


@dataclass(frozen=True)
class Column:
    """How one column of a member file was read."""

    heading: str
    role: str | None = None
    """One of `ROLES`, or None for a column that was not used."""
    unit: str | None = None
    """One of `UNITS`, for a sum of money."""
    note: str = ""
    """Why it was not used, or anything unusual in how it was."""
    examples: tuple[str, ...] = ()
    doubtful: bool = False
    """Whether the user must say what it holds."""

    @property
    def choice(self) -> str | None:
        """The target of the rename that reads the column this way."""
        return f"{self.role}_{self.unit}" if self.role and self.unit else self.role

    @property
    def meaning(self) -> str:
        if self.role is None:
            return "not used"
        label = ROLES.get(self.role, "groups to compare")
        return f"{label}, in {UNITS[self.unit]}" if self.unit else label


@dataclass(frozen=True)
class Reading:
    """An account of every column of a member file."""

    source: str
    columns: tuple[Column, ...]
    notes: tuple[str, ...] = ()
    """What was done to the rows, such as placeholders taken as blanks."""
    problems: tuple[str, ...] = ()
    """Why the file cannot be read this way. Each names the flag that settles it."""
    cautions: tuple[str, ...] = ()
    """Where the likelier of two readings was taken."""

    def holding(self, *roles: str) -> list[Column]:
        return [column for column in self.columns if column.role in roles]

    def heading(self, role: str) -> str | None:
        return next((column.heading for column in self.holding(role)), None)

    @property
    def unused(self) -> list[Column]:
        return [column for column in self.columns if column.role is None]

    def summary(self) -> dict[str, Any]:
        """For summary.json. It holds no member's details."""
        return {
            "source": self.source,
            "columns": [
                {"heading": column.heading, "role": column.role, "unit": column.unit, "note": column.note}
                for column in self.columns
            ],
            "unused": [column.heading for column in self.unused],
            "notes": [*self.notes, *self.cautions],
        }
