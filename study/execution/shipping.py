"""Packs jobs for the workers, who share no disk with the driver."""

from collections.abc import Sequence
from typing import Any

import pyarrow as pa
import ray
from ray import cloudpickle

from wattsweep.models.errors import InputError
from wattsweep.study.execution.worker import Batch, Order
from wattsweep.study.persistence.rows import to_bytes
from wattsweep.study.persistence.versions import environment
from wattsweep.study.planning.plan import Job, Plan
from wattsweep.study.user_models.loading import LoadedModel


class Shipper:
    """Puts each input and each step's result into Ray's object store once."""

    def __init__(self, loaded: LoadedModel, inputs: list[Any], check_versions: bool) -> None:
        self._loaded, self._inputs = loaded, inputs
        self._environment = environment() if check_versions else None
        self._objects: dict[int | str, ray.ObjectRef] = {}

    def has_step(self, id_: str) -> bool:
        return id_ in self._objects

    def add_step(self, id_: str, row: pa.Table) -> None:
        self._objects[id_] = ray.put(to_bytes(row))

    def batch(self, model: Any, orders: Sequence[Order], start_mark: str | None) -> Batch:
        keys: set[Any] = {
            key for order in orders for key in (*order.inputs.values(), *order.steps.values())
        }
        for key in keys - self._objects.keys():
            self._objects[key] = ray.put(self._pickle(self._inputs[key]))
        objects = {key: self._objects[key] for key in keys}
        scenarios = self._pickle((model, orders))
        return Batch(self._loaded.code, scenarios, objects, self._environment, start_mark)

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


def order_for(plan: Plan, job: Job) -> Order:
    """One lost worker may be chance, so only the second moves on to the next solver."""
    params, settings = plan.arguments(job)
    steps = {name: id_ for name, (_, id_) in job.steps.items()}
    return Order(job.id, params, settings, dict(job.inputs), steps, job.losses + 1, job.crashes > 1)
