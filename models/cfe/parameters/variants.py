"""A scenario with futures or a plan, as scenarios of one year: one for each stage and future."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

from pydantic import ValidationError

from wattsweep.models.cfe.parameters import OF_FUTURES, CfeParameters
from wattsweep.models.cfe.parameters.buyers import Buyer, OwnTerms
from wattsweep.models.cfe.parameters.conditions import Future, given
from wattsweep.models.errors import InputError, suggest

T = TypeVar("T")
_BY_COLUMN = ("scale", "buyer_scale", "buyer_replace")
_OF_ONE_YEAR = {
    key: CfeParameters.model_fields[key].default
    for key in ("futures", "plan", "plan_end", "replay", "explore", *OF_FUTURES)
}


@dataclass(frozen=True)
class Variant:
    """Futures that are only listed differ in nothing but their year, and share one variant."""

    stage: int | None
    future: str | None
    params: CfeParameters

    @property
    def label(self) -> str:
        return "/".join(str(each) for each in (self.stage, self.future) if each is not None)

    def own(self, shared: Mapping[str, T]) -> dict[str, T]:
        """Its part of what `of_all` has gathered."""
        ending = f" in {self.label}"
        own = {name.removesuffix(ending): v for name, v in shared.items() if name.endswith(ending)}
        return {**shared, **own}


def variants_of(params: CfeParameters) -> list[Variant]:
    """By stage, and within it by future."""
    if not params.has_many_years:
        return [Variant(None, None, params)]
    stages: list[int | None] = [*sorted(params.plan)]
    named: list[str | None] = [*sorted(params.futures)] if isinstance(params.futures, dict) else []
    return [
        Variant(stage, future, _one_year(params, stage, future))
        for stage in stages or [None]
        for future in named or [None]
    ]


def of_all(params: CfeParameters, needs: Callable[[CfeParameters], dict[str, T]]) -> dict[str, T]:
    """What the variants need, by name. Where one differs from the first, its label is added."""
    first, *others = variants_of(params)
    gathered = needs(first.params)
    for variant in others:
        own = needs(variant.params).items()
        gathered |= {f"{name} in {variant.label}": v for name, v in own if gathered.get(name) != v}
    return gathered


def year_of(name: str, future: Future) -> int | None:
    """Beside weather of its own, a name such as 2019 is only a name."""
    is_a_year = name.isdecimal() and len(name) == 4 and not (future.network or future.profiles)
    return future.year or (int(name) if is_a_year else None)


def refuse_overruled(params: CfeParameters, changes: Mapping[str, Any], place: str) -> None:
    """A buyer's own value comes before the scenario's, and so before a change to that."""
    for key in sorted(changes.keys() & Buyer.model_fields.keys()) if params.buyers else ():
        is_own = all(getattr(buyer, key) is not None for buyer in params.buyers.values())
        if is_own and changes[key] not in (None, "any"):
            remedy = "Leave it out"
            if place.startswith("model.plan") and key in OwnTerms.model_fields:
                remedy = f"Set {place}.buyers.NAME.{key}"
            raise InputError(
                f"{place}.{key} would change nothing, since every buyer has its own. {remedy}."
            )


def _one_year(params: CfeParameters, stage: int | None, future: str | None) -> CfeParameters:
    layers = {}
    if stage is not None:
        layers[f"model.plan.{stage}"] = params.plan[stage].changes()
    if isinstance(params.futures, dict) and future is not None:
        layers[f"model.futures.{future}"] = params.futures[future].changes()
    _refuse_clashes(layers)
    changes = dict(_OF_ONE_YEAR)
    for place, layer in layers.items():
        refuse_overruled(params, layer, place)
        for key, value in layer.items():
            below = changes.get(key, getattr(params, key))
            if key in _BY_COLUMN:
                value = _laid_over(below, value, f"{place}.{key}")
            changes[key] = _with_terms(below, value, place) if key == "buyers" else value
    try:
        return params.changed(**changes)
    except ValidationError as error:
        reasons = (each["msg"].removeprefix("Value error, ") for each in error.errors())
        raise InputError(*(f"{' with '.join(layers)}: {each}" for each in reasons)) from None


def _refuse_clashes(layers: Mapping[str, Mapping[str, Any]]) -> None:
    if len(layers) < 2:
        return

    def keys(layer: Mapping[str, Any]) -> set[str]:
        columns = {f"{key}.{column}" for key in _BY_COLUMN for column in layer.get(key, ())}
        return columns | {key for key in layer if key not in _BY_COLUMN and "_unit" not in key}

    stage, future = map(keys, layers.values())
    if both := sorted(key for key in stage & future if not key.endswith("_year")):
        raise InputError(
            f"{' and '.join(layers)} both set {both[0]}. Keep one. A future's scale.price or "
            "scale.demand multiplies what a stage sets."
        )


def _laid_over(below: Mapping[str, Any], above: Mapping[str, Any], place: str) -> dict[str, Any]:
    merged = dict(below)
    for column, value in above.items():
        old = below.get(column, {})
        if isinstance(value, dict) and not isinstance(old, dict):
            raise InputError(
                f"{place}.{column} is given by name, and the scenario's is one number for all. "
                "Give both by name."
            )
        merged[column] = old | value if isinstance(value, dict) else value
    return merged


def _with_terms(
    buyers: Mapping[str, Buyer], terms: Mapping[str, OwnTerms], place: str
) -> dict[str, Buyer]:
    if unknown := sorted(terms.keys() - buyers.keys()):
        raise InputError(
            f"{place}.buyers.{unknown[0]}: no such buyer. {suggest(unknown[0], buyers)}"
        )
    changed = {n: buyers[n].subset(Buyer, **given(own, OwnTerms)) for n, own in terms.items()}
    return {**buyers, **changed}
