"""`cfe` with a stand-in for its solve, which gives a real scenario's result at once.

Everything on the driver's side is real: the parameters, the inputs, their checks and the ids.
"""

import os
import pickle
import random
from pathlib import Path

from wattsweep import Result
from wattsweep.models.cfe.model import Cfe


class StandIn(Cfe):
    name = "stand_in"
    self_contained = True
    _real = None

    def solve(self, params, context):
        """Each scenario gets other digits, or the results would compress to nothing."""
        if self._real is None:
            self._real = pickle.loads(Path(os.environ["STAND_IN_RESULT"]).read_bytes())
        factor = 1 + random.random() / 100
        metrics = {
            name: value * factor if isinstance(value, float) else value
            for name, value in self._real.metrics.items()
        }
        return Result(metrics, self._real.tables)
