"""A real LP that reports on the worker that solves it."""

import logging
import os
import signal
import time
from contextlib import nullcontext
from pathlib import Path
from unittest.mock import patch

from wattsweep import Column, Effort, Model, Parameters, Result, parameter


class ProbeParameters(Parameters):
    demand: float = parameter(2.0, "In each of 100 hours, at a cost of 3.")
    cores: int = parameter(1, "How many it could use.")
    forecast_mb: float = parameter(256.0, "The memory that it expects to need.")
    rest_seconds: float = parameter(0.0, "It waits so long.")
    until: str | None = parameter(None, "It reports progress until this file exists.")
    broken_highs: bool = parameter(False, "Whether HiGHS kills its process.")
    meet: str | None = parameter(None, "A folder in which it waits for a second worker.")


class Probe(Model):
    name = "probe"
    self_contained = True
    parameters = ProbeParameters
    metrics = {
        name: Column("")
        for name in ("cost", "resident_mb", "blas_threads", "highs_has_more_threads", "reserved_mb")
    } | {name: Column("") for name in ("reserved_cores", "solver_cores", "random_number")}

    def effort(self, params, inputs):
        return Effort(memory_mb=params.forecast_mb, cores=params.cores)

    def solve(self, params, context):
        import highspy
        import numpy as np
        import pandas as pd
        import psutil
        import ray
        from threadpoolctl import threadpool_info

        from wattsweep import new_lp

        if params.meet:
            Path(params.meet, str(os.getpid())).touch()
            deadline = time.monotonic() + 60
            while len([*Path(params.meet).iterdir()]) < 2 and time.monotonic() < deadline:
                time.sleep(0.05)
        while params.until and not Path(params.until).exists():
            logging.getLogger("wattsweep.models.solver.progress").info("Iteration 31")
            time.sleep(0.1)
        time.sleep(params.rest_seconds)
        lp = new_lp()
        output = lp.add_variables(0, coords=[pd.RangeIndex(100, name="hour")], name="output")
        lp.add_constraints(output >= params.demand, name="demand")
        lp.add_objective(3 * output.sum())
        broken = patch.object(highspy._Highs, "run", lambda _: os.kill(os.getpid(), signal.SIGKILL))
        with broken if params.broken_highs else nullcontext():
            solution = context.solver.solve(lp)
        # HiGHS has one thread pool per process, and refuses to run with another size than that.
        highs = highspy.Highs()
        highs.silent()
        highs.setOptionValue("threads", 1)
        reserved = ray.get_runtime_context().get_assigned_resources()
        return Result(
            {
                "cost": solution.objective,
                "resident_mb": psutil.Process().memory_info().rss / 1e6,
                "blas_threads": max(pool["num_threads"] for pool in threadpool_info()),
                "highs_has_more_threads": highs.run() != highspy.HighsStatus.kOk,
                "reserved_mb": reserved["memory"] / 1e6,
                "reserved_cores": reserved["CPU"],
                "solver_cores": context.solver.settings.cores,
                "random_number": np.random.random(),
            }
        )
