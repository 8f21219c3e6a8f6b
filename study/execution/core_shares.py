"""How the studies on one cluster divide its cores.

Ray lets a driver keep a worker for as long as it has tasks waiting, so the first study would
never give way. Instead each driver posts how many cores it could use, and keeps to its share.
"""

import json
import time
from collections.abc import Collection, Sequence
from typing import NamedTuple

from wattsweep.study.execution.ray_runtime import claims

_LOOK_SECONDS = 0.5
_LAPSE_SECONDS = 10.0
"""The claim of a driver that is killed or suspended counts no longer than this."""


class Claim(NamedTuple):
    study: str
    cores: int
    time: float


class CoreShares:
    def __init__(self, run: str, study: str) -> None:
        self._run, self._study = run, study
        self.others: list[Claim] = []
        self._next_look = 0.0

    def share(self, cores: int, wanted: int) -> int:
        """Renews this study's claim to `wanted` of the cluster's `cores`."""
        if time.monotonic() >= self._next_look:
            self._next_look = time.monotonic() + _LOOK_SECONDS
            claims.post(self._run, json.dumps(Claim(self._study, wanted, time.time())))
            self.others = []
            for run, text in claims.of_others(self._run).items():
                claim = Claim(*json.loads(text))
                if time.time() - claim.time < _LAPSE_SECONDS:
                    self.others.append(claim)
                else:
                    claims.withdraw(run)
        return fair_share(cores, [claim.cores for claim in self.others])

    def withdraw(self) -> None:
        claims.withdraw(self._run)


def fair_share(cores: int, wanted_by_others: Collection[int]) -> int:
    """An equal part, plus a part of what the smaller studies leave.

    It is rounded up, so that no core idles. Ray hands a contested one to whoever has waited.
    """
    studies = len(wanted_by_others) + 1
    for wanted in sorted(wanted_by_others):
        if wanted * studies > cores:
            break
        cores, studies = cores - wanted, studies - 1
    return max(-(-cores // studies), 1)


def cores_each(scenarios: int, share: int, node_cores: Sequence[int]) -> int:
    """The most cores for each of so many scenarios with which all of them still run at once."""
    for cores in range(min(share // scenarios, max(node_cores, default=1)), 1, -1):
        if sum(node // cores for node in node_cores) >= scenarios:
            return cores
    return 1
