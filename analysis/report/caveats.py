"""What a reader must know before trusting a study's figures. Pages and workbooks lead with it."""

import json
from collections.abc import Iterator

from wattsweep.analysis.report.chart import Finding
from wattsweep.analysis.report.study_data import StudyData
from wattsweep.analysis.report.wording import counted, listed
from wattsweep.analysis.sensitivity.point_groups import as_text, short_key
from wattsweep.analysis.sql.quoting import literal
from wattsweep.analysis.sql.reader import Row, Store
from wattsweep.analysis.store.format import STUDIES, slug
from wattsweep.analysis.store.studies import StudyRecord, current_revisions

_MOST_NAMED, _MOST_WARNINGS, _MOST_QUOTED = 5, 13, 3


def caveats(study: StudyData) -> list[Finding]:
    return [*_changed_inputs(study), *_unchecked(study), *_shrunk(study), *_warned(study)]


def further_warnings(study: StudyData) -> list[Row]:
    """Those of the model's warnings for which the caveats have no room."""
    return _model_warnings(study)[_MOST_QUOTED:]


def run_before(store: Store, record: StudyRecord) -> StudyRecord | None:
    """The study as it was before the run that wrote this record."""
    names = sorted(store.files.sizes(f"{STUDIES}/{slug(record.name)}"))
    older = [name for name in names if name.endswith(".json") and name < f"{record.stem}.json"]
    return next(reversed(current_revisions(store.files, older, lambda _: None)), None)


def _changed_inputs(study: StudyData) -> Iterator[Finding]:
    def named(state: str) -> list[str]:
        return [study.paths.within(path) for path, now in study.inputs_now.items() if now == state]

    if changed := named("changed"):
        yield Finding(
            f"{_some(changed)} {'has' if len(changed) == 1 else 'have'} changed since this study "
            "was run.",
            "The figures are those of the earlier content. Run the study again to renew them.",
            is_warning=True,
        )
    if gone := named("not found"):
        yield Finding(
            f"{_some(gone)} {'was' if len(gone) == 1 else 'were'} not found when this was written.",
            "So it is not known whether the inputs have changed since the study was run.",
            is_warning=True,
        )


def _unchecked(study: StudyData) -> Iterator[Finding]:
    unchecked = "NOT checked" + " AND solver IS NOT NULL" * study.declared.may_need_no_solver
    (row,) = study.read(
        f"SELECT count(*) FILTER ({unchecked}) AS unchecked, count(*) AS optima FROM scenarios "
        f"WHERE status = 'optimal' AND study = {literal(study.record.name)}"
    )
    if row["unchecked"]:
        yield Finding(
            f"{row['unchecked']:,} of {counted(row['optima'], 'result')} "
            f"{'is' if row['unchecked'] == 1 else 'are'} unchecked.",
            "No residual or duality gap was verified, because the model solved outside "
            "wattsweep's check or used no solver. The figures rest on the model alone.",
            is_warning=True,
        )


def _shrunk(study: StudyData) -> Iterator[Finding]:
    """A search picks its own points, and unnamed runs add up, so neither can shrink."""
    record = study.record
    before = (
        None if record.extends or "between" in record.design else run_before(study.store, record)
    )
    if before is None or before.model != record.model:
        return
    then, now = (_points(study.store, each) for each in (before, record))
    if len(now) >= len(then):
        return
    values = dict.fromkeys(pair for point in then for pair in point.items())
    kept = {pair for point in now for pair in point.items()}
    kept |= {(short_key(k), as_text(v)) for k, v in record.resolved.get("model", {}).items()}
    dropped = [f"{key}={value}" for key, value in values if (key, value) not in kept]
    lacks = f"It lacks {_some(dropped)}. " if dropped and study.kind == "grid" else ""
    yield Finding(
        f"The latest run shrank this study from {len(then):,} to {counted(len(now), 'point')}.",
        study.paths.within(lacks) + "The earlier results are still stored, and come back without a "
        "solve if the study is run with them again.",
        is_warning=True,
    )


def _warned(study: StudyData) -> Iterator[Finding]:
    warnings = _model_warnings(study)
    for row in warnings[:_MOST_QUOTED]:
        some = row["count"] < study.counts["scenarios"]
        where = f" in {counted(row['count'], 'scenario')}" * some
        yield Finding(f"The model warns{where}:", row["warning"], is_warning=True)
    if len(warnings) > _MOST_QUOTED:
        yield Finding("More warnings are listed below the results.", is_warning=True)


def _model_warnings(study: StudyData) -> list[Row]:
    return study.read(
        "SELECT warning, count(*) AS count FROM (SELECT unnest(warnings) AS warning FROM scenarios "
        f"WHERE study = {literal(study.record.name)}) GROUP BY 1 ORDER BY 2 DESC, 1 "
        f"LIMIT {_MOST_WARNINGS}"
    )


def _points(store: Store, record: StudyRecord) -> list[dict[str, str]]:
    rows = store.rows("SELECT point FROM points", only=record)
    return [{short_key(k): as_text(v) for k, v in json.loads(r["point"]).items()} for r in rows]


def _some(names: list[str]) -> str:
    more = len(names) - _MOST_NAMED
    return listed([*names[:_MOST_NAMED], *[f"{more:,} more"] * (more > 0)])
