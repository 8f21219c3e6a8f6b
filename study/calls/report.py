"""Writes a study's report to a file, and attaches it to the study's MLflow run."""

import os
import warnings
from pathlib import Path

from wattsweep.study.calls.stored_studies import (
    StoreLocation,
    named_study,
    opened,
    output_path,
    write_page,
)
from wattsweep.study.config.settings import without_credentials
from wattsweep.study.config.study_file import dump_study_file

_OF_THIS_MACHINE = ("cluster", "tracking")


def report(
    study: str,
    store: StoreLocation = None,
    output: str | os.PathLike[str] | None = None,
    track: bool = True,
    *,
    metric: str | None = None,
    above: float | None = None,
    below: float | None = None,
    pareto: str | None = None,
) -> Path:
    """Write one self-contained HTML page for a study, and return its path.

    `output` is a file or a folder: by default the store's `reports` folder, or the working folder
    if the store is a bucket. With `track`, the page is also logged to MLflow if the study was.
    `metric` is the main metric. `above` or `below` asks under which inputs it crosses that value,
    and `pareto` for its Pareto front with a second metric.
    """
    from wattsweep.analysis.report.charts.thresholds_and_fronts import Questions
    from wattsweep.analysis.report.page import render

    store = opened(store)
    data = named_study(store, study, metric)
    record = data.record
    config = {
        key: value
        for key, value in record.config.items()
        if key.partition(".")[0] not in _OF_THIS_MACHINE
    }
    page = render(data, dump_study_file(data.paths.within(config)), Questions(above, below, pareto))
    path = write_page(page, output_path(store, study, ".html", output))
    if track and record.tracking and record.name == study:
        from wattsweep.study.tracking.mirror import Mirror

        try:
            Mirror(store, record.tracking).log_artifact(study, path)
        except Exception as error:  # MLflow passes on those of its HTTP and database libraries
            message = f"The report is written, but MLflow at {record.tracking} lacks it: {error}"
            warnings.warn(without_credentials(message), stacklevel=2)
    return path
