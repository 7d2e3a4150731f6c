"""What a study found."""

from dataclasses import asdict, dataclass
from typing import Any

import pandas as pd

from geomort.geography.link import Linked
from geomort.life.rates import Span, Surface
from geomort.life.standardise import poisson_interval, standardised_rates
from geomort.scheme.experience import benchmark as benchmarks
from geomort.scheme.experience import credibility
from geomort.scheme.experience.exposure import Exposure
from geomort.scheme.experience.likelihood import expected_alike
from geomort.scheme.experience.results import HypothesisTest, SkippedTest
from geomort.scheme.members.reading import Members


@dataclass(frozen=True)
class Experience:
    lives: pd.DataFrame
    """One row for each life studied, with its link and rating."""
    members: Members
    merged_into: pd.Series
    linked: Linked
    exposure: Exposure
    splits: dict[str, Exposure]
    """By `imd`, `region`, `north_south`, `index`, `pension_amount` and the user's columns, where known."""
    tests: list[HypothesisTest]
    skipped: list[SkippedTest]
    benchmarks: dict[str, Surface]
    deciles: dict[str, pd.DataFrame]
    """By sex, the scheme against each IMD decile's rates."""
    pension_thresholds: dict[str, list[float]]
    ratings: pd.DataFrame
    by_amounts: bool
    simulated: bool

    @property
    def years(self) -> Span:
        return int(self.exposure.years[0]), int(self.exposure.years[-1])

    @property
    def ages(self) -> Span:
        return int(self.exposure.ages[0]), int(self.exposure.ages[-1])

    def rejected(self) -> pd.DataFrame:
        """Every row that is not a life of the study, with its reason."""
        rows = self.members.rejected()
        rows.insert(
            2, "merged_into_row", self.merged_into.reindex(rows.index).convert_dtypes(), allow_duplicates=True
        )
        return rows

    def base_table(self) -> pd.DataFrame:
        return credibility.recommended_table(self.ratings, self.ages)

    def standardised(self, sex: str) -> pd.DataFrame:
        """By year, from five-year bands of age."""
        return standardised_rates(self.exposure.surface(sex), band=5)

    def actual_against_expected(self) -> pd.DataFrame:
        """For every group of every split. Expected deaths are at the rates of the split's groups together."""
        tables = {}
        for name, split in self.splits.items():
            for sex in self.ratings.index:
                cubes = dict(zip(("actual", "exposure"), split.of(sex), strict=True))
                cubes["expected"] = expected_alike(*split.of(sex))
                tables[name, sex] = pd.DataFrame(
                    {key: cube.sum(axis=(1, 2)) for key, cube in cubes.items()}, split.groups
                )
        columns = ["exposure", "actual", "expected"]
        table = (
            pd.concat(tables, names=["grouping", "sex", "group"])
            if tables
            else pd.DataFrame(columns=columns, dtype=float)
        )
        expected, (lower, upper) = (
            table["expected"].where(table["expected"] > 0),
            poisson_interval(table["actual"]),
        )
        return table[columns].assign(
            ratio=table["actual"] / expected, lower=lower / expected, upper=upper / expected
        )

    def summary(self) -> dict[str, Any]:
        return {
            "simulated": self.simulated,
            "years": self.years,
            "ages": self.ages,
            "rows": len(self.members.given),
            "lives": len(self.lives),
            "rejected": len(self.members.reasons) - len(self.merged_into),
            "merged": len(self.merged_into),
            "reasons": self.members.reasons.value_counts().to_dict(),
            "exposure": self.exposure.exposure.sum(),
            "deaths": int(self.exposure.deaths.sum()),
            "tests": [asdict(test) for test in self.tests],
            "skipped": [asdict(test) for test in self.skipped],
            "benchmark": {
                sex: benchmarks.against(self.exposure.surface(sex), theirs)
                for sex, theirs in self.benchmarks.items()
            },
            "among_deciles": {sex: benchmarks.position(table) for sex, table in self.deciles.items()},
            "pension_thresholds": self.pension_thresholds,
            "ratings": self.ratings.to_dict("index"),
            "ratings_by": "amounts" if self.by_amounts else "lives",
        }
