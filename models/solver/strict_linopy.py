"""linopy's strict arithmetic for our own models, and for no other model in the process.

linopy has one process-wide switch, `options["semantics"]`, which it reads in the middle of each
operation. Setting it would change the user's PyPSA and linopy models too. So the switch is left
alone, and linopy's reading of it is answered according to whose variables are being worked on.
"""

import sys
from types import FrameType
from typing import Any

import linopy
import linopy.semantics


class StrictModel(linopy.Model):
    """Refuses NaN and misaligned labels, which linopy's default arithmetic turns into 0."""

    __slots__ = ()


class _OptionsByModel:
    """Stands in for `linopy.options` where linopy asks which arithmetic applies."""

    def __getitem__(self, key: str) -> Any:
        if key == "semantics" and isinstance(_model_at_work(sys._getframe(1)), StrictModel):
            return "v1"
        return linopy.options[key]


def _model_at_work(frame: FrameType | None) -> linopy.Model | None:
    """The model of the nearest linopy call on the stack that has one among its operands."""
    while frame is not None:
        if frame.f_globals.get("__name__", "").startswith("linopy."):
            names = frame.f_locals
            for name in ("self", "model", "expr", "exprs"):
                operand = names.get(name)
                if isinstance(operand, list | tuple) and operand:
                    operand = operand[0]
                if type(operand).__module__.startswith("linopy."):
                    operand = getattr(operand, "model", operand)
                if isinstance(operand, linopy.Model):
                    return operand
        frame = frame.f_back
    return None


setattr(linopy.semantics, "options", _OptionsByModel())  # noqa: B010
