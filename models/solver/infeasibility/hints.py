"""Says in the model's words what to change, so that an infeasible problem has an answer."""

from collections.abc import Iterable, Mapping

import numpy as np

from wattsweep.models.solver.infeasibility.relaxation import Relaxation, named_rows
from wattsweep.models.solver.names import listed, names_of
from wattsweep.models.solver.problem import Point, Problem, Vector
from wattsweep.models.solver.sizes import Mask
from wattsweep.models.status import Conflict

Explanation = tuple[str, tuple[Conflict, ...]]

_OPENING = "The constraints cannot all hold."
_NOISE = 1e-7
_MARGIN = 1e-9
"""Relaxed bounds are rounded outwards by this share, so that they are safely feasible."""
_KEPT = 10_000


def moves_made(relaxation: Relaxation, point: Point) -> Mask:
    relative = relaxation.split(point)[1] / relaxation.moves.scale
    return np.asarray(relative > min(_NOISE, 1e-3 * relative.max(initial=0.0)))


def explain_moves(relaxation: Relaxation, point: Point, limits: Mapping[str, str]) -> Explanation:
    """The bounds that must move, largest change first, then the limits that force them to."""
    problem, moves = relaxation.original, relaxation.moves
    amount = relaxation.split(point)[1]
    moved = np.flatnonzero(moves_made(relaxation, point))
    moved = moved[np.argsort(-(amount / moves.scale)[moved], kind="stable")]
    lower, upper = _bounds(problem)
    margin = (lower < upper)[moves.line] * _MARGIN * (abs(moves.bound) + amount)
    amount = np.where(amount >= (1 - _NOISE) * moves.most, moves.most, amount + margin)
    relaxed = moves.bound + moves.direction * amount + 0.0

    pressing = np.zeros(0, int)
    if point.y is not None:
        pressing = _pressing(problem, point.y, named_rows(problem, limits) if limits else None)
        pressing = pressing[~np.isin(pressing, moves.line[moved])]
    kept, also = moved[:_KEPT], pressing[: max(_KEPT - len(moved), 0)]
    names = _names(problem, [*moves.line[kept], *also], limits)
    changes = [
        Conflict(*names[moves.line[each]], float(moves.bound[each]), float(relaxed[each]))
        for each in kept
    ]
    bound = np.where(np.isfinite(upper), upper, lower)
    causes = [Conflict(*names[row], float(bound[row]), float(bound[row])) for row in also]
    message = f"{_OPENING} Least change: {listed([_change(each) for each in changes], len(moved))}."
    if causes:
        descriptions = [each.description for each in causes]
        message += f" In conflict with: {listed(descriptions, len(pressing))}."
    return message, (*changes, *causes)


def explain_proof(problem: Problem, y: Vector, limits: Mapping[str, str]) -> Explanation:
    """For when the least change is not known: the rows that the proof leans on."""
    rows = _pressing(problem, y, np.ones(len(y), bool))
    descriptions = [phrase for _, phrase in _names(problem, rows[:10], limits).values()]
    return f"{_OPENING} In conflict: {listed(descriptions, len(rows))}.", ()


def explain_crossed(
    problem: Problem, lines: Iterable[int], limits: Mapping[str, str]
) -> Explanation:
    """Of rows and variables whose own two bounds leave no value between them."""
    lines, (lower, upper) = list(lines), _bounds(problem)
    is_integer = np.zeros(problem.size, bool)
    if problem.integer is not None:
        is_integer[len(problem.row_lower) :] = problem.integer
    conflicts, texts = [], []
    for line, (name, phrase) in _names(problem, lines[:_KEPT], limits, "{1}").items():
        least, most = _figures(lower[line], upper[line])
        whole = "a whole number, " if is_integer[line] else ""
        texts.append(f"{phrase} must be {whole}at least {least} and at most {most}")
        allowed = np.floor(upper[line]) if is_integer[line] else upper[line]
        conflicts.append(Conflict(name, f"the minimum of {phrase}", lower[line], allowed))
    remedy = "Lower the minimum or raise the maximum."
    return f"{_OPENING} No value fits: {listed(texts, len(lines))}. {remedy}", tuple(conflicts)


def _bounds(problem: Problem) -> tuple[Vector, Vector]:
    return np.append(problem.row_lower, problem.lower), np.append(problem.row_upper, problem.upper)


def _pressing(problem: Problem, y: Vector, among: Mask | None) -> np.ndarray:
    """Rows with a dual, by default among those with a number of their own. Weightiest first."""
    bound = abs(np.where(np.isfinite(problem.row_upper), problem.row_upper, problem.row_lower))
    pressure = abs(y) * problem.sizes.rows
    among = bound > 0 if among is None else among
    rows = np.flatnonzero(among & (pressure > 1e-6 * pressure.max(initial=0.0)))
    return rows[np.argsort(-(abs(y[rows]) * bound[rows]), kind="stable")]


def _names(
    problem: Problem, lines: Iterable[int], limits: Mapping[str, str], form: str = "the {0} of {1}"
) -> dict[int, tuple[str, str]]:
    lines, height = list(lines), len(problem.row_lower)
    names = names_of(problem.rows, (each for each in lines if each < height), "row", limits)
    columns = (each - height for each in lines if each >= height)
    for column, (name, phrase) in names_of(problem.columns, columns, "column").items():
        lower, upper = problem.lower[column], problem.upper[column]
        side = "fixed value" if lower == upper else "minimum" if lower > 0 else "maximum"
        names[height + column] = (name, form.format(side, phrase))
    return names


def _change(conflict: Conflict) -> str:
    old, new = conflict.bound, conflict.relaxed_bound
    amount = f" by {100 * abs(new / old - 1):.3g} %" if old else ""
    if new and amount == " by 100 %" and abs(new) < abs(old):
        amount = " by nearly 100 %"
    direction = "rise" if new > old else "fall"
    before, after = _figures(old, new)
    return f"{conflict.description} must {direction}{amount} (from {before} to {after})"


def _figures(first: float, second: float) -> tuple[str, str]:
    """With as many digits as it takes to tell them apart."""
    digits = next((n for n in range(6, 17) if f"{first:.{n}g}" != f"{second:.{n}g}"), 6)
    return f"{first:.{digits}g}", f"{second:.{digits}g}"
