"""Packs jobs for the workers, who share no disk with the driver."""

import logging
from collections.abc import Sequence
from contextlib import ExitStack
from typing import Any

import ray

from wattsweep.analysis.store.format import Layout
from wattsweep.models.errors import InputError
from wattsweep.models.interface import Model
from wattsweep.study.config.schema import plain
from wattsweep.study.execution.cluster import Cluster
from wattsweep.study.execution.relay import relayed
from wattsweep.study.execution.scenario_rows import Order
from wattsweep.study.execution.worker import CLASS_CODE, LINE, Batch
from wattsweep.study.execution.worker_sandbox import Alone
from wattsweep.study.persistence.rows import layout_of
from wattsweep.study.persistence.versions import environment
from wattsweep.study.planning.jobs import Job, Plan
from wattsweep.study.planning.plan import Planner
from wattsweep.study.user_models.code.user_code import UserCode
from wattsweep.study.user_models.reads.line import served

logger = logging.getLogger(__name__)


class Shipper:
    """Puts the code, each model, each input and each step's result into Ray's object store once."""

    def __init__(self, planner: Planner, cluster: Cluster, resources: ExitStack) -> None:
        """`resources` keeps the line to the user's files open."""
        self._loaded, self._checks = planner.loaded, planner.checks
        self._environment = None if cluster.is_own else environment()
        self._models: dict[type, tuple[ray.ObjectRef, ray.ObjectRef, Layout]] = {}
        self._objects: dict[int | str, ray.ObjectRef] = {}
        if self._loaded.is_watched:
            snapshot = planner.variants.snapshot
            is_here = cluster.settings.address == "local" and len(ray.nodes()) == 1
            relay = None if is_here else resources.enter_context(relayed(snapshot))
            self._objects[LINE] = self._put(resources.enter_context(served(snapshot, relay)))

    def has_step(self, id_: str) -> bool:
        return id_ in self._objects

    def add_step(self, id_: str, row: bytes) -> None:
        self._objects[id_] = ray.put(row)

    def drop_step(self, id_: str) -> None:
        self._objects.pop(id_, None)

    def layout(self, model: Model[Any]) -> Layout:
        return self._shipped(model)[2]

    def batch(
        self, model: Model[Any], orders: Sequence[Order], start_mark: str | None, seconds: float
    ) -> Batch:
        is_own = self._loaded.runs_class_alone(model)
        alone = {
            position: Alone(
                order._replace(params=plain(order.params)),
                codes,
                self._checks.reads_of(order.inputs.values()),
            )
            for position, order in enumerate(orders)
            if (codes := [CLASS_CODE] * is_own + self._codes_among(order))
        }
        keys: set[Any] = {
            key for order in orders for key in (*order.inputs.values(), *order.steps.values())
        }
        keys |= {LINE, *[CLASS_CODE] * is_own} if alone else set()
        for key in keys - self._objects.keys():
            value = self._loaded.class_code if key == CLASS_CODE else self._checks.inputs[key]
            self._objects[key] = self._put(value)
        return Batch(
            *self._shipped(model)[:2],
            self._pickle(orders),
            len(orders),
            alone,
            {key: self._objects[key] for key in keys},
            self._environment,
            start_mark,
            logger.isEnabledFor(logging.INFO),
            seconds,
        )

    def _codes_among(self, order: Order) -> list[Any]:
        return [at for at in order.inputs.values() if isinstance(self._checks.inputs[at], UserCode)]

    def _shipped(self, model: Model[Any]) -> tuple[ray.ObjectRef, ray.ObjectRef, Layout]:
        if type(model) not in self._models:
            layout = layout_of(model, self._loaded.digest_of(model))
            self._models[type(model)] = self._put(model), self._put(layout), layout
        return self._models[type(model)]

    def _put(self, value: Any) -> ray.ObjectRef:
        return ray.put(self._pickle(value))

    def _pickle(self, value: Any) -> bytes:
        try:
            return self._loaded.pickled(value)
        except Exception as error:
            raise InputError(
                f"The model or one of its inputs cannot be sent to the workers: {error}. "
                "Keep open files and connections out of them."
            ) from None


def order_for(plan: Plan, job: Job, is_awaited: bool) -> Order:
    """One lost worker may be chance, so only the second moves on to the next solver."""
    params, settings = plan.arguments(job)
    steps = {name: id_ for name, (_, id_) in job.steps.items()}
    tries = job.losses + 1, job.crashes > 1
    return Order(job.id, params, settings, dict(job.inputs), steps, *tries, job.storing, is_awaited)
