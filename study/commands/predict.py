"""`wattsweep predict`."""

from typing import Annotated

import typer

from wattsweep.study.commands.options import StoreOption


def predict(
    study: Annotated[str, typer.Argument(help="A study with a sample, in the store.")],
    metric: Annotated[str, typer.Argument(help="The metric to emulate.")],
    values: Annotated[
        list[str] | None, typer.Argument(help="key=value for each input of the sample.")
    ] = None,
    store: StoreOption = None,
) -> None:
    """Estimate a metric at a point that was not solved, with a 95 % interval.

    The value comes from the sample's emulator. Nothing is solved or stored.
    """
    from wattsweep.analysis.sensitivity.view_rows import error_in_words
    from wattsweep.study.calls.emulator import emulator
    from wattsweep.study.config.grammar import parse_point

    has_metric = "=" not in metric
    point = parse_point([*[metric] * (not has_metric), *(values or ())])
    fitted = emulator(study, metric if has_metric else None, store)
    found = fitted.predict(point)
    if found.value is None:
        print(f"Emulated, not solved: this point is likely infeasible, or has no {fitted.metric}.")
    else:
        unit = fitted.unit and f" {fitted.unit}"
        print(f"{fitted.metric} is about {found.value:.6g}{unit}. It is emulated, not solved.")
        print(f"95 % interval: {found.low:.6g} to {found.high:.6g}")
    if found.chance_of_value < 0.95:
        print(f"Chance that it has a value: about {100 * round(found.chance_of_value, 1):.0f} %")
    print(f"Cross-validated error: {error_in_words(found.cv_error)}")
