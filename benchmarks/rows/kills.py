"""300 seeded faults of mixed kinds, under studies on a real Ray cluster. Needs root, for a tmpfs.

The studies take turns between a store on a small disk and one in a bucket. After every fault, all
that was stored must still be there. After every study, each scenario must be there once, whole,
and with the right numbers.
"""

import os
import random
import shutil
import subprocess
import time
from collections import Counter
from contextlib import ExitStack, suppress
from pathlib import Path

import psutil

import wattsweep
from tests.cluster import LoopbackCluster
from tests.object_store import ObjectStore
from tests.runs import TOY, assert_squares, started, wait_until

SIZE = 300
WEIGHTS = {"driver": 3, "worker": 5, "node": 1.5, "outage": 5, "delete": 2, "compact": 3}


class Study:
    """One study from its start to its end, and the things that can happen to it."""

    def __init__(self, cluster, folder, store, outage, chance):
        self.cluster, self.folder, self.store = cluster, folder, store
        self.outage, self.chance = outage, chance
        self.journal = folder / "journal"
        self.journal.mkdir(parents=True)
        self.kept = set()
        # Another study holds results that this one needs, and some that it does not.
        self.finish(self.run("other", "range(-5,10)"))
        self.driver = self.run()

    def command(self, *words):
        return self.cluster.command(*words, "--store", self.store, folder=self.folder)

    def run(self, name="s", values=f"range({SIZE})"):
        study = [f"model={TOY}", f"name={name}", f"model.x={values}", "model.seconds=0.25"]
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
        elif kind == "outage":
            self.outage(self.chance.uniform(1, 4))
        elif kind == "delete":
            self.finish(self.run("other", f"{-self.chance.randrange(1, 99)},0,1,2,{SIZE - 1}"))
            self.maybe_killed(self.command("delete", "other", "--yes"))
        else:
            self.maybe_killed(self.command("compact"))

    def maybe_killed(self, command):
        if self.chance.random() < 0.5:
            return self.finish(command)
        with command, suppress(subprocess.TimeoutExpired):
            assert command.process.wait(self.chance.uniform(0.3, 1.5)) == 0, command.output
        return None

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


def run(quick: bool, scratch: Path) -> None:
    wanted, chance = 8 if quick else 300, random.Random(8)
    suffered: Counter[str] = Counter()
    with ExitStack() as stack:
        (disk := scratch / "disk").mkdir()
        subprocess.run(["mount", "-t", "tmpfs", "-o", "size=64m", "tmpfs", disk], check=True)
        stack.callback(subprocess.run, ["umount", "--lazy", disk])
        objects = ObjectStore()
        stack.callback(objects.stop)
        os.environ.update(objects.environment, AWS_EC2_METADATA_DISABLED="true")
        cluster = stack.enter_context(LoopbackCluster(scratch))
        cluster.add()
        cluster.add()

        def fill_disk(seconds):
            (disk / "ballast").write_bytes(bytes(shutil.disk_usage(disk).free // 2))
            with suppress(OSError), (disk / "ballast").open("ab", buffering=0) as ballast:
                while ballast.write(bytes(1 << 16)):
                    pass
            time.sleep(seconds)
            (disk / "ballast").unlink()

        def stop_bucket(seconds):
            objects.stop()
            time.sleep(seconds)
            objects.start()

        studies = 0
        while suffered.total() < wanted:
            studies += 1
            store, outage, name = (
                (disk / str(studies), fill_disk, "full disk")
                if studies % 2
                else (objects.new_bucket(), stop_bucket, "bucket down")
            )
            study = Study(cluster, scratch / str(studies), store, outage, chance)
            stack.callback(lambda study=study: study.driver.kill_all())
            while suffered.total() < wanted and study.is_solving():
                time.sleep(chance.uniform(0, 1))
                (kind,) = chance.choices(list(WEIGHTS), list(WEIGHTS.values()))
                study.suffer(kind)
                suffered[name if kind == "outage" else kind] += 1
                study.check_nothing_is_lost()
            study.end()
            print(f"Study {studies} is whole, after {suffered.total()} faults in all.", flush=True)
    kinds = ", ".join(f"{count} {kind}" for kind, count in suffered.most_common())
    print(f"{wanted} faults ({kinds}): nothing lost, nothing stored twice.")
