"""The network of one scenario, and how PyPSA is to build its problem."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import pypsa

from wattsweep.models.errors import InputError
from wattsweep.models.network.pypsa_files import quiet_pypsa
from wattsweep.models.pypsa.parameters import PypsaParameters
from wattsweep.models.pypsa.prepare.adjustments import adjust, adjustments_of
from wattsweep.models.pypsa.prepare.options import Options, checked_options, options_of
from wattsweep.models.pypsa.reader import GivenNetwork

Prepare = Callable[[pypsa.Network], Any]
Extra = Callable[[pypsa.Network, Any], Any]
_OPTIONS = "model.optimize."


@dataclass(frozen=True)
class Case:
    network: pypsa.Network
    options: Options
    extra: Extra | None = None


def check_parameters(params: PypsaParameters, given: GivenNetwork, prepare: Prepare | None) -> None:
    """`prepare` runs here only where a key names something that the file does not have."""
    likeness = repr((_kinds(params.scale), _kinds(params.replace), params.optimize, params.prepare))
    if likeness in given.fitting:
        return
    checked_options(params.optimize, _OPTIONS)
    try:
        _check_fit(params, given.network)
    except InputError:
        if prepare is None:
            raise
        _check_fit(params, _prepared(given, prepare))
    given.fitting.add(likeness)


def prepare_case(
    params: PypsaParameters, given: GivenNetwork, prepare: Prepare | None, extra: Extra | None
) -> Case:
    n = _prepared(given, prepare)
    adjust(n, params)
    return Case(n, options_of(n, params.optimize, _OPTIONS), extra)


def _prepared(given: GivenNetwork, prepare: Prepare | None) -> pypsa.Network:
    with quiet_pypsa():
        n = given.network.copy()
    returned = prepare(n) if prepare else None
    return returned if isinstance(returned, pypsa.Network) else n


def _check_fit(params: PypsaParameters, n: pypsa.Network) -> None:
    adjustments_of(n, params)
    options_of(n, params.optimize, _OPTIONS)
    buses = n.c.buses.static.index.get_level_values(-1)
    for c in n.components:
        for column in c.static.columns.intersection(["bus", "bus0", "bus1"]):
            if c.name != "GlobalConstraint" and len(
                lost := c.static[column][lambda s: ~s.isin(buses)]
            ):
                raise InputError(
                    f"{params.network.name}: the {column} of {c.name} {lost.index[0]} is "
                    f"{lost.iloc[0] or 'empty'}, which is none of the network's buses."
                )


def _kinds(value: Any) -> Any:
    """What of a value decides whether it fits an attribute."""
    if isinstance(value, dict):
        return {key: _kinds(each) for key, each in value.items()}
    return isinstance(value, str) or (value in (0, 1), float(value).is_integer())
