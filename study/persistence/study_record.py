"""Writes a study's record and points to the store."""

import hashlib
import json
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

import pyarrow as pa

from wattsweep.analysis.report.wording import counted
from wattsweep.analysis.store.errors import DamagedFileError
from wattsweep.analysis.store.files import Files
from wattsweep.analysis.store.format import (
    PARAMETER,
    POINT,
    Field,
    Layout,
    arrow_type,
    short_hash,
)
from wattsweep.analysis.store.names import unique_name
from wattsweep.analysis.store.results import set_aside
from wattsweep.analysis.store.runs import RunRecord
from wattsweep.analysis.store.scratch import ScratchDict
from wattsweep.analysis.store.studies import StudyRecord, revisions_in_force, study_folder
from wattsweep.analysis.store.usage import ids_named_by
from wattsweep.models.interface import Model
from wattsweep.study.config.schema import columns, plain, shape_of
from wattsweep.study.config.settings import TrackingSettings, without_credentials
from wattsweep.study.config.study_config import SECTIONS, StudyConfig
from wattsweep.study.designs.points import Design
from wattsweep.study.designs.stages import STAGE
from wattsweep.study.persistence.versions import versions
from wattsweep.study.planning.jobs import Plan
from wattsweep.study.planning.scenario_ids import KEY_LENGTH

HEADLINE_METRICS = 6
_OF_STAGES = {
    STAGE: Field("text", "The stage's name in the study."),
    "previous_stage_id": Field("text", "The scenario whose capacities it starts from."),
}
_ROWS_AT_ONCE = 500
_POINTS_PER_FILE = 10_000


def record_study(
    files: Files,
    config: StudyConfig,
    model: Model[Any],
    layout: Layout,
    design: Design,
    plan: Plan,
    inputs: dict[str, str],
    run: RunRecord,
    takes_over: bool,
    are_current: Callable[[str, Iterable[str]], bool],
) -> StudyRecord:
    """A run that changes nothing about its study writes nothing.

    Another person's study of the same scenarios stays theirs, unless the run `takes_over`.
    """
    name = run.study
    latest = _latest_revision(files, name)
    tracking = plan.resolver.settings(TrackingSettings, "tracking").uri
    first = plan.resolver.resolve(plan.points[0]) if plan.points else (None, None)
    headline = first[0] and model.headline_of(first[0], bool(plan.resolver.stages))
    record = StudyRecord(
        name=name,
        revision=unique_name(after=latest.revision if latest else ""),
        created=datetime.now(UTC).isoformat(timespec="seconds"),
        description=config.description,
        model=model.name,
        model_version=model.version,
        layout=layout.folder,
        parameters={
            key: Field(shape.column_type, shape.description, shape.unit)
            for key, shape in shape_of(model.parameters).leaves()
        }
        | (_OF_STAGES if plan.resolver.stages else {}),
        headline=list(headline or model.metrics)[:HEADLINE_METRICS],
        swept=list(design.keys),
        design={"kind": design.kind, **plain(design.details)},
        config=without_credentials(plain(config.document())),
        resolved=without_credentials({"model": plain(first[0]), "solver": plain(first[1])}),
        inputs=inputs,
        versions=versions(),
        tracking=None if tracking == "none" else without_credentials(tracking),
        fingerprint="",
        extends=not config.name and _gathers(files, name, model.name, inputs, are_current),
        presentation=model.presentation.to_json(),
        folders={
            "study": str(config.folder),
            "working": str(config.working_folder),
            "overridden": sorted(config.overridden),
            "composition": config.composition and without_credentials(config.composition.recipe()),
        },
        owner=run.owner,
        definition=run.definition,
    )
    stays_theirs = False
    if latest and latest.definition == run.definition and not takes_over:
        stays_theirs = latest.owner != run.owner
        record = replace(record, owner=latest.owner)
    same = [record.config, record.resolved, record.design, record.layout, inputs, record.versions]
    same += [record.presentation, str(record.owner)]
    content = hashlib.sha256(json.dumps([*same, run.definition], sort_keys=True).encode())
    record = replace(record, fingerprint=content.hexdigest())
    unchanged = stays_theirs or (latest and latest.fingerprint == record.fingerprint)
    if latest and unchanged and not design.search and _has_its_points(files, latest, len(plan.ids)):
        return latest
    record_points(files, record, plan, 0)
    record.write(files)
    return record


def _gathers(
    files: Files,
    name: str,
    model: str,
    inputs: dict[str, str],
    are_current: Callable[[str, Iterable[str]], bool],
) -> bool:
    """Runs with no name gather in a study that is named after their model, until an edit."""
    earlier = revisions_in_force(files, name)
    if not earlier or earlier[-1].model != model:
        return False
    digests = (pair for record in earlier for pair in record.inputs.items())
    if any(inputs.get(path, digest) != digest for path, digest in digests):
        return False

    def ids() -> Iterator[str]:
        listing = files.sizes(study_folder(name))
        stems = tuple(record.stem for record in earlier)
        yield from ids_named_by(files, (each for each in listing if each.startswith(stems)))

    return are_current(model, ids())


def definition_and_request(design: Design, plan: Plan, code: str | None) -> tuple[str, str]:
    """As in `RunRecord`. They leave out where and how a study is run, and where its files lie."""
    about = json.dumps([design.kind, list(design.keys), plain(design.details)], sort_keys=True)
    definition, request = (hashlib.sha256(each.encode()) for each in (about, f"{about}{code}"))
    for id_ in plan.ids:
        definition.update(id_.encode())
        request.update(id_[-KEY_LENGTH:].encode())
    return definition.hexdigest(), request.hexdigest()


def shrinking(
    files: Files, config: StudyConfig, design: Design, plan: Plan, definition: str
) -> list[str]:
    """A warning where a run drops values from a named study, and not just changes what is fixed."""
    latest = _latest_revision(files, config.name) if config.name else None
    if latest is None or design.search or latest.definition == definition:
        return []
    own = (name for name in files.sizes(study_folder(latest.name)) if latest.stem in name)
    before, now = ScratchDict[bool](), plan.scenarios
    before.update(
        (id_, plan.has_scenario(id_)) for id_ in ids_named_by(files, own, with_steps=False)
    )
    dropped = len(before) - sum(before.values())
    document = without_credentials(plain(config.document()))
    varies_otherwise = any(latest.config.get(k) != document.get(k) for k in ("sweep", *SECTIONS))
    if not dropped or not (varies_otherwise or now < len(before)):
        return []
    change = "shrinks" if now < len(before) else "changes"
    return [
        f"This run {change} the study {latest.name} from {counted(len(before), 'scenario')} to "
        f"{now:,}, and drops {dropped:,} from its views and report. Their results "
        "stay stored, so the earlier command brings them back at once. To keep both, give this "
        "run another name=."
    ]


def _latest_revision(files: Files, name: str) -> StudyRecord | None:
    return next(reversed(revisions_in_force(files, name)), None)


def record_points(files: Files, record: StudyRecord, plan: Plan, first_position: int) -> None:
    for start in range(0, len(plan.ids), _POINTS_PER_FILE):
        stop = min(start + _POINTS_PER_FILE, len(plan.ids))
        parts = [
            _points(record, plan, range(at, min(at + _ROWS_AT_ONCE, stop)), first_position)
            for at in range(start, stop, _ROWS_AT_ONCE)
        ]
        table = pa.concat_tables(parts, promote_options="default")
        files.write_parquet(record.points_file(first_position + start), table)


def _has_its_points(files: Files, record: StudyRecord, count: int) -> bool:
    found = 0
    for name in files.sizes(study_folder(record.name)):
        if name.startswith(record.stem) and name.endswith(".parquet"):
            try:
                found += files.verify(name)
            except DamagedFileError:
                set_aside(files, name)
            except FileNotFoundError:
                return False
    return found == count


def _points(record: StudyRecord, plan: Plan, positions: range, offset: int) -> pa.Table:
    types = {name: field.type for name, field in POINT.items()} | {"steps": "text[]"}
    rows = []
    for position in positions:
        point, id_ = plan.points[position], plan.ids[position]
        params, settings = plan.resolver.resolve(point)
        values = {}
        for name, kind, value in columns(params, shape_of(type(params))):
            types[PARAMETER + name] = kind
            values[PARAMETER + name] = value
        if stages := list(plan.resolver.stages):
            own = point.get(STAGE, stages[-1]), plan.stages_before.get(id_)
            for name, value in zip(_OF_STAGES, own, strict=True):
                types[PARAMETER + name], values[PARAMETER + name] = "text", value
        rows.append(
            {
                "study": record.name,
                "position": offset + position,
                "scenario_id": id_,
                "point": json.dumps(without_credentials(plain(point))),
                "revision": record.revision,
                "parameters_id": short_hash(
                    json.dumps([values, *settings.identity.values()], sort_keys=True)
                ),
                "steps": list(plan.steps_below(id_)),
                **values,
            }
        )
    schema = pa.schema([(name, arrow_type(kind)) for name, kind in types.items()])
    return pa.Table.from_pylist(rows, schema)
