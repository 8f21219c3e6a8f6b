"""Rows and columns in the words of the model."""

from collections.abc import Iterable, Mapping

import numpy as np
import xarray as xr

_LISTED = 4


def names_of(
    positions: Mapping[str, xr.DataArray],
    wanted: Iterable[int],
    kind: str,
    phrases: Mapping[str, str] | None = None,
) -> dict[int, tuple[str, str]]:
    """For each wanted row or column, the name of its group and a description with its labels."""
    names = {int(each): ("", f"{kind} {each}") for each in wanted}
    for name, places in positions.items():
        found = np.argwhere(np.isin(places.values, list(names)))
        indexes = {str(each): places.get_index(each) for each in places.dims} if len(found) else {}
        for place in found:
            at = {key: index[i] for (key, index), i in zip(indexes.items(), place, strict=True)}
            if phrases and name in phrases:
                phrase = phrases[name].format(**at)
            else:
                phrase = name + (f" ({', '.join(map(str, at.values()))})" if at else "")
            names[int(places.values[tuple(place)])] = (name, phrase)
    return names


def listed(items: list[str], total: int | None = None) -> str:
    total = len(items) if total is None else total
    more = f"; and {total - _LISTED} more" if total > _LISTED else ""
    return "; ".join(items[:_LISTED]) + more


def progress(best: float | None, bound: float | None) -> str:
    """What a search for integers has to show when its time is up, in the model's own sense."""
    found = "No answer was found yet" if best is None else f"The best cost found is {best:.10g}"
    if bound is None or not abs(bound) < 1e20:
        return f"{found}, and there is no bound yet"
    text = f"{found}, and the bound is {bound:.10g}"
    if best:
        gap = abs(best - bound) / abs(best)
        text += f", a gap of {100 * gap:.3g} %. Raise solver.time_limit or solver.mip_gap"
    return text
