"""From a member file's rows to the lives of a study, each with its link and rating."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

import pandas as pd
import pyarrow as pa

from geomort.errors import InputError
from geomort.geography.link import Linked
from geomort.pricing.ratings import Ratings
from geomort.progress import Progress
from geomort.scheme.experience.cleaning import StudyRules, covered, merged, validated
from geomort.scheme.members.reading import Members
from geomort.scheme.places import linked_and_rated

REQUIRED = ["sex", "date_of_birth", "date_of_retirement", "date_of_death"]
OPTIONAL = ["pension", "postcode", "type", "date_of_exit"]

_PLACES = ["region_group", "north_south", "imd_decile"]


@dataclass(frozen=True)
class Studied:
    lives: pd.DataFrame
    members: Members
    merged_into: pd.Series
    linked: Linked
    in_ill_health: pd.DataFrame | None
    """Ill-health pensioners, if the rules leave them out, for the survival model to set beside the others."""


def studied(
    read: Callable[[], Members],
    rules: StudyRules,
    ratings: Ratings,
    imd_edition: int | None,
    progress: Progress,
) -> Studied:
    """The file is read here, so that no caller holds a copy of its rows while they are whittled down."""
    progress("Reading", 0, 1)
    members = read()
    progress("Reading", 1, 1)
    ill = _in_ill_health(members, rules, ratings, progress)
    members = covered(members, rules)
    members = validated(members, rules)
    linked, rated = linked_and_rated(members.frame, ratings, imd_edition, progress)
    homes = linked.table["postcode_clean"].where(linked.table["precision"] != "partial")
    pa.default_memory_pool().release_unused()
    members, merged_into = merged(members, homes, rules.merge)
    rated = pd.concat([linked.table[_PLACES], rated], axis="columns")[
        ~linked.table.index.isin(members.reasons.index)
    ]
    own = members.frame.drop(columns=["type", "marked_dead", "marked_left"], errors="ignore")
    pa.default_memory_pool().release_unused()
    return Studied(
        pd.concat([own, rated.set_axis(own.index)], axis="columns"), members, merged_into, linked, ill
    )


def _in_ill_health(
    members: Members, rules: StudyRules, ratings: Ratings, progress: Progress
) -> pd.DataFrame | None:
    ill = members.frame["kind"] == "ill_health"
    if "pensioner" in rules.types and "ill_health" not in rules.types and ill.any():
        apart = replace(members, frame=members.frame[ill], reasons=members.reasons.iloc[:0])
        with suppress(InputError):  # None of them may be usable.
            return studied(
                lambda: apart, replace(rules, types=("ill_health",)), ratings, None, progress
            ).lives
    return None
