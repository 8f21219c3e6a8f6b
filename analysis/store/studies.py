"""Studies: each run that changes one writes a revision, a record and its points.

The points are written first and the record last, so a revision appears whole.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass, field
from typing import Any

from wattsweep.analysis.store.errors import DamagedFileError
from wattsweep.analysis.store.files import Files
from wattsweep.analysis.store.format import STUDIES, Fields, fields_from_json, slug


@dataclass(frozen=True)
class StudyRecord:
    """What is stored with a study."""

    name: str
    revision: str
    created: str
    description: str
    model: str
    model_version: int
    layout: str
    """The folder of its results."""
    parameters: Fields
    headline: list[str]
    swept: list[str]
    design: dict[str, Any]
    """`kind`, and whatever else is needed to interpret the points."""
    config: dict[str, Any]
    """The study file that the run amounted to, with the overrides in it."""
    resolved: dict[str, Any]
    """Every parameter and solver setting of the first point, defaults included."""
    inputs: dict[str, str]
    """SHA-256 by path."""
    versions: dict[str, str]
    tracking: str | None
    fingerprint: str
    extends: bool
    """Whether the points of the revision before still belong to the study."""
    presentation: dict[str, Any] = field(default_factory=dict)
    """What the model declared for its report. The first release stored none."""
    folders: dict[str, Any] = field(default_factory=dict)
    """Where the relative paths of `config` start: `study`, or `working` for the `overridden`."""
    owner: str | None = None
    """Releases before 0.3 stored none."""
    definition: str | None = None
    """Hash of its design and scenarios. A run with the same one replaces nothing."""

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "StudyRecord":
        known = {key: stored[key] for key in cls.__dataclass_fields__ if key in stored}
        known["parameters"] = fields_from_json(stored["parameters"])
        return cls(**known)

    @property
    def stem(self) -> str:
        return f"{study_folder(self.name)}/{self.revision}"

    def points_file(self, first_position: int) -> str:
        return f"{self.stem}.{first_position:08d}.parquet"

    def write(self, files: Files) -> None:
        files.write_json(f"{self.stem}.json", asdict(self))


def study_folder(name: str) -> str:
    return f"{STUDIES}/{slug(name)}"


def current_revisions(
    files: Files, names: Iterable[str], on_damage: Callable[[str], None]
) -> list[StudyRecord]:
    """Of the records among these files, those in force, oldest first."""
    by_study = defaultdict(list)
    for name in names:
        if name.endswith(".json"):
            by_study[name.rpartition("/")[0]].append(name)

    def in_force(revisions: list[str]) -> list[StudyRecord]:
        records = []
        for name in sorted(revisions, reverse=True):
            try:
                records.append(StudyRecord.from_json(files.read_json(name)))
            except (DamagedFileError, KeyError, TypeError):
                on_damage(name)
                continue
            except FileNotFoundError:  # the study is being deleted
                break
            if not records[-1].extends:
                break
        return records

    current = [record for each in files.map(in_force, by_study.values()) for record in each]
    return sorted(current, key=lambda record: record.revision)


def revisions_in_force(files: Files, name: str) -> list[StudyRecord]:
    """Of one study, oldest first."""
    return current_revisions(files, files.sizes(study_folder(name)), lambda _: None)


def all_revisions(files: Files, name: str) -> list[StudyRecord]:
    """Of one study, oldest first."""
    return revisions_among(files, files.sizes(study_folder(name)))


def revisions_among(files: Files, names: Iterable[str]) -> list[StudyRecord]:
    """Each record among these files, in force or not."""
    found = files.map(lambda name: current_revisions(files, [name], lambda _: None), names)
    return [record for each in found for record in each]


def revision_of(points_file: str) -> str:
    """The `stem` of the record that a points file belongs to."""
    return points_file.rsplit(".", 2)[0]
