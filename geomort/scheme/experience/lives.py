"""From a member file's rows to the lives of a study, each with its link and rating."""

from contextlib import suppress
from dataclasses import dataclass, replace

import pandas as pd

from geomort.errors import InputError
from geomort.geography.link import Linked, link_postcodes
from geomort.pricing.ratings import Ratings
from geomort.scheme.experience.cleaning import StudyRules, merged, validated
from geomort.scheme.members.reading import Members

REQUIRED = ["sex", "date_of_birth", "date_of_retirement", "date_of_death"]
OPTIONAL = ["pension", "postcode", "type", "date_of_exit"]


@dataclass(frozen=True)
class Studied:
    lives: pd.DataFrame
    members: Members
    merged_into: pd.Series
    linked: Linked


def studied(members: Members, rules: StudyRules, ratings: Ratings, imd_edition: int | None) -> Studied:
    members = validated(members, rules)
    postcodes = members.frame.get("postcode", pd.Series(index=members.frame.index, dtype="str"))
    linked = link_postcodes(postcodes, imd_edition=imd_edition)
    homes = linked.table["postcode_clean"].where(linked.table["precision"] != "partial")
    members, merged_into = merged(members, homes, rules.merge)
    places = linked.table[["region_group", "north_south", "imd_decile"]]
    rated = ratings.at(linked.table).filter(regex="^(index|centile|tilt_.*)$")
    lives = members.frame.drop(columns=["type"], errors="ignore").join(places.join(rated))
    return Studied(lives, members, merged_into, linked)


def in_ill_health(members: Members, rules: StudyRules, ratings: Ratings) -> pd.DataFrame | None:
    """Ill-health pensioners, if the rules leave them out, for the survival model to set beside the others."""
    ill = members.frame["kind"] == "ill_health"
    if "pensioner" in rules.types and "ill_health" not in rules.types and ill.any():
        # None of them may be usable.
        with suppress(InputError):
            apart = replace(members, frame=members.frame[ill], reasons=members.reasons[:0])
            return studied(apart, replace(rules, types=("ill_health",)), ratings, None).lives
    return None
