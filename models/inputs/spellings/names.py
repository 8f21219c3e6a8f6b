"""Matches the names of buses, farms and technologies between files that spell them differently."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable


def folded(name: str) -> str:
    """Equal for `coast_wind` and `Coast Wind`. Other signs count: `1.1` is not `11`."""
    spaced = re.sub(r"[\s_]+", " ", unicodedata.normalize("NFKC", name).casefold())
    return spaced.removesuffix(" |")  # as left of `Output | (kW)`


def spellings(names: Iterable[str], known: Iterable[str], distinct: bool = False) -> dict[str, str]:
    """Each name as `known` spells it. It stays as it is unless just one of them fits.

    With `distinct`, two names never become one.
    """
    given, exact = list(dict.fromkeys(names)), set(known)
    fitting = Counter(map(folded, exact))
    rivals = Counter(map(folded, given)) if distinct else Counter()
    by_folded = {folded(name): name for name in exact}
    is_clear = {key for key, count in fitting.items() if count == 1 and rivals[key] <= 1}
    return {name: by_folded[key] if (key := folded(name)) in is_clear else name for name in given}
