"""A study that Hydra composed, as one that needs neither Hydra's groups nor `${...}`."""

from dataclasses import replace

from wattsweep.models.errors import InputError
from wattsweep.study.config.layers import with_what_follows
from wattsweep.study.config.study_config import StudyConfig
from wattsweep.study.designs.expand import expand
from wattsweep.study.designs.points import LABEL, point_label


def spelled_out(config: StudyConfig) -> StudyConfig:
    """Where a point's values decide others, each point becomes a case."""
    if config.composition is None:
        return config
    design = expand(config)
    if not (shaping := [key for key in design.keys if config.composition.shapes(key)]):
        return config
    if design.kind != "grid" or "stages" in config.sections:
        raise InputError(
            f"Other settings follow from {shaping[0]}, so this {design.kind} design cannot be "
            "copied. Run it from here with cluster=ADDRESS, or give those settings plain values."
        )
    changes = [with_what_follows(config, point) for point in design.points]
    lost = {key for _, dropped in changes for key in dropped}
    cases = {
        point_label(point): {
            key: value
            for key, value in (
                {k: config.fixed[k] for k in lost - dropped if k in config.fixed} | values
            ).items()
            if key != LABEL
        }
        for point, (values, dropped) in zip(design.points, changes, strict=True)
    }
    fixed = {key: value for key, value in config.fixed.items() if key not in lost}
    return replace(config, fixed=fixed, sweep={}, sections={"cases": cases}, composition=None)
