"""A study's config as Hydra's `--cfg job` prints it."""

from typing import Any

from wattsweep.study.config.layers import layers_of, merged, sections_of
from wattsweep.study.config.schema import plain
from wattsweep.study.config.settings import without_credentials
from wattsweep.study.config.study_config import StudyConfig
from wattsweep.study.config.study_file import dump_study_file


def job_yaml(config: StudyConfig, resolve: bool = False) -> str:
    """With the groups and overrides applied. `resolve` puts in the value of each `${...}`."""
    document = {key: value for key, value in config.document().items() if key not in config.fixed}
    document["model"] = {"name": config.model}
    of_stages = {key: value for key, value in config.fixed.items() if key.startswith("stages.")}
    shared = {key: value for key, value in config.fixed.items() if key not in of_stages}
    document |= of_stages
    for section, values in sections_of(layers_of(config, shared)).items():
        for key, value in values.items():
            document = merged(document, _nested(f"{section}.{key}", value))
    if config.composition:
        composed = config.composition.job(resolve)
        helpers = {key: value for key, value in composed.items() if config.is_composed_key(key)}
        document = helpers | _with_references(document, composed)
    return dump_study_file(without_credentials(plain(document)))


def _nested(key: str, value: Any) -> dict[str, Any]:
    name, _, rest = key.partition(".")
    return {name: _nested(rest, value) if rest else value}


def _with_references(value: Any, written: Any) -> Any:
    """`value`, with `${...}` back where it was written."""
    if isinstance(value, dict) and isinstance(written, dict):
        return {key: _with_references(each, written.get(key)) for key, each in value.items()}
    return written if isinstance(written, str | list) and "${" in str(written) else value
