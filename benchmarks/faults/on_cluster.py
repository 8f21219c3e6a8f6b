"""Faults under a study on a real Ray cluster, started as a user starts it.

After every fault, all that was stored must still be there. At the end, each scenario must be there
once, whole, and with the right numbers.
"""

import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

import wattsweep
from tests.cluster import LoopbackCluster
from tests.runs import TOY, assert_squares, started, wait_until

SIZE = 300
WEIGHTS = {"driver": 3, "worker": 5, "node": 1, "outage": 3}


class Study:
    """One study from its start to its end, and the things that can happen to it."""

    def __init__(self, cluster, folder, store, outage, chance):
        self.cluster, self.folder, self.store = cluster, folder, store
        self.outage, self.chance = outage, chance
        self.journal = folder / "journal"
        self.journal.mkdir(parents=True)
        self.kept = set()
        self.driver = self.run()

    def command(self, *words):
        return self.cluster.command(*words, "--store", self.store, folder=self.folder)

    def run(self):
        study = [f"model={TOY}", "name=s", f"model.x=range({SIZE})", "model.seconds=0.25"]
        study += [f"model.journal={self.journal}", "tracking=none"]
        cluster = [f"cluster={self.cluster.address}", "cluster.retries=20"]
        return self.command("run", *study, *cluster, "cluster.store_patience=2")

    def finish(self, command):
        with command:
            assert command.wait() == 0, command.output

    def is_solving(self):
        """Waits for the next solve to begin. A driver that an outage has ended is started again."""
        before = len(started(self.journal))
        while True:
            wait_until(
                lambda: (
                    len(started(self.journal)) > before or self.driver.process.poll() is not None
                )
            )
            if self.driver.process.poll() in (None, 0):
                return self.driver.process.poll() is None
            assert "Traceback" not in self.driver.output, self.driver.output
            assert self.driver.process.poll() == 1, self.driver.output
            self.driver = self.run()

    def suffer(self, kind):
        if kind == "driver":
            self.driver.kill_all()
            self.driver = self.run()
        elif kind == "worker":
            _, newest = started(self.journal)[-1]
            for process in (each for node in self.cluster.nodes for each in node.family()):
                if process.pid == newest:
                    with suppress(psutil.NoSuchProcess):
                        process.kill()
        elif kind == "node":
            self.cluster.nodes.pop(self.chance.choice([1, 2])).kill_all()
            self.cluster.add()
        else:
            self.outage(self.chance.uniform(1, 4))

    def check_nothing_is_lost(self):
        sql = "select x from toy where study = 's' and status = 'optimal'"
        now = [row["x"] for row in wattsweep.open_store(self.store).rows(sql)]
        assert len(now) == len(set(now)), "stored twice"
        assert self.kept <= set(now), f"lost: {sorted(self.kept - set(now))}"
        self.kept = set(now)

    def end(self):
        if self.driver.wait():
            self.finish(self.run())
        self.driver.kill_all()
        assert_squares(self.store, SIZE)
        counts = "select count(*) - count(distinct scenario_id) as twice from results"
        assert wattsweep.open_store(self.store).rows(counts) == [{"twice": 0}]


def suffer_on_cluster(wanted, scratch, stores, outage, chance, report):
    """`stores` gives a new store for each study, and `report` hears of each fault."""
    suffered = 0
    with LoopbackCluster(scratch) as cluster:
        cluster.add()
        cluster.add()
        while suffered < wanted:
            study = Study(
                cluster, Path(tempfile.mkdtemp(dir=scratch)), next(stores), outage, chance
            )
            try:
                while suffered < wanted and study.is_solving():
                    time.sleep(chance.uniform(0, 1))
                    (kind,) = chance.choices(list(WEIGHTS), list(WEIGHTS.values()))
                    study.suffer(kind)
                    study.check_nothing_is_lost()
                    suffered += 1
                    report(kind)
                study.end()
            finally:
                study.driver.kill_all()
