"""A user's model that reads a file and declares its report. Its figures can be done by hand."""

from pathlib import Path

from wattsweep import Column, Effort, Model, Parameters, Result, Source, parameter
from wattsweep.models.presentation import (
    Alternatives,
    ByMonth,
    CapacityMix,
    NetworkMap,
    Presentation,
    SideBySide,
)

SHOP = f"{Path(__file__)}:Shop"


class Terms(Parameters):
    demand_file: Path = parameter(..., "It holds one number.")
    price: float = parameter(10.0, "The price.", "money/MWh")
    rule: str = parameter("lax", "A strict rule doubles the bill.")
    goal: float = parameter(0.5, "The clean share to reach.", "fraction")


def read_number(files, _):
    return float(files["demand"].read_text())


class Shop(Model):
    name = "shop"
    self_contained = True
    parameters = Terms
    metrics = {
        "bill": Column("Demand times price.", "money"),
        "clean": Column("The clean share.", "fraction"),
        "smoke_t": Column("Of the demand that is not clean.", "t"),
        "old_smoke_t": Column("Of all demand.", "t"),
    }
    tables = {
        "months": {"start": Column("Its first day.", type="time"), "clean": metrics["clean"]},
        "towns": {
            "town": Column("Its name.", type="text"),
            "east": Column("Longitude."),
            "north": Column("Latitude."),
        },
        "roofs": {
            "town": Column("Where.", type="text"),
            "kind": Column("What.", type="text"),
            "size": Column("How much.", "MW"),
        },
    }
    headline = ("bill", "clean")
    presentation = Presentation(
        charts=(
            Alternatives("rule", cost="bill", scores=("clean",)),
            SideBySide("Smoke", ("smoke_t",), against="old_smoke_t"),
            ByMonth("months", "clean", month="start", target="goal"),
            CapacityMix("roofs", by="kind", capacity="size", leave_out={"kind": ("wire",)}),
            NetworkMap("towns", bus="town", x="east", y="north"),
        ),
        labels={"old_smoke_t": "the smoke of today"},
        maximise=("clean",),
    )

    def sources(self, params):
        return {"demand": Source(read_number, {"demand": params.demand_file})}

    def effort(self, params, inputs):
        return Effort(0.001, 100)

    def solve(self, params, context):
        import pandas as pd

        demand, is_strict = context.inputs["demand"], params.rule == "strict"
        clean = 0.9 if is_strict else params.goal
        metrics = {
            "bill": demand * params.price * (2 if is_strict else 1),
            "clean": clean,
            "smoke_t": demand * (1 - clean),
            "old_smoke_t": demand,
        }
        towns = ["Évora", "=Porto"]
        tables = {
            "months": {
                "start": pd.to_datetime(["2030-01-01", "2030-02-01"]),
                "clean": [clean - 0.1, clean + 0.1],
            },
            "towns": {"town": towns, "east": [-7.9, -8.6], "north": [38.6, 41.2]},
            "roofs": {
                "town": [*towns, towns[0]],
                "kind": ["solar", "wind", "wire"],
                "size": [4.0, 1.0, 99.0],
            },
        }
        return Result(metrics, {name: pd.DataFrame(each) for name, each in tables.items()})
