"""Packs jobs for the workers, who share no disk with the driver."""

import logging
from collections.abc import Sequence
from typing import Any

import ray
from ray import cloudpickle

from wattsweep.analysis.store.format import Layout
from wattsweep.models.errors import InputError
from wattsweep.models.interface import Model
from wattsweep.study.execution.worker import Batch, Order
from wattsweep.study.persistence.rows import layout_of
from wattsweep.study.persistence.versions import environment
from wattsweep.study.planning.jobs import Job, Plan
from wattsweep.study.user_models.loading import LoadedModel

logger = logging.getLogger(__name__)


class Shipper:
    """Puts the code, each model, each input and each step's result into Ray's object store once."""

    def __init__(self, loaded: LoadedModel, inputs: list[Any], check_versions: bool) -> None:
        self._loaded, self._inputs = loaded, inputs
        self._environment = environment() if check_versions else None
        self._code = ray.put(loaded.code) if loaded.code else None
        self._models: dict[type, tuple[ray.ObjectRef, Layout]] = {}
        self._objects: dict[int | str, ray.ObjectRef] = {}

    def has_step(self, id_: str) -> bool:
        return id_ in self._objects

    def add_step(self, id_: str, row: bytes) -> None:
        self._objects[id_] = ray.put(row)

    def drop_step(self, id_: str) -> None:
        self._objects.pop(id_, None)

    def layout(self, model: Model[Any]) -> Layout:
        return self._shipped(model)[1]

    def batch(
        self, model: Model[Any], orders: Sequence[Order], start_mark: str | None, seconds: float
    ) -> Batch:
        keys: set[Any] = {
            key for order in orders for key in (*order.inputs.values(), *order.steps.values())
        }
        for key in keys:
            if key not in self._objects:
                self._objects[key] = ray.put(self._pickle(self._inputs[key]))
        return Batch(
            self._code,
            self._shipped(model)[0],
            self._pickle(orders),
            {key: self._objects[key] for key in keys},
            self._environment,
            start_mark,
            logger.isEnabledFor(logging.INFO),
            seconds,
        )

    def _shipped(self, model: Model[Any]) -> tuple[ray.ObjectRef, Layout]:
        if type(model) not in self._models:
            layout = layout_of(model, self._loaded.digest_of(model))
            self._models[type(model)] = ray.put(self._pickle((model, layout))), layout
        return self._models[type(model)]

    def _pickle(self, value: Any) -> bytes:
        for module in self._loaded.by_value:
            cloudpickle.register_pickle_by_value(module)
        try:
            return cloudpickle.dumps(value)
        except Exception as error:
            raise InputError(
                f"The model or one of its inputs cannot be sent to the workers: {error}. "
                "Keep open files and connections out of them."
            ) from None
        finally:
            for module in self._loaded.by_value:
                cloudpickle.unregister_pickle_by_value(module)


def order_for(plan: Plan, job: Job, is_awaited: bool) -> Order:
    """One lost worker may be chance, so only the second moves on to the next solver."""
    params, settings = plan.arguments(job)
    steps = {name: id_ for name, (_, id_) in job.steps.items()}
    tries = job.losses + 1, job.crashes > 1
    return Order(job.id, params, settings, dict(job.inputs), steps, *tries, job.storing, is_awaited)
