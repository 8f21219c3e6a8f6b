"""From one order to its row, in whichever process solves it. Nothing here needs Ray."""

import json
import os
import time
import traceback
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from wattsweep.analysis.store.format import ANSWERS, Layout
from wattsweep.models.errors import InputError
from wattsweep.models.interface import Model
from wattsweep.models.outcome import Outcome, solve_scenario
from wattsweep.models.status import Status
from wattsweep.study.config.schema import plain
from wattsweep.study.persistence.open_outputs import layout_with
from wattsweep.study.persistence.rows import Row, row_of
from wattsweep.study.planning.storing import Storing
from wattsweep.study.user_models.code.mistakes import describe


class Order(NamedTuple):
    id: str
    params: Any
    settings: Any
    inputs: dict[str, int]
    steps: dict[str, str]
    attempt: int
    avoid_first_solver: bool
    storing: Storing
    is_awaited: bool
    """Whether it is a step of another scenario of this run."""


def solved_row(
    model: Model[Any],
    declared: Layout,
    order: Order,
    inputs: dict[str, Any],
    upstream: dict[str, Outcome],
) -> tuple[Layout, Row]:
    began = time.monotonic()
    try:
        outcome = solve_scenario(
            model,
            order.params,
            inputs,
            upstream,
            order.settings,
            avoid_first_solver=order.avoid_first_solver,
        )
        layout, left_out = declared, []
        if (result := outcome.result) is not None:
            if (kept := order.storing.tables) is not None:
                left_out = sorted({*model.tables, *result.tables} - kept)
                tables = {name: table for name, table in result.tables.items() if name in kept}
                result = replace(result, tables=tables)
            layout = layout_with(declared, result) if model.open_outputs else declared
        return layout, row_for(layout, replace(outcome, result=result), order, left_out)
    except (Exception, SystemExit) as error:
        with suppress(OSError):  # not through sys.stderr, which the code may have closed
            os.write(2, traceback.format_exc().encode(errors="replace"))
        message = str(error) if isinstance(error, InputError) else describe(error)
        failure = Outcome(Status.FAILED, message=message, seconds=time.monotonic() - began)
        return declared, row_for(declared, failure, order, [])


def row_for(layout: Layout, outcome: Outcome, order: Order, tables_left_out: list[str]) -> Row:
    storing = order.storing
    return row_of(
        layout,
        outcome,
        scenario_id=order.id,
        attempts=order.attempt,
        parameters=json.dumps(plain(order.params)),
        steps=json.dumps(order.steps),
        tables_left_out=tables_left_out,
        generation=storing.generation
        if outcome.status in ANSWERS
        else storing.generation_if_failed,
    )
