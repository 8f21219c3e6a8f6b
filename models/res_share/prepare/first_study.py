"""The study that `wattsweep init` writes for a user's own network."""

from pathlib import Path

from wattsweep.models.interface import FirstStudy
from wattsweep.models.network.first_study import survey_of


def first_study(path: Path) -> FirstStudy:
    survey = survey_of(path, "renewable")
    if any(region.generators for region in survey.regions):
        scope = "  scope: system  # one target for all buses together; or bus, or country"
        lines = [scope, "sweep:", "  model.share: [0, 0.5, 0.7, 0.9]"]
        return survey.study("What does each share of renewables cost?", lines)
    varied, sweep = "a carbon price", "  model.carbon_price: [0, 50, 100, 200]"
    if not survey.grid.knows_emissions:
        varied, sweep = "less demand", "  model.scale.demand: [0.9, 0.95, 1]"
    return survey.study(
        f"What does {varied} do to cost and renewables?",
        ["  share: 0", "sweep:", sweep],
        f"No clean plant is extendable here, so the study tries {varied} instead.",
    )
