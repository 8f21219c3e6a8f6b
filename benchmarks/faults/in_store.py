"""Faults in a store that two drivers write to, while a reader reads it.

A process is killed at a seeded one of its changes to the store: just before, amid or just after.
Only a kill that happens counts. A read runs beside every fault. It must find each result that a
driver was told is stored, once and right, and may fail only while the server is down. A driver that
starts again must find all of those too.
"""

import gc
import multiprocessing
import os
import signal
import sys
import threading
import time
from itertools import count

import wattsweep
from benchmarks.faults.inline_driver import InlineDriver
from tests.runs import HEAVY_TOY, TOY, assert_squares
from wattsweep.analysis.store.compaction import compact
from wattsweep.analysis.store.errors import StoreError, StoreUnavailableError
from wattsweep.analysis.store.files import Files
from wattsweep.analysis.store.format import SMALL_BYTES

SIZE, LARGE = 150, 9
WEIGHTS = {"driver": 9, "delete": 4, "compact": 4, "outage": 2}
_GAVE_UP = 75
"""The exit status of a process whose store was out of reach."""
_ALL = (
    "select study, scenario_id, x, y, sum(part) parts, count(part) n from toy "
    "left join toy_hours using (scenario_id) where study <> 'other' group by all"
)
_FORK = multiprocessing.get_context("fork")


class Child:
    """A forked process, which is killed at its change number `fuse` from now, once that is set."""

    def __init__(self, work, chance):
        self.fuse, self.done = _FORK.RawValue("i", 0), _FORK.RawValue("i", -1)
        self._moment, self._delay = chance.choice(["before", "amid", "after"]), chance.random()
        self.process = _FORK.Process(target=self._main, args=[work], daemon=True)
        self.process.start()

    def ending(self):
        self.process.join(1800)
        assert self.process.exitcode in (0, _GAVE_UP, -signal.SIGKILL), "see the traceback above"
        return self.process.exitcode

    def _main(self, work):
        Files.write, Files.delete = map(self._fused, (Files.write, Files.delete))
        try:
            work(self)
        except StoreUnavailableError:
            sys.exit(_GAVE_UP)

    def _fused(self, change):
        def call(*arguments):
            self.fuse.value -= (is_lit := self.fuse.value > 0)
            is_last = is_lit and not self.fuse.value
            if is_last and self._moment == "before":
                _die()
            if is_last and self._moment == "amid":
                threading.Timer(0.004 * self._delay, _die).start()
            try:
                change(*arguments)
            finally:
                if is_last:
                    _die()

        return call


def _die():
    os.kill(os.getpid(), signal.SIGKILL)


class Round:
    """Two studies that share most scenarios, or twice the same one, from start to end."""

    def __init__(self, store, journal, outage, chance):
        self.store, self.journal, self.outage, self.chance = store, journal, outage, chance
        self.allowed, self.switches = _FORK.RawValue("i", 0), _FORK.RawValue("i", 0)
        self.reads, self.reads_wanted = _FORK.RawValue("i", 0), _FORK.RawValue("i", 0)
        self.studies = [("s", SIZE), chance.choice([("s", SIZE), ("t", SIZE + 20)])]
        journal.write_text("")
        assert Child(self._prepare, chance).ending() == 0
        self.drivers = [self._driver(*study) for study in self.studies]
        self.reader = Child(self._read, chance)

    def suffer(self, kind):
        """Whether the fault happened."""
        self.allowed.value += 1
        self.reads_wanted.value += 1
        happened = getattr(self, f"_{kind}_fault")()
        for at, driver in enumerate(self.drivers):
            if not driver.process.is_alive() and driver.ending():
                self.drivers[at] = self._driver(*self.studies[at])
        self._wait_for_the_reader()
        return happened

    def end(self):
        self.allowed.value = 2 * SIZE
        for driver, study in zip(self.drivers, self.studies, strict=True):
            driver.fuse.value = 0
            assert driver.ending() == 0 or self._driver(*study).ending() == 0
        self.reads_wanted.value += 1
        self._wait_for_the_reader()
        assert Child(self._check_the_end, self.chance).ending() == 0

    def close(self):
        for child in (*self.drivers, self.reader):
            child.process.kill()
            child.process.join()

    def _driver_fault(self):
        driver = self.chance.choice(self.drivers)
        driver.fuse.value = self.chance.randint(1, 3)
        while driver.process.is_alive():
            self.allowed.value += driver.done.value >= self.allowed.value
            driver.process.join(0.1)
        return driver.ending() == -signal.SIGKILL

    def _delete_fault(self):
        values = f"{-self.chance.randrange(1, 99)},{self.allowed.value},{SIZE - 1}"
        fuse = self.chance.randint(1, 7)

        def run_and_delete(child):
            InlineDriver(self.store, f"model={TOY}", "name=other", f"model.x={values}").run()
            child.fuse.value = fuse
            wattsweep.delete("other", self.store)

        return self._is_killed(run_and_delete)

    def _compact_fault(self):
        fuse = self.chance.randint(1, 6)

        def merge(child):
            child.fuse.value = fuse
            compact(Files(self.store))

        return self._is_killed(merge)

    def _outage_fault(self):
        merging = Child(lambda _: compact(Files(self.store)), self.chance)
        self.allowed.value += 2
        time.sleep(self.chance.uniform(0, 0.3))
        self.switches.value += 1
        self.outage(self.chance.uniform(0.2, 2))
        self.switches.value += 1
        merging.ending()
        return True

    def _is_killed(self, work):
        ending = Child(work, self.chance).ending()
        assert ending != _GAVE_UP, "the store was up"
        return ending == -signal.SIGKILL

    def _driver(self, name, size):
        def acknowledge(ids):
            if ids:
                with self.journal.open("a") as journal:
                    journal.write("".join(f"{name}:{id_}\n" for id_ in ids))

        def run(child):
            def may_go_on(done):
                child.done.value = done
                return done < self.allowed.value or self.allowed.value > SIZE

            promised = self._acknowledged()
            driver = InlineDriver(
                self.store,
                *(f"model={TOY}", f"name={name}", f"model.x=range({size})"),
                may_go_on=may_go_on,
                on_stored=acknowledge,
            )
            plan = driver.check()
            assert promised.isdisjoint(f"{name}:{id_}" for id_ in plan.jobs), "lost"
            driver.check = lambda: plan
            driver.run()

        return Child(run, self.chance)

    def _prepare(self, _):
        """A file that is large enough to be read in parts, and both studies' records."""
        InlineDriver(
            self.store, f"model={HEAVY_TOY}", "name=large", f"model.x=range({LARGE})"
        ).run()
        compact(files := Files(self.store))
        assert max(files.sizes("results").values()) > SMALL_BYTES
        for name, size in self.studies:
            driver = InlineDriver(
                self.store, f"model={TOY}", f"name={name}", f"model.x=range({size})"
            )
            driver._solve_study = lambda _: None
            driver.run()

    def _read(self, _):
        seen, is_on_disk = set(), "://" not in str(self.store)
        for number in count():
            while self.reads.value == self.reads_wanted.value:
                time.sleep(0.02)
            time.sleep(self.chance.uniform(0, 0.2))
            switches, promised = self.switches.value, seen | self._acknowledged()
            try:
                if number % 10 == 0:
                    opened = None
                opened = opened or wattsweep.open_store(self.store)
                rows = opened.rows(_ALL)
            except StoreError:
                was_down = switches % 2 or switches != self.switches.value
                assert was_down and not is_on_disk, "a read failed while the store was up"
            else:
                seen = {f"{row['study']}:{row['scenario_id']}" for row in rows}
                assert len(seen) == len(rows), "stored twice"
                assert promised <= seen, f"lost: {sorted(promised - seen)}"
                assert all(r["y"] == r["parts"] == r["x"] ** 2 and r["n"] == 2 for r in rows)
                self.reads.value += 1

    def _acknowledged(self):
        return set(self.journal.read_text().split("\n")[:-1])

    def _wait_for_the_reader(self):
        while self.reads.value < self.reads_wanted.value:
            assert self.reader.process.is_alive(), "see the reader's traceback above"
            time.sleep(0.02)

    def _check_the_end(self, _):
        for name, size in [*self.studies, ("large", LARGE)]:
            assert_squares(self.store, size, name)
        assert not any(run.is_live for run in wattsweep.open_store(self.store).runs())


def suffer_in_store(wanted, scratch, stores, outage, chance, report):
    """`stores` gives a new store for each round, and `report` hears of each fault."""
    suffered = reads = 0
    # What is loaded on first use is loaded here, and not again in each forked process.
    InlineDriver(first := next(stores), f"model={TOY}").run()
    wattsweep.delete("toy", first)
    gc.freeze()
    while suffered < wanted:
        round_ = Round(next(stores), scratch / "journal", outage, chance)
        try:
            while suffered < wanted and round_.allowed.value < SIZE:
                (kind,) = chance.choices(list(WEIGHTS), list(WEIGHTS.values()))
                if round_.suffer(kind):
                    suffered += 1
                    report(kind)
            round_.end()
        finally:
            round_.close()
        reads += round_.reads.value
    return reads
