"""Runs the toy model, in this process or as the real command, and watches what it starts."""

import os
import secrets
import socket
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil

import wattsweep

TOY = f"{Path(__file__).with_name('toy.py')}:Toy"
HEAVY_TOY = f"{Path(__file__).with_name('heavy_toy.py')}:HeavyToy"
WATTSWEEP = Path(sys.executable).with_name("wattsweep")
_MARK = "WATTSWEEP_TEST_FAMILY"


def run_toy(store, *overrides, **settings):
    settings = {"name": "s", "tracking": "none", "model": TOY, "progress": False} | settings
    return wattsweep.run(*overrides, store=store, **settings)


def wait_until(condition, seconds=180):
    deadline = time.monotonic() + seconds
    cpu_before = time.thread_time()
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(min(max(0.05, 4 * (time.thread_time() - cpu_before)), 0.3))  # a query is costly
        cpu_before = time.thread_time()
    return value


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def sockets_of(processes):
    found = []
    for process in processes:
        with suppress(psutil.Error):
            found += [each for each in process.net_connections() if each.status != "CLOSE"]
    return found


def stored(store):
    """How many results a store has, be it there yet or not."""
    try:
        return wattsweep.open_store(store).rows("select count(*) n from results")[0]["n"]
    except wattsweep.StoreError:
        return 0


def started(journal):
    """(label, process id) of each solve that has begun, in order."""
    notes = sorted((path.name.split("@") for path in journal.iterdir()), key=lambda note: note[2])
    return [(label, int(pid)) for label, pid, _ in notes]


def assert_squares(store, count, study="s"):
    """x = 0 to count - 1 are each stored once, whole, and with an undisturbed run's numbers."""
    rows = wattsweep.open_store(store).rows(
        "select x, y, sum(part) parts, count(part) n from toy left join toy_hours "
        "using (scenario_id) where study = ? group by all order by x",
        [study],
    )
    assert rows == [{"x": x, "y": x * x, "parts": x * x, "n": 2} for x in range(count)]


class Command:
    """The real command. Whatever it starts inherits a mark, by which it can be found."""

    def __init__(self, *arguments, folder, environment=None, program=WATTSWEEP):
        self._mark = secrets.token_hex(8)
        self._log = folder / f"{self._mark}.log"
        # Ray renames its workers, which would otherwise overwrite their visible environment.
        marked = {_MARK: self._mark, "PYTHONUNBUFFERED": "1", "SPT_NOENV": "1"}
        with self._log.open("w") as log:
            self.process = subprocess.Popen(
                [str(each) for each in (program, *arguments)],
                cwd=folder,
                env=os.environ | marked | (environment or {}),
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )
        self._seen = set()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.kill_all()

    @property
    def output(self):
        return self._log.read_text()

    def wait(self):
        return self.process.wait(300)

    def until(self, condition):
        """Waits for something that must happen while the command runs."""

        def reached():
            value = condition()
            assert value or self.process.poll() is None, self.output
            return value

        return wait_until(reached)

    def family(self):
        with suppress(psutil.Error):
            if self.process.poll() is None:
                self._seen.update(psutil.Process(self.process.pid).children(recursive=True))
        living = []
        for process in psutil.process_iter():
            with suppress(psutil.Error):
                ours = process in self._seen or process.environ().get(_MARK) == self._mark
                if ours and process.status() != psutil.STATUS_ZOMBIE:
                    living.append(process)
        return living

    def kill_all(self):
        for process in self.family():
            with suppress(psutil.Error):
                process.kill()
        self.process.wait()
