"""Names that users chose, made fit to be those of views and columns."""

import re
from collections.abc import Iterable

TAKEN_VIEWS = ("scenarios", "points", "results", "conflicts", "sensitivity", "break_even")
TAKEN_COLUMNS = ("study", "scenario_id", "status")


def free_name(name: str, taken: Iterable[str], suffix: str) -> str:
    """SQL tells no capitals apart."""
    folded = {each.lower() for each in taken}
    while name.lower() in folded:
        name += suffix
    return name


def view_name(name: str, fallback: str) -> str:
    """Letters, digits and _, starting with a letter."""
    plain = re.sub(r"[^A-Za-z0-9_]+", "_", name).strip("_")
    return plain if plain[:1].isalpha() else f"{fallback}_{plain}".rstrip("_")
