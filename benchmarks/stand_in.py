"""`cfe` with a stand-in for its solve, which gives a real scenario's result at once.

Everything on the driver's side is real: the parameters, the inputs, their checks and the ids.
"""

import os
import pickle
import random
from functools import cache
from pathlib import Path

from wattsweep import Result
from wattsweep.models.cfe.model import Cfe


@cache
def real_result() -> Result:
    return pickle.loads(Path(os.environ["STAND_IN_RESULT"]).read_bytes())


class StandIn(Cfe):
    name = "stand_in"
    self_contained = True

    def solve(self, params, context):
        """Each scenario gets other digits, or the results would compress to nothing."""
        factor = 1 + random.random() / 100
        metrics = {
            name: value * factor if isinstance(value, float) else value
            for name, value in real_result().metrics.items()
        }
        return Result(metrics, real_result().tables)
