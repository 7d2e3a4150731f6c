"""The columns that say where a member lives."""

import re

from geomort.geography.addresses import WHOLE_AT_END
from geomort.geography.postcodes import INWARD, OUTWARD
from geomort.scheme.members.columns.clues import Clue
from geomort.scheme.members.columns.draft import Draft

_WHOLE = re.compile(rf"{OUTWARD}\W*{INWARD}", re.I).fullmatch
_OUTWARD = re.compile(OUTWARD, re.I).fullmatch
_INWARD = re.compile(INWARD, re.I).fullmatch
_ENDS_IN_ONE = re.compile(WHOLE_AT_END).search
_MOST = 0.5


def find_postcodes(draft: Draft) -> None:
    homes = [clue for clue in draft.own if not clue.says("place")]
    if not any(clue.share(_ENDS_IN_ONE) for clue in homes):
        homes += [clue for clue in draft.own if clue.says("correspondence")]
    if not draft.holding("postcode", "outward_code", "address"):
        _find_postcode(draft, homes)
    if draft.holding("outward_code"):
        draft.choose("inward_code", [clue for clue in draft.own if clue.share(_INWARD) > _MOST][:1])
    if draft.holding("address") or any(all(clue.texts) for clue in draft.holding("postcode", "outward_code")):
        return
    # In a file of address lines, the postcode is in whichever line comes last.
    for clue in homes:
        if clue.says("postcode") and clue.share(_WHOLE) > _MOST:
            continue
        share = clue.share(_ENDS_IN_ONE)
        if clue in draft.free and (share > 0 if clue.says("address", "postcode") else share > _MOST):
            draft.take(clue, "address")


def _find_postcode(draft: Draft, homes: list[Clue]) -> None:
    named = [clue for clue in homes if clue.says("postcode") and not clue.says("status", "date", "flag")]
    whole = [clue for clue in named if clue.share(_WHOLE) > _MOST]
    inward = [clue for clue in homes if clue.share(_INWARD) > _MOST]
    outward = [clue for clue in homes if clue.share(lambda text: _OUTWARD(text) or _WHOLE(text)) > _MOST]
    if not whole and inward and outward:
        position = draft.clues.index(inward[0])
        nearest = min(outward, key=lambda clue: (clue not in named, abs(draft.clues.index(clue) - position)))
        draft.take(nearest, "outward_code")
        return
    unnamed = [clue for clue in homes if clue.share(_WHOLE) > _MOST and not clue.says("address")]
    bare = [clue for clue in named if clue.share(_ENDS_IN_ONE) <= _MOST and clue not in inward]
    partial = [clue for clue in bare if clue in outward]
    in_address = any(clue.share(_ENDS_IN_ONE) > _MOST for clue in homes)
    plain = [clue for clue in bare if clue.says_only("postcode", "address", "home")]
    draft.choose("postcode", whole or unnamed or ([] if in_address else partial or plain))
