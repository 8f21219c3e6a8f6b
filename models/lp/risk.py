"""The conditional value at risk: the mean cost in the dearest share of a set of cases."""

import numpy as np

from wattsweep.models.lp.arrays import Array
from wattsweep.models.lp.linear import Linear
from wattsweep.models.lp.linopy_parts import add_variable, require


def add_tail_cost(cost: Linear, chance: Array, level: float, least: float = -np.inf) -> Linear:
    """Of a cost by case, for a model that minimises it (Rockafellar and Uryasev):

        V + sum_f chance_f U_f / (1 - level),    U_f >= cost_f - V,    U_f >= 0

    At the optimum V is the value at risk. `least` is a cost below which no case can fall.
    """
    (cases,) = cost.axes
    value_at_risk = add_variable(cost.lp, "value_at_risk", least, np.inf)
    beyond = add_variable(cost.lp, "beyond", 0.0, np.inf, cases)
    require("tail", beyond >= cost - value_at_risk.at_each(cases))
    return value_at_risk + (beyond * (chance / (1 - level))).total()


def tail_cost(cost: Array, chance: Array, level: float) -> float:
    """The same, of costs that are known."""
    value_at_risk = quantile(cost, chance, level)
    return float(value_at_risk + chance @ (cost - value_at_risk).clip(min=0) / (1 - level))


def quantile(cost: Array, chance: Array, level: float) -> float:
    """The least of the costs that is not exceeded with a chance of `level`."""
    order = np.argsort(cost)
    return float(cost[order][(np.cumsum(chance[order]) >= level - 1e-9).argmax()])
