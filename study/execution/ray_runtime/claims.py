"""Where the drivers on one cluster see each other: a line from each, in Ray's key-value store."""

from ray.experimental import internal_kv

_PREFIX = "wattsweep-claims/"


def post(run: str, claim: str) -> None:
    internal_kv._internal_kv_put(_PREFIX + run, claim)


def withdraw(run: str) -> None:
    internal_kv._internal_kv_del(_PREFIX + run)


def of_others(run: str) -> dict[str, str]:
    runs = {key.decode().removeprefix(_PREFIX) for key in internal_kv._internal_kv_list(_PREFIX)}
    found = {other: internal_kv._internal_kv_get(_PREFIX + other) for other in runs - {run}}
    return {other: claim.decode() for other, claim in found.items() if claim}
