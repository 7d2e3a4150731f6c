"""The page's fields. Each is named after the flag that does the same on the command line."""

from dataclasses import dataclass, field

from geomort.nations import NATIONS
from geomort.risk.index import EDITIONS


@dataclass(frozen=True)
class Field:
    name: str
    label: str
    blank: str = ""
    """What applies while the field is left empty."""
    hint: str = ""
    kind: str = "text"
    """Or "file" for text that may name an uploaded file, "lines", "switch" or "choice"."""
    choices: dict[str, str] = field(default_factory=dict)


def _choice(name: str, label: str, choices: dict[str, str]) -> Field:
    return Field(name, label, kind="choice", choices=choices)


MORTALITY = [
    Field("base_table", "Base table", "England's latest", "Your own table of qx by age and sex.", "file"),
    Field("base_year", "Year of your table", "The file's own"),
    Field("scale", "Share of the table", "100%", "Such as 95%, or male=95%,female=90%."),
    Field("projection", "Improvements", "None", "Type uk for geomort's own, or choose a grid.", "file"),
    Field("long_term", "Long-term rate", "1.25%", "For the uk improvements."),
]
MORE_MORTALITY = [
    Field("age_shift", "Age shift, in years", "0", "1 treats everyone as a year older."),
    Field("improvement", "Flat improvement a year", "0%", "In place of a projection."),
    _choice("model", "Postcode ratings", {"": "The latest"} | {name: name for name in EDITIONS}),
    Field("table_sheet", "The table's worksheet", "The one with rates"),
    Field("projection_sheet", "The improvements' worksheet", "The one with rates"),
    Field("country", "Country", "", "In a workbook of several."),
    Field("table_rename", "The table's headings", "", "One to a line, such as Rate=qx.", "lines"),
    Field("table_ignore", "Its columns not to use", "", "One to a line.", "lines"),
]
DISCOUNTING = [
    Field("interest", "Interest", "3%"),
    Field("curve", "Yield curve", "None", "Spot or forward rates, in place of interest.", "file"),
]
PENSIONS = [
    Field("valuation_date", "Valuation date", "Today"),
    Field("escalation", "Yearly increase", "0%", "Such as 3%, or: inflation floor 0 cap 5%."),
    Field("inflation", "Inflation", "None", "A rate, or a file of rates by term.", "file"),
    Field("reversion", "Spouse's share", "0%", "Where the file gives no spouse's pension."),
]
MORE_PENSIONS = [
    Field("tranches", "Tranches", "", "A column to a line, such as: Post-97=inflation cap 5%.", "lines"),
    Field("revaluation", "Increase in deferment", "As in payment"),
    _choice("timing", "Paid in", {"": "Advance", "arrears": "Arrears"}),
    _choice(
        "payments_per_year", "Paid", {"": "Yearly", "2": "Half-yearly", "4": "Quarterly", "12": "Monthly"}
    ),
    Field("guarantee", "Guarantee, in years", "0"),
    Field("deferment", "Deferment, in years", "0"),
    Field("proportion_married", "Proportion married", "100%"),
    Field("spouse_age_gap", "Years by which a husband is older", "3"),
    Field(
        "table_index",
        "Index behind your table",
        "National",
        "A number, or scheme, so as not to count it twice.",
    ),
    Field(
        "survival_model", "Survival model", "None", "From an experience study, in place of a table.", "file"
    ),
]
UNMATCHED = _choice(
    "unmatched", "Members with no rating take", {"": "England's average", "scheme": "The scheme's average"}
)
ALLOW_REJECTS = Field("allow_rejects", "Go on even if the rows set aside may bias the answer", kind="switch")
STUDY = [
    Field("years", "Years", "From the deaths", "Such as 2012-2024."),
    Field("ages", "Ages", "65-89"),
    Field("exclude", "Years to leave out", "None", "Such as 2020-21."),
    Field("extract_date", "Date of the extract", "Not known", "Allows for deaths not yet reported."),
    Field("pension_increases", "Past pension increases", "Not known", "A rate, or a file by year.", "file"),
    Field("by", "Other columns to compare", "None", "Headings, with commas between."),
]
FUND = [
    Field("assets", "Assets, in pounds"),
    Field("equity", "Share in equities", "75%"),
    Field("equity_mean", "Real return on equities", "4.5%"),
    Field("volatility", "Its volatility", "17.5%"),
    Field("safe_rate", "Real safe rate", "0%"),
    Field("contribution", "Contribution a year, in pounds", "0"),
    Field("contribution_years", "For how many years", "20"),
]
NATION = _choice("nation", "Nation", {"": "All in the table"} | {n.key: n.name for n in NATIONS})
HOTSPOTS = Field("hotspots", "Find hot spots", kind="switch")

BASIS = {
    "profile": [*MORTALITY, *MORE_MORTALITY, *DISCOUNTING, *PENSIONS, *MORE_PENSIONS],
    "experience": [*MORTALITY, *MORE_MORTALITY],
    "solvency": [*MORTALITY, *MORE_MORTALITY, *PENSIONS, *MORE_PENSIONS],
}
"""By command, the fields that state its basis."""
OPTIONS = {
    "profile": [UNMATCHED, ALLOW_REJECTS],
    "experience": [*STUDY, ALLOW_REJECTS],
    "solvency": [*FUND, UNMATCHED, ALLOW_REJECTS],
}
FIELDS = {
    each.name: each for group in (*BASIS.values(), *OPTIONS.values(), [NATION, HOTSPOTS]) for each in group
}
