"""Knows a function or class in memory by all that would be sent to a worker.

That is its pickle, less what differs between two sessions and means nothing.
"""

import hashlib
import re
import secrets
import sys
from types import CodeType
from typing import Any

from wattsweep.study.user_models.code.by_value import ByValue, dumps
from wattsweep.study.user_models.reads.states import DIGEST_LENGTH
from wattsweep.study.user_models.solves.outlines import is_network

_TRACKING_ID = re.compile(r"[0-9a-f]{32}")
_ATTACHED = re.compile(
    r"__(pydantic_(core_schema|validator|serializer|parent_namespace|setattr_handlers|decorators)"
    r"|signature|slotnames|firstlineno)__"
)
"""What Python and pydantic attach to a class, and which follows from the rest of it."""


def fingerprint(value: Any) -> str:
    """What cannot be identified gets one that nothing else has."""
    try:
        return hashlib.sha256(dumps(value, _Canonical)).hexdigest()[:DIGEST_LENGTH]
    except Exception:  # whatever an object raises that cannot be pickled
        return secrets.token_hex(DIGEST_LENGTH // 2)


class _Canonical(ByValue):
    """Its pickles are never loaded."""

    def persistent_id(self, value: Any) -> Any:
        if type(value) is str:  # so that it makes no difference which equal texts are one object
            return value.encode(errors="surrogatepass") + b"'"
        if type(value) in (set, frozenset):
            return [type(value), *sorted(dumps(each, _Canonical) for each in value)]
        return None

    def reducer_override(self, value: Any) -> Any:
        if (parts := _content(value)) is not None:
            return list, (), parts
        reduced = super().reducer_override(value)
        if isinstance(value, type) and reduced is not NotImplemented and len(reduced) > 2:
            made_of = [each for each in reduced[1] if not _is_tracking_id(each)]
            members = {k: v for k, v in reduced[2][0].items() if not _ATTACHED.fullmatch(k)}
            return list, (made_of,), members
        return reduced


def _is_tracking_id(value: Any) -> bool:
    return isinstance(value, str) and bool(_TRACKING_ID.fullmatch(value))


def _content(value: Any) -> list[Any] | None:
    if isinstance(value, CodeType):  # without its file and lines, which a notebook's cell changes
        names = value.co_names, value.co_varnames, value.co_freevars, value.co_cellvars
        counts = value.co_argcount, value.co_posonlyargcount, value.co_kwonlyargcount
        return [
            value.co_code,
            value.co_consts,
            value.co_exceptiontable,
            value.co_flags,
            names,
            counts,
        ]
    if is_network(value):
        return _network_parts(value)
    pandas = sys.modules.get("pandas")
    if pandas and isinstance(value, pandas.DataFrame):
        columns = [column.array for _, column in value.items()]
        return [type(value), value.index, value.columns, columns, value.attrs]
    if pandas and isinstance(value, pandas.Series):
        return [type(value), value.index, value.name, value.array, value.attrs]
    if pandas and isinstance(value, pandas.api.extensions.ExtensionArray):
        plain = value.to_numpy()
        return [repr(value.dtype), plain.tolist() if plain.dtype == object else plain.tobytes()]
    return None


def _network_parts(n: Any) -> list[Any]:
    components = [c for c in n.components if c.name != "SubNetwork"]
    tables = [
        [c.name, c.static, {k: each for k, each in {**c.dynamic}.items() if not each.empty}]
        + [each for each in getattr(c, "piecewise", {}).values() if not each.empty]
        for c in components
    ]
    weights = [n.snapshot_weightings, n.investment_period_weightings, n.scenario_weightings]
    added = {name: each for name, each in vars(n).items() if not name.startswith("_")}
    added = {k: v for k, v in added.items() if not type(v).__module__.startswith("pypsa")}
    is_built = n._model is not None and n._model.status == "initialized"
    said = [n.name, n.risk_preference, n.meta, getattr(n, "_objective", None), added]
    return [type(n), tables, weights, said, n._model if is_built else None]
