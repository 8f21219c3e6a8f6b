"""The passes over the columns. Each does all that it can to a tile while it is in the cache.

A column x >= 0 has the dual z. With an upper bound  x + v = u + slope * capacity,  v >= 0 has the
dual w. `nodes` holds the rows' duals y and the shared columns' values. With  h = z / x,  t = w / v
and  D = 1 / (h + t),  a change of the nodes moves a column a by

    dx = D (a' dy + t slope dcapacity),   dz = -h dx,   dw = t D (a' dy - h slope dcapacity).

docs/interior-point.md derives these. A slope of 0 is read from the zeros that `slopes` starts with.
"""

from wattsweep.models.solver.backends.bordered.kernels import Floats, Ints, kernel
from wattsweep.models.solver.backends.bordered.tiles import FIELDS, TILE

_SPREAD = 10.0
"""A centring corrector keeps each product within this factor of its target."""
CORRECT, CENTRE = 0, 1
_TRUSTED = 4.0
"""The corrector believes a predicted fall up to this many times the value itself."""
_STAKE, _PRICE = 0.005, 0.5
"""Passing a bound also counts by this share of the money that mending it could move, at a price of
at least the second. Unlike the products, that money does not shrink as the optimum nears."""
BINS, LONGEST_STEP = 1024, 1.25
"""Columns are counted by the step at which they meet a bound, in so many bins up to this step."""


def _gather(
    count: int, length: int, at: int, rows: Ints, entries: Floats, nodes: Floats, out: Floats
) -> None:
    """out = A' nodes, for one tile."""
    for i in range(count):
        out[i] = 0.0
    for _ in range(length):
        if rows[at] < 0:
            value = nodes[~rows[at]]
            for i in range(count):
                out[i] += entries[at + i] * value
        else:
            for i in range(count):
                out[i] += entries[at + i] * nodes[rows[at + i]]
        at += count


def _scatter(
    count: int, at: int, to: Ints, one: Floats, first: int, other: Floats, second: int, out: Floats
) -> None:
    """out[to] -= one * other, for one slice."""
    if to[at] < 0:
        total = 0.0
        for i in range(count):
            total += one[first + i] * other[second + i]
        out[~to[at]] -= total
    else:
        for i in range(count):
            out[to[at + i]] -= one[first + i] * other[second + i]


def _subtract_tile(
    tile: int,
    table: Ints,
    rows: Ints,
    entries: Floats,
    slopes: Floats,
    x: Floats,
    w: Floats,
    short: Floats,
) -> None:
    """Takes A x from the rows of `short`, and slope * w from its capacity."""
    start, count, capacity = table[tile] + 0, table[tile + 1] + 0, table[tile + 4]
    for entry in range(table[tile + 2]):
        at = table[tile + 5] + entry * count
        _scatter(count, at, rows, entries, at, x, start, short)
    if capacity >= 0:
        total = 0.0
        for i in range(start, start + count):
            total += slopes[TILE + i] * w[i]
        short[capacity] -= total


def _count_blockers(
    count: int, falls: Floats, at: int, blockers: Floats, first_bin: int, least: float
) -> float:
    """Returns the fastest relative fall. Each column's fall is followed by what is at stake."""
    fastest = 0.0
    for i in range(at, at + count):
        fastest = max(falls[i], fastest)
    if fastest > 1 / LONGEST_STEP:
        for i in range(at, at + count):
            if falls[i] > 1 / LONGEST_STEP:
                step = int(BINS / LONGEST_STEP / falls[i]) & (BINS - 1)
                blockers[first_bin + step] += falls[TILE + i] * _STAKE + least
    return fastest


def _regularised(h: float, per_x: float, damping: float) -> float:
    """Damps a column's moves, so that rounding cannot swamp its neighbours. A large one less so."""
    return h - damping * max(-per_x, -1.0)


def _free_curvature(x: float, mu: float, damping: float) -> float:
    """A free column has no barrier, so it gets the curvature of one a little further off than 0."""
    return mu / (1 + x * x) + damping / (1 + abs(x))


def _wanted_change(
    aim: int, x: float, z: float, dx: float, dz: float, target: float, primal: float, dual: float
) -> float:
    """Of the product x z, given the direction so far and the steps at which to judge it."""
    if aim == CORRECT:
        return target - x * z - max(dx, -_TRUSTED * x) * max(dz, -_TRUSTED * z)
    trial = (x + primal * dx) * (z + dual * dz)
    push = max(target / _SPREAD - trial, 0.0) - max(trial - target * _SPREAD, 0.0)
    return z * dx + x * dz + max(push, -target * _SPREAD)


@kernel
def move_and_measure(
    tiles: int,
    table: Ints,
    rows: Ints,
    entries: Floats,
    slopes: Floats,
    x: Floats,
    z: Floats,
    v: Floats,
    w: Floats,
    cost_short: Floats,
    upper_short: Floats,
    primal: float,
    dual: float,
    kept: float,
    dx: Floats,
    dz: Floats,
    dw: Floats,
    dnodes: Floats,
    cost: Floats,
    upper: Floats,
    nodes: Floats,
    short: Floats,
    work: Floats,
    totals: Floats,
) -> None:
    """Takes the step, which `nodes` has taken already, and finds what each equation is short of.

    No value falls below the share `kept` of itself. `totals` gets c x, u w, the sum of the
    products, the largest of the two shortfalls, and what they all are worth.
    """
    spent, bound, products, worst_cost, worst_upper, worth = 0.0, 0.0, 0.0, 0.0, 0.0, 0.0
    for tile in range(0, tiles * FIELDS, FIELDS):
        start, count, bounds = table[tile] + 0, table[tile + 1] + 0, table[tile + 3]
        _gather(count, table[tile + 2] + 0, table[tile + 5] + 0, rows, entries, nodes, work)
        if bounds == 2:
            node, slope_at = table[tile + 4], table[tile + 7] - start
            capacity, dcapacity = (nodes[node], dnodes[node]) if node >= 0 else (0.0, 0.0)
            for i in range(start, start + count):
                slope = slopes[slope_at + i]
                above = x[i] + primal * dx[i]
                below = v[i] + primal * (upper_short[i] - dx[i] + slope * dcapacity)
                # What holds a column inside one bound comes off its distance from the other.
                least_x, least_v = kept * x[i], kept * v[i]
                x[i] = max(above - max(least_v - below, 0.0), least_x)
                v[i] = max(below - max(least_x - above, 0.0), least_v)
                # What holds one dual above 0 goes onto the other, if its bound is not far off.
                above, below = z[i] + dual * dz[i], w[i] + dual * dw[i]
                least_z, least_w, reach = kept * z[i], kept * w[i], 1 / max(max(x[i], v[i]), 1e-300)
                z[i] = max(above + max(least_w - below, 0.0) * max(v[i], 0.0) * reach, least_z)
                w[i] = max(below + max(least_z - above, 0.0) * max(x[i], 0.0) * reach, least_w)
                upper_short[i] = upper[i] + slope * capacity - x[i] - v[i]
                work[i - start] -= w[i]
                bound += upper[i] * w[i]
                products += v[i] * w[i]
                worth += abs(upper_short[i]) * w[i]
                worst_upper = max(abs(upper_short[i]) / (1 + v[i]), worst_upper)
        else:
            for i in range(start, start + count):
                moved = x[i] + primal * dx[i]
                x[i] = max(moved, kept * x[i]) if bounds > 0 else moved
                z[i] = max(z[i] + dual * dz[i], kept * z[i])
        for i in range(start, start + count):
            cost_short[i] = cost[i] - work[i - start] - z[i]
            spent += cost[i] * x[i]
            products += x[i] * z[i]
            worth += abs(cost_short[i] * x[i])
            worst_cost = max(abs(cost_short[i]), worst_cost)
        _subtract_tile(tile, table, rows, entries, slopes, x, w, short)
    totals[0], totals[1], totals[2] = spent, bound, products
    totals[3], totals[4], totals[5] = worst_cost, worst_upper, worth


@kernel
def assemble_and_predict(
    tiles: int,
    table: Ints,
    rows: Ints,
    entries: Floats,
    slopes: Floats,
    x: Floats,
    z: Floats,
    v: Floats,
    w: Floats,
    cost_short: Floats,
    upper_short: Floats,
    mu: float,
    damping: float,
    dx: Floats,
    dz: Floats,
    dw: Floats,
    short: Floats,
    slots: Ints,
    values: Floats,
    work: Floats,
    scaled: Floats,
) -> None:
    """Adds the columns' part of the nodes' matrix, and proposes to bring each product to 0."""
    for tile in range(0, tiles * FIELDS, FIELDS):
        start, count, bounds = table[tile] + 0, table[tile + 1] + 0, table[tile + 3]
        capacity, slope_at = table[tile + 4], table[tile + 7] - start
        if bounds == 2:
            curvature = 0.0
            for i in range(start, start + count):
                per_x, slope = 1 / x[i], slopes[slope_at + i]
                h, t = z[i] * per_x, w[i] / v[i]
                firm = _regularised(h, per_x, damping)
                weight = 1 / (firm + t)
                work[i - start], work[TILE + i - start] = -weight, -weight * t * slope
                curvature += weight * t * slope * slope * firm
                p, q = cost_short[i] + z[i], -w[i] - t * upper_short[i]
                dx[i] = -weight * (p + q)
                dz[i] = -z[i] - h * dx[i]
                dw[i] = weight * (firm * q - t * p)
            if capacity >= 0:
                values[capacity] -= curvature
        elif bounds == 1:
            for i in range(start, start + count):
                per_x = 1 / x[i]
                h = z[i] * per_x
                firm = _regularised(h, per_x, damping)
                work[i - start] = -1 / firm
                dx[i] = work[i - start] * (cost_short[i] + z[i])
                dz[i] = -z[i] - h * dx[i]
        else:
            for i in range(start, start + count):
                work[i - start] = -1 / _free_curvature(x[i], mu, damping)
                dx[i] = work[i - start] * cost_short[i]
        _subtract_tile(tile, table, rows, entries, slopes, dx, dw, short)

        first, slot = table[tile + 5] + 0, table[tile + 6] + 0
        for entry in range(table[tile + 2]):
            own = first + entry * count
            for i in range(count):
                scaled[i] = work[i] * entries[own + i]
            for earlier in range(entry + 1):
                _scatter(count, slot, slots, entries, first + earlier * count, scaled, 0, values)
                slot += count
            if capacity >= 0:
                _scatter(count, slot, slots, entries, own, work, TILE, values)
                slot += count


@kernel
def propose(
    tiles: int,
    table: Ints,
    rows: Ints,
    entries: Floats,
    slopes: Floats,
    x: Floats,
    z: Floats,
    v: Floats,
    w: Floats,
    cost_short: Floats,
    upper_short: Floats,
    mu: float,
    damping: float,
    dx: Floats,
    dz: Floats,
    dw: Floats,
    short: Floats,
    weights: Floats,
    aim: int,
    common_target: float,
    primal: float,
    dual: float,
    old_dx: Floats,
    old_dz: Floats,
    old_dw: Floats,
    old_dnodes: Floats,
) -> None:
    """The move of each column if the nodes stood still, and what that leaves the nodes short of."""
    for tile in range(0, tiles * FIELDS, FIELDS):
        start, count, bounds = table[tile] + 0, table[tile + 1] + 0, table[tile + 3]
        target = common_target * weights[tile // FIELDS]
        if bounds == 2:
            node, slope_at = table[tile + 4], table[tile + 7] - start
            dcapacity = old_dnodes[node] if node >= 0 else 0.0
            for i in range(start, start + count):
                old_dv = upper_short[i] - old_dx[i] + slopes[slope_at + i] * dcapacity
                low = _wanted_change(aim, x[i], z[i], old_dx[i], old_dz[i], target, primal, dual)
                high = _wanted_change(aim, v[i], w[i], old_dv, old_dw[i], target, primal, dual)
                per_x, per_v = 1 / x[i], 1 / v[i]
                h, t = z[i] * per_x, w[i] * per_v
                firm = _regularised(h, per_x, damping)
                weight = 1 / (firm + t)
                p, q = cost_short[i] - low * per_x, high * per_v - t * upper_short[i]
                dx[i] = -weight * (p + q)
                dz[i] = low * per_x - h * dx[i]
                dw[i] = weight * (firm * q - t * p)
        elif bounds == 1:
            for i in range(start, start + count):
                low = _wanted_change(aim, x[i], z[i], old_dx[i], old_dz[i], target, primal, dual)
                per_x = 1 / x[i]
                h = z[i] * per_x
                firm = _regularised(h, per_x, damping)
                dx[i] = (low * per_x - cost_short[i]) / firm
                dz[i] = low * per_x - h * dx[i]
        else:
            for i in range(start, start + count):
                dx[i] = -cost_short[i] / _free_curvature(x[i], mu, damping)
        _subtract_tile(tile, table, rows, entries, slopes, dx, dw, short)


@kernel
def complete(
    tiles: int,
    table: Ints,
    rows: Ints,
    entries: Floats,
    slopes: Floats,
    x: Floats,
    z: Floats,
    v: Floats,
    w: Floats,
    cost_short: Floats,
    upper_short: Floats,
    mu: float,
    damping: float,
    dx: Floats,
    dz: Floats,
    dw: Floats,
    change: Floats,
    dnodes: Floats,
    work: Floats,
    falls: Floats,
    weights: Floats,
    blockers: Floats,
    totals: Floats,
) -> None:
    """Adds to a direction what follows from the `change` of its nodes, which `dnodes` includes.

    `totals` gets the fastest relative fall of a primal and of a dual, and the sums of dx z, x dz
    and dx dz.
    """
    primal, dual, by_primal, by_dual, by_both = 0.0, 0.0, 0.0, 0.0, 0.0
    for tile in range(0, tiles * FIELDS, FIELDS):
        start, count, bounds = table[tile] + 0, table[tile + 1] + 0, table[tile + 3]
        _gather(count, table[tile + 2] + 0, table[tile + 5] + 0, rows, entries, change, work)
        if bounds == 2:
            node, slope_at = table[tile + 4], table[tile + 7] - start
            more, dcapacity = (change[node], dnodes[node]) if node >= 0 else (0.0, 0.0)
            for i in range(start, start + count):
                per_x, per_v, slope = 1 / x[i], 1 / v[i], slopes[slope_at + i]
                h, t = z[i] * per_x, w[i] * per_v
                firm = _regularised(h, per_x, damping)
                weight = 1 / (firm + t)
                moved = weight * (work[i - start] + t * slope * more)
                dx[i] += moved
                dz[i] -= h * moved
                dw[i] += t * weight * (work[i - start] - firm * slope * more)
                dv = upper_short[i] - dx[i] + slope * dcapacity
                low, high = -dx[i] * per_x, -dv * per_v
                falls[i - start] = max(low, high)
                falls[TILE + i - start] = (x[i] if low > high else v[i]) * (
                    abs(dz[i]) + abs(dw[i]) + _PRICE
                )
                low, high = -dz[i] / z[i], -dw[i] / w[i]
                falls[2 * TILE + i - start] = max(low, high)
                falls[3 * TILE + i - start] = (z[i] if low > high else w[i]) * (x[i] + abs(dx[i]))
                by_primal += dx[i] * z[i] + dv * w[i]
                by_dual += x[i] * dz[i] + v[i] * dw[i]
                by_both += dx[i] * dz[i] + dv * dw[i]
        elif bounds == 1:
            for i in range(start, start + count):
                per_x = 1 / x[i]
                h = z[i] * per_x
                firm = _regularised(h, per_x, damping)
                moved = work[i - start] / firm
                dx[i] += moved
                dz[i] -= h * moved
                falls[i - start], falls[2 * TILE + i - start] = -dx[i] * per_x, -dz[i] / z[i]
                falls[TILE + i - start] = x[i] * (abs(dz[i]) + _PRICE)
                falls[3 * TILE + i - start] = z[i] * (x[i] + abs(dx[i]))
                by_primal += dx[i] * z[i]
                by_dual += x[i] * dz[i]
                by_both += dx[i] * dz[i]
        else:
            for i in range(start, start + count):
                dx[i] += work[i - start] / _free_curvature(x[i], mu, damping)
            continue
        least = weights[tile // FIELDS] * mu
        primal = max(_count_blockers(count, falls, 0, blockers, 0, least), primal)
        dual = max(_count_blockers(count, falls, 2 * TILE, blockers, BINS, least), dual)
    totals[0], totals[1], totals[2], totals[3], totals[4] = (
        primal,
        dual,
        by_primal,
        by_dual,
        by_both,
    )


@kernel
def subtract_direction(
    tiles: int,
    table: Ints,
    rows: Ints,
    entries: Floats,
    slopes: Floats,
    dx: Floats,
    dw: Floats,
    short: Floats,
) -> None:
    for tile in range(0, tiles * FIELDS, FIELDS):
        _subtract_tile(tile, table, rows, entries, slopes, dx, dw, short)
