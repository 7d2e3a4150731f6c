"""The postcode at the end of an address."""

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from geomort.geography.postcodes import INWARD, OUTWARD

_COUNTRY = r"(?:\W+(?:U\.?K|G\.?B|UNITED KINGDOM|GREAT BRITAIN|ENGLAND|WALES|SCOTLAND|NORTHERN IRELAND))*\W*$"
WHOLE_AT_END = rf"(?i)(?:^|\W)(?P<postcode>{OUTWARD}\s*{INWARD}){_COUNTRY}"
# "London W1" ends in half a postcode, but "Flat B2" does not.
_HALF_AT_END = rf"(?i),.*\W(?P<postcode>{OUTWARD}){_COUNTRY}"
_DWELLING = rf"(?i)\b(?:flat|unit|apt|apartment|block|room|plot)\W+{OUTWARD}\W*$"


def postcodes_in(addresses: pd.Series) -> pd.Series:
    """As typed, whole or only its first half, and missing where an address ends in neither."""
    halves = _extract(addresses, _HALF_AT_END).mask(addresses.str.contains(_DWELLING))
    return whole_postcodes_in(addresses).fillna(halves)


def whole_postcodes_in(addresses: pd.Series) -> pd.Series:
    return _extract(addresses, WHOLE_AT_END)


def _extract(addresses: pd.Series, pattern: str) -> pd.Series:
    matches = pc.extract_regex(pa.array(addresses), pattern)
    return pd.Series(pd.array(pc.struct_field(matches, "postcode"), dtype="str"), addresses.index)
