"""A few scenarios of a study, charted as if they were all of it."""

from collections.abc import Callable, Iterable, Sequence
from string import ascii_uppercase

from wattsweep.analysis.report.study_data import Axis, StudyData, of_scenarios
from wattsweep.analysis.sensitivity.point_groups import short_key
from wattsweep.analysis.sql.quoting import sql_name
from wattsweep.analysis.sql.reader import Row, Store
from wattsweep.analysis.store.studies import StudyRecord


class SomeScenarios(StudyData):
    """With no ids it reads no row, and still knows the study's columns."""

    def __init__(self, store: Store, record: StudyRecord, ids: Sequence[str]) -> None:
        self._wanted = of_scenarios([{"scenario_id": id_} for id_ in ids]) if ids else "false"
        super().__init__(store, record)
        self.design = self.kind
        self.kind, self.inputs, self.along = "grid", [], None
        by_id = {row["scenario_id"]: row for row in self.rows}  # a sample may repeat a point
        self.rows = [by_id[id_] for id_ in ids if id_ in by_id]
        self.optimal = [row for row in self.rows if row["status"] == "optimal"]
        self.axes = self.factors = [axis for axis in self.swept.values() if len(axis.values) > 1]

    def label(self, row: Row, axes: Sequence[Axis] | None = None) -> str:
        """A letter for each of several, as in a comparison."""
        ids = [each["scenario_id"] for each in self.rows]
        return ascii_uppercase[ids.index(row["scenario_id"])] if len(ids) > 1 else "This one"

    def that_matter(self, rows: Sequence[Row], numbers: Callable[[Row], list[float]]) -> list[Axis]:
        """So few scenarios cannot show that a key has no effect."""
        return list(self.axes)

    def sql(self, columns: Iterable[str], optimal_only: bool = True) -> str:
        return f"{super().sql(columns, optimal_only)} AND {self._wanted}"

    def sql_of_all(self, columns: Iterable[str]) -> str:
        return super().sql(columns, optimal_only=False)

    def _scenarios(self, keys: Sequence[str]) -> str:
        """Joining a sample's points would only repeat scenarios, and doubles the query's time."""
        are_columns = all(short_key(key) in self.columns for key in keys)
        return sql_name(self.record.model) if are_columns else super()._scenarios(keys)
