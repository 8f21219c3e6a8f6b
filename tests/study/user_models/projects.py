"""A user's project in the working folder, and its code run alone without Ray or a store."""

import textwrap
from contextlib import closing, contextmanager
from functools import partial
from operator import methodcaller
from pathlib import Path

import wattsweep
from wattsweep.study.user_models.code.script import Script
from wattsweep.study.user_models.isolation.sandbox import Sandbox
from wattsweep.study.user_models.reads.line import served
from wattsweep.study.user_models.reads.project import Project
from wattsweep.study.user_models.reads.snapshot import Snapshot
from wattsweep.study.user_models.reads.states import as_text
from wattsweep.study.user_models.reads.verification import Verifier


def write(name, text):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(textwrap.dedent(str(text)))


def run(*arguments, **settings):
    settings = {"name": "s", "tracking": "none", "progress": False} | settings
    return wattsweep.run(*arguments, **settings)


def buying(demand=3.0, most=10.0):
    import linopy

    m = linopy.Model()
    x = m.add_variables(0, most, name="x")
    m.add_constraints(x >= demand, name="demand")
    m.add_objective(5 * x)
    return m


@contextmanager
def worker(file="m.py"):
    """One run on one worker. Gives a function that solves the scenario `f(*arguments)`."""
    code = Script(Path(file).resolve(), "f")
    with served(Snapshot(Project.around([code.path]))) as line, closing(Sandbox(line)) as sandbox:

        def solve(*arguments):
            ran = sandbox.run([code], partial(code.use, methodcaller("__call__", *arguments)))
            sandbox.deliver()
            return ran

        yield solve


def change_since(ran, *others, file="m.py"):
    """What a later run would say has changed, or None where it would reuse the answer."""
    snapshot = Snapshot(Project.around([Path(file).resolve()]))
    verifier = Verifier(snapshot, lambda name: Script(Path(name).resolve()).digest)
    records = [[as_text(each.shared_reads), as_text(each.own_reads)] for each in (ran, *others)]
    verifier.learn(records)
    return verifier.change_in(records[0])
