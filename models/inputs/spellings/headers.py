"""What a column's header says: its name, however it is spelled, and what follows the name."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

_BRACKETED = re.compile(r"(.*?)\s*[(\[\uff08]([^()\[\]]*)[)\]\uff09]", re.DOTALL)
_SUFFIXED = re.compile(r"(|.*?)(?:^|[\s_,/-]+)(?:in[ _])?([km]wh?|gwh)", re.IGNORECASE | re.DOTALL)


@lru_cache(maxsize=4096)
def name_key(text: str) -> str:
    """Equal for `p_nom`, `P Nom` and `pNom`."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", text).casefold())


def words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", text).casefold())


def find_name(name: str, names: Sequence[str]) -> int | None:
    """The position of the name as spelled, or else of the only one that is spelled much like it."""
    if name in names:
        return names.index(name)
    for spelling in (str.casefold, name_key):
        found = [i for i, each in enumerate(names) if spelling(each) == spelling(name) != ""]
        if len(found) == 1:
            return found[0]
    return None


def split_brackets(header: str) -> tuple[str, str]:
    """`Load (kW)` gives `Load` and `kW`."""
    match = _BRACKETED.fullmatch(header)
    return (match[1], match[2].strip()) if match else (header, "")


def split_suffix(header: str) -> tuple[str, str]:
    """`load_kw` gives `load` and `kw`. `Roof 500 kW` and `cost_per_kwh` have no such unit."""
    match = _SUFFIXED.fullmatch(header)
    if match is None or re.search(r"(^|[\s_-])([\d.]+|per)$", match[1], re.IGNORECASE):
        return header, ""
    return match[1], match[2]
