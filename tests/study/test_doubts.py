"""Doubts stop a run, and come all at once with the lines that settle them."""

import pickle
from pathlib import Path

import pytest
import yaml

import wattsweep
from wattsweep.models.errors import Doubt, InputError, doubt, lines_to_paste

MODEL = """
from pathlib import Path
from wattsweep import Column, Model, Parameters, Result, Source
from wattsweep.models.errors import doubt

class Units(Parameters):
    unit: str | None = None
    zone: str | None = None

class Settings(Units):
    data: Path
    factors: dict[str, float] = {}
    x: int = 0

def read(files, options):
    if options.unit is None:
        doubt("No unit.", "unit", "kWh", "MWh")
    if options.zone is None:
        doubt("No zone.", "zone", "Europe/Berlin")
    return files["data"].read_text().split(",")

class Unsure(Model):
    name, parameters, metrics = "unsure", Settings, {"one": Column("One.")}

    def sources(self, params):
        return {"fuels": Source(read, {"data": params.data}, params.subset(Units))}

    def check(self, params, inputs):
        for fuel in inputs["fuels"]:
            if fuel not in params.factors:
                doubt(f"{fuel} has no factor.", ("factors", fuel), hint="t/MWh")

    def solve(self, params, context):
        return Result({"one": 1.0})
"""
STUDY = "sweep:\n  model.x: [1, 2]\nmodel:\n  name: unsure.py:Unsure\n  data: fuels.txt\n"
LINES = """\
  unit: kWh  # or MWh
  zone: Europe/Berlin
  factors:
    oil: ???  # t/MWh
    "hard coal": ???  # t/MWh
"""


@pytest.fixture
def study(cli):
    Path("unsure.py").write_text(MODEL)
    Path("fuels.txt").write_text("oil,hard coal")
    Path("s.yaml").write_text(STUDY)


@pytest.mark.parametrize("flags", [(), ("--dry-run",)])
def test_the_doubts_of_reader_and_check_come_at_once(cli, study, flags):
    ended = cli("run", "s.yaml", *flags)
    assert ended.code == 2
    assert ended.err.count("No unit. Set model.unit=kWh or MWh.") == 1
    assert ended.err.endswith(LINES)
    assert not Path("results").exists()


def test_the_pasted_lines_settle_them_once_they_are_filled_in(cli, study):
    Path("s.yaml").write_text(STUDY + LINES)
    assert "??? is not a number" in cli("run", "s.yaml", "--dry-run").err
    Path("s.yaml").write_text(STUDY + LINES.replace("???", "0.3"))
    assert cli("run", "s.yaml", "--dry-run").code == 0


def test_one_solve_lists_them_too(study):
    with pytest.raises(InputError) as refusal:
        wattsweep.solve("unsure.py:Unsure", data="fuels.txt")
    assert str(pickle.loads(pickle.dumps(refusal.value))).endswith(LINES.rstrip())


def test_a_doubt_that_nobody_holds_is_raised():
    with pytest.raises(InputError, match=r"Which\? Set model.a.b=true\."):
        doubt("Which?", "a.b", True)


@pytest.mark.parametrize("value", ["no", "1", "a: b # c", "Süd", 0.5, [1, "x y"], {"a b": None}])
def test_names_and_values_survive_pasting(value):
    lines = lines_to_paste(["Not a doubt.", Doubt("Why.", ("to", "a.b: c"), [value])])
    assert yaml.safe_load("\n".join(lines)) == {"to": {"a.b: c": value}}
