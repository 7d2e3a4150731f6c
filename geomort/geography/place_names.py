"""The names of districts, counties and regions, as publishers and people variously write them."""

import re
import unicodedata

from geomort.tables.text import heading_key

_OTHER_NAMES = {
    "East": "East of England",
    "Eastern": "East of England",
    "Yorkshire and Humber": "Yorkshire and The Humber",
    "Yorkshire and Humberside": "Yorkshire and The Humber",
    "Greater London": "London",
    "Hull": "Kingston upon Hull",
    "Newcastle": "Newcastle upon Tyne",
    "Shepway": "Folkestone and Hythe",
    "Anglesey": "Isle of Anglesey",
    "Rhondda Cynon Taff": "Rhondda Cynon Taf",
    "Eilean Siar": "Na h-Eileanan Siar",
    "Western Isles": "Na h-Eileanan Siar",
    "Orkney": "Orkney Islands",
    "Shetland": "Shetland Islands",
    "Armagh, Banbridge and Craigavon": "Armagh City, Banbridge and Craigavon",
    "Derry and Strabane": "Derry City and Strabane",
    "North Down and Ards": "Ards and North Down",
}
_TITLES = re.compile(
    r"^(the |((london|royal|metropolitan) )?borough of |city (and county )?of |county (of )?)+"
    r"|(,? (city of|county of|the|ua|cc|md|lb|city|county|metropolitan|borough|district|council|region))+$"
)


def exact_key(name: str) -> str:
    """A name without case, accents or punctuation. Of a name in English and Welsh, it keeps the English."""
    return heading_key(_plain(name))


def loose_key(name: str) -> str:
    """The same, and without notes in brackets or titles such as "City of" and "UA"."""
    key = heading_key(_TITLES.sub("", re.sub(r"\s*[(\[].*?[)\]]", "", _plain(name))))
    return _USUAL_KEYS.get(key, key)


def _plain(name: str) -> str:
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    return " ".join(letters.partition(" / ")[0].lower().replace("&", " and ").split())


_USUAL_KEYS = {exact_key(other): exact_key(usual) for other, usual in _OTHER_NAMES.items()}
