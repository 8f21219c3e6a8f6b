"""Seeded samples: Latin hypercube, Sobol and Morris."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal

from wattsweep.models.errors import InputError, Problems
from wattsweep.models.parameters import Parameters, parameter
from wattsweep.study.config.schema import plain
from wattsweep.study.config.study_config import StudyConfig
from wattsweep.study.config.validation import build
from wattsweep.study.designs.points import MAX_POINTS, Design, Point
from wattsweep.study.designs.section_entries import entries, not_overridden
from wattsweep.study.designs.until_sure import round_sizes, solve_until_sure
from wattsweep.study.designs.wanted_metric import wanted_metric
from wattsweep.study.user_models.loading import load_model


class Until(Parameters):
    metric: str | None = parameter(None, "Default: the model's main metric.")
    within: float = parameter(0.03, "How far an interval may reach from its index.", ge=0.002, lt=1)


class SampleSettings(Parameters):
    method: Literal["latin_hypercube", "sobol", "sobol_sequence", "morris"] = parameter(
        "sobol_sequence", "How the points are chosen."
    )
    size: int = parameter(..., "Points; for sobol, blocks; for morris, trajectories.", ge=2)
    seed: int = parameter(0, "The same seed gives the same points.", ge=0)
    levels: int = parameter(4, "The values of each input, for morris.", ge=2, multiple_of=2)
    inputs: Any = parameter(..., "A distribution by key.")
    correlation: Any = parameter(None, "Pairs of inputs that move together.")
    until: Until | None = parameter(None, "Stop once the emulator's indices are this sure.")


@dataclass(frozen=True)
class Columns(Sequence[Point]):
    columns: dict[str, Sequence[Any]]

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())))

    def __getitem__(self, position: Any) -> Any:
        return {key: values[position] for key, values in self.columns.items()}


def sample(config: StudyConfig, model: Any) -> Design:
    from wattsweep.study.designs.distributions import distribution, is_distribution, spelled_out

    section = config.sections["sample"]
    if not isinstance(section, dict):
        raise InputError(f"{config.origin('sample')}sample needs size and inputs below it.")
    settings = build(SampleSettings, "sample", plain(section), config.origin)
    example = "model.x: {uniform: [0.8, 1.2]}"
    declared = entries(config, settings.inputs, "sample.inputs", example, is_distribution)
    given = not_overridden(config, declared)
    problems, inputs = Problems(), {}
    for key, each in given.items():
        try:
            inputs[key], given[key] = distribution(each), spelled_out(each)
        except InputError as error:
            problems.add(f"{config.origin(f'sample.inputs.{key}')}the input {key} {error}")
    with problems.gathered():
        _check_size(config, settings, len(given))
    problems.add(*_unsuited(config, settings))
    problems.raise_any()

    quantiles = _quantiles(settings, len(inputs))
    details = settings.model_dump(include={"size", "seed", "levels"}) | {"inputs": list(inputs)}
    config.sections["sample"] = section = section | {"inputs": given}
    if settings.correlation is not None:
        from wattsweep.study.designs import correlation

        matrix = correlation.correlation_matrix(config, settings.correlation, [*declared], [*given])
        section["correlation"] = correlation.as_pairs(matrix, list(given))
        if section["correlation"]:
            quantiles, details["correlation"] = (
                correlation.correlated(quantiles, matrix),
                matrix.tolist(),
            )
    columns = {}
    for (key, each), column in zip(inputs.items(), quantiles.T, strict=True):
        if settings.method == "morris" and not each.has_ends:
            # The middles of equally likely strata, in place of levels that include 0 and 1.
            column = (column * (settings.levels - 1) + 0.5) / settings.levels
        columns[key] = each.values(column)
    if settings.method == "morris":
        details["moves"] = _moves(quantiles.reshape(settings.size, len(inputs) + 1, len(inputs)))
    design = Design(settings.method, Columns(columns), list(inputs), details)
    if settings.until is None:
        return design
    model, origin = load_model(config, model).model, config.origin("sample.until.metric")
    metric = wanted_metric(model, settings.until.metric, origin)
    first = next(round_sizes(len(inputs), settings.size)) * len(quantiles) // settings.size
    return replace(
        design,
        points=Columns({key: values[:first] for key, values in columns.items()}),
        details=details | {"until": {"metric": metric, "within": settings.until.within}},
        search=partial(solve_until_sure, sample=design.points, declared=given),
    )


def _unsuited(config: StudyConfig, settings: SampleSettings) -> Iterator[str]:
    remedy = "Set sample.method=sobol_sequence."
    if settings.correlation and settings.method in ("sobol", "morris"):
        yield (
            f"{config.origin('sample.correlation')}a {settings.method} sample moves one input at a "
            f"time, which correlated inputs do not do. {remedy} It gives Shapley effects."
        )
    if settings.until and settings.method == "morris":
        yield f"{config.origin('sample.until')}a morris sample is never sure. {remedy}"


def _check_size(config: StudyConfig, settings: SampleSettings, inputs: int) -> None:
    size, origin = settings.size, config.origin("sample.size")
    if not inputs:
        raise InputError(f"{config.origin('sample.inputs')}the sample has no inputs left to vary.")
    if settings.method.startswith("sobol") and size & (size - 1) and not settings.until:
        lower = 2 ** (size.bit_length() - 1)
        raise InputError(
            f"{origin}a Sobol sample is balanced only if its size is a power of 2. "
            f"Take {lower} or {2 * lower} in place of {size}."
        )
    points = size * {"sobol": inputs + 2, "morris": inputs + 1}.get(settings.method, 1)
    if points > MAX_POINTS:
        raise InputError(
            f"{origin}the sample has {points:,} points, and the limit is {MAX_POINTS:,}. "
            "Lower sample.size."
        )


def _quantiles(settings: SampleSettings, inputs: int) -> Any:
    """Points in the unit cube. But for a hypercube, a larger size only adds to them."""
    from scipy.stats import qmc

    size, seed = settings.size, settings.seed
    balanced = 2 ** (size - 1).bit_length()
    if settings.method == "latin_hypercube":
        return qmc.LatinHypercube(inputs, rng=seed).random(size)
    if settings.method == "sobol_sequence":
        return qmc.Sobol(inputs, rng=seed).random(balanced)[:size]

    from SALib.sample import morris, sobol

    cube = {"num_vars": inputs, "names": list(map(str, range(inputs))), "bounds": [[0, 1]] * inputs}
    # SALib takes a seed of 0 for none.
    if settings.method == "sobol":
        blocks = sobol.sample(cube, balanced, calc_second_order=False, seed=seed + 1)
        return blocks[: size * (inputs + 2)]
    return morris.sample(cube, size, num_levels=settings.levels, seed=seed + 1).clip(0, 1)


def _moves(trajectories: Any) -> list[int]:
    """Of each step, the input that moves, counted from 1, and negative if it falls.

    The points themselves do not tell: a discrete input may move and keep its value.
    """
    steps = (trajectories[:, 1:] - trajectories[:, :-1]).reshape(-1, trajectories.shape[2])
    moved = abs(steps).argmax(axis=1)
    return [
        int(at + 1) * (1 if step[at] > 0 else -1) for at, step in zip(moved, steps, strict=True)
    ]
