"""Writes a study's record and points to the store."""

import hashlib
import json
from dataclasses import replace
from datetime import UTC, datetime

import pyarrow as pa

from wattsweep.analysis.store.errors import DamagedFileError
from wattsweep.analysis.store.files import Files, read_through, unique_name
from wattsweep.analysis.store.format import (
    PARAMETER,
    POINT,
    STUDIES,
    Field,
    arrow_type,
    short_hash,
    slug,
)
from wattsweep.analysis.store.results import set_aside
from wattsweep.analysis.store.studies import StudyRecord, current_revisions
from wattsweep.models.interface import Model
from wattsweep.study.config.schema import columns, plain, shape_of
from wattsweep.study.config.settings import TrackingSettings, without_credentials
from wattsweep.study.config.study_config import StudyConfig
from wattsweep.study.designs.points import Design
from wattsweep.study.persistence.rows import layout_of
from wattsweep.study.persistence.versions import versions
from wattsweep.study.planning.plan import Plan

_ROWS_AT_ONCE = 500
_POINTS_PER_FILE = 100_000


def record_study(
    files: Files,
    config: StudyConfig,
    model: Model,
    design: Design,
    plan: Plan,
    inputs: dict[str, str],
) -> StudyRecord:
    """A run that changes nothing about its study writes nothing."""
    name = config.name or model.name
    listing = files.sizes(f"{STUDIES}/{slug(name)}")
    latest = next(reversed(current_revisions(files, listing, lambda _: None)), None)
    tracking = plan.resolver.settings(TrackingSettings, "tracking").uri
    first = plan.resolver.resolve(plan.points[0]) if plan.points else (None, None)
    record = StudyRecord(
        name=name,
        revision=unique_name(after=latest.revision if latest else ""),
        created=datetime.now(UTC).isoformat(timespec="seconds"),
        description=config.description,
        model=model.name,
        model_version=model.version,
        layout=layout_of(model).folder,
        parameters={
            key: Field(shape.column_type, shape.description, shape.unit)
            for key, shape in shape_of(model.parameters).leaves()
        },
        headline=list(model.headline or model.metrics)[:6],
        swept=list(design.keys),
        design={"kind": design.kind, **plain(design.details)},
        config=without_credentials(plain(config.document())),
        resolved=without_credentials({"model": plain(first[0]), "solver": plain(first[1])}),
        inputs=inputs,
        versions=versions(),
        tracking=None if tracking == "none" else without_credentials(tracking),
        fingerprint="",
        # Runs with no name gather in a study that is named after their model.
        extends=not config.name and latest is not None and latest.model == model.name,
        presentation=model.presentation.to_json(),
    )
    same = [record.config, record.resolved, record.design, record.layout, inputs, record.versions]
    same.append(record.presentation)
    content = hashlib.sha256(json.dumps(same, sort_keys=True).encode())
    for id_ in plan.ids:
        content.update(id_.encode())
    record = replace(record, fingerprint=content.hexdigest())
    unchanged = latest and latest.fingerprint == record.fingerprint and design.search is None
    if latest and unchanged and _has_its_points(files, latest, len(plan.ids)):
        return latest
    record_points(files, record, plan, 0)
    record.write(files)
    return record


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
    for start in range(0, count, _POINTS_PER_FILE):
        try:
            files.read_parquet(record.points_file(start), read_through)
        except DamagedFileError:
            set_aside(files, record.points_file(start))
            return False
        except FileNotFoundError:
            return False
    return True


def _points(record: StudyRecord, plan: Plan, positions: range, offset: int) -> pa.Table:
    types = {name: field.type for name, field in POINT.items()}
    rows = []
    for position in positions:
        point = plan.points[position]
        params, settings = plan.resolver.resolve(point)
        values = {}
        for name, kind, value in columns(params, shape_of(type(params))):
            types[PARAMETER + name] = kind
            values[PARAMETER + name] = value
        rows.append(
            {
                "study": record.name,
                "position": offset + position,
                "scenario_id": plan.ids[position],
                "point": json.dumps(without_credentials(plain(point))),
                "revision": record.revision,
                "parameters_id": short_hash(
                    json.dumps([values, settings.tolerance], sort_keys=True)
                ),
                **values,
            }
        )
    schema = pa.schema([(name, arrow_type(kind)) for name, kind in types.items()])
    return pa.Table.from_pylist(rows, schema)
