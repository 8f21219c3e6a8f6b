"""Seeded scripts and edits: a study gives what a fresh Python gives, reused or not."""

import json
import random
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.study.user_models.projects import change_since, run, worker, write

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="the scripts use a POSIX shell")
FILES = ("PRICES", "data/a.csv", "data/b.csv", "../shared.txt")
TERMS = (
    "int(open({file!r}).read())",
    "int((Path(__file__).parent / {file!r}).read_text())",
    "int(subprocess.getoutput('cat {file}'))",
    "sum(int(each.read_text()) for each in Path('data').iterdir())",
    "len(glob.glob('data/*.csv'))",
    "int(os.path.exists('flag'))",
    "int(os.environ.get('GAS_PRICE', 0))",
    "int(subprocess.getoutput('echo ${{GAS_PRICE:-0}}'))",
    "__import__('help' + 'er').PRICE",
    "runpy.run_path('helper.py')['PRICE']",
    "sum(table.values())",
    "len(seen)",
    "total",
    "{number}",
)
STEPS = (
    "table['gas'] = table.get('gas', 1) * 2 + {term}",
    "table.update(oil={term})",
    "print('without', table.pop('coal', None))",
    "seen.append({term})",
    "total += {term}",
    "total += int(os.environ.setdefault('ONCE', str({term})))",
    "open('case.dat', 'w').write(str({term})); total += int(subprocess.getoutput('cat case.dat'))",
    "for _ in range(2): total += {term}",
)
VALUES = (1, 2, 3)


def script(draw):
    def steps(count, indent="", more=""):
        for _ in range(count):
            term = draw.choice(TERMS).format(file=draw.choice(FILES), number=draw.randrange(99))
            yield indent + draw.choice(STEPS).format(term=f"({term}{more})")

    lines = ["import glob, os, runpy, subprocess", "from pathlib import Path"]
    lines += ["table, seen, total = {'coal': 7}, [], 0", *steps(2)]
    lines += ["def f(x=1):", "    global total", *steps(3, "    ", " + x")]
    lines += [f"    if x == 2: {next(steps(1))}".replace("for _ in range(2): ", "")]
    lines += ["    return total + sum(table.values()) + sum(seen)", *steps(1)]
    ending = ["for each in (5, 6):", "    print(f(each))", *steps(1)]
    return "\n".join(lines) + "\n", "\n".join(ending)


def edit(draw, monkeypatch):
    number = draw.randrange(3)  # few values, so that edits are also undone
    match draw.randrange(7):
        case 0 | 1:
            write(draw.choice(FILES), number)
        case 2:
            write("data/c.csv", 1) if number else Path("data/c.csv").unlink(missing_ok=True)
        case 3:
            write("flag", "") if number else Path("flag").unlink(missing_ok=True)
        case 4:
            monkeypatch.setenv("GAS_PRICE", str(number))
        case 5:
            write("helper.py", f"PRICE = {number}")
        case 6:
            write("notes.txt", number)


def plain_python(head, x, tmp_path):
    """In a copy, with the scenario's call in place of the script's first."""
    shutil.rmtree(copy := tmp_path / "plain", ignore_errors=True)
    shutil.copytree(tmp_path / "user", copy, ignore=shutil.ignore_patterns("results"))
    (copy / "project/m.py").write_text(f"{head}print(f({x}))")
    said = subprocess.check_output([sys.executable, "-BS", "m.py"], cwd=copy / "project")
    return json.loads(said.splitlines()[-1])


class Remembering:
    """A study on one worker, with a list for its store."""

    def __init__(self):
        self.stored = {x: [] for x in VALUES}

    def __call__(self):
        found = {x: ran for x in VALUES for ran in self.stored[x] if change_since(ran) is None}
        if missing := [x for x in VALUES if x not in found]:
            with worker() as solve:
                for x in missing:
                    found[x] = solve(x)
                    self.stored[x].append(found[x])
        return [found[x].value for x in VALUES], len(missing)


def whole_study():
    ended = run("model=m.py:f", sweep={"x": list(VALUES)})
    return list(ended.frame().sort_values("x").value), ended.solved


def check(seed, study, edits, tmp_path, monkeypatch):
    draw = random.Random(seed)
    (tmp_path / "user/project").mkdir(parents=True)
    monkeypatch.chdir(tmp_path / "user/project")
    for name in FILES:
        write(name, 1)
    write("helper.py", "PRICE = 1")
    head, ending = script(draw)
    write("m.py", head + ending)
    for _ in range(edits):
        assert study()[0] == [plain_python(head, x, tmp_path) for x in VALUES], head
        for _ in range(2):
            edit(draw, monkeypatch)
    study()
    write("notes.txt", "unrelated")
    assert study()[1] == 0, head


@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(n, marks=pytest.mark.slow) for n in range(1, 7))]
)
def test_a_worker_gives_what_plain_python_gives(seed, tmp_path, monkeypatch):
    check(seed, Remembering(), 3, tmp_path, monkeypatch)


@pytest.mark.slow
def test_a_study_gives_what_plain_python_gives(tmp_path, monkeypatch, shared_ray):
    check(100, whole_study, 4, tmp_path, monkeypatch)
