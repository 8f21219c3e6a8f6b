"""`wattsweep models`."""

import json
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer


class Format(StrEnum):
    TABLE = "table"
    MARKDOWN = "markdown"
    JSON = "json"


def models(
    name: Annotated[str | None, typer.Argument(help="A bundled model, or file.py.")] = None,
    form: Annotated[Format, typer.Option("--format")] = Format.TABLE,
) -> None:
    """List the models and bundled studies, or one model's parameters and metrics."""
    from wattsweep.models.registry import BUNDLED
    from wattsweep.study.commands.output.model_reference import describe_model, markdown
    from wattsweep.study.commands.output.tables import print_table
    from wattsweep.study.user_models.loading import find_model

    chosen = [find_model(each, Path.cwd()).model for each in ([name] if name else BUNDLED)]
    described = [describe_model(model) for model in chosen]
    if form is Format.JSON:
        print(json.dumps(described[0] if name else described, indent=1))
    elif form is Format.MARKDOWN:
        print("\n".join(map(markdown, chosen)), end="")
    elif name:
        about = described[0]
        print(about["description"])
        tables = {f"The view {about['name']}_{key}": rows for key, rows in about["tables"].items()}
        sections = {
            "Parameters (model.NAME=VALUE)": about["parameters"],
            "Metrics": about["metrics"],
        }
        for title, rows in (sections | tables).items():
            print(f"\n{title}\n")
            print_table(rows)
    else:
        print_table([{"model": m["name"], "what": _first(m["description"])} for m in described])
        print()
        print_table(_studies())
        print(
            "\n`wattsweep models NAME` shows a model's parameters, and "
            "`wattsweep run study=NAME` runs a study."
        )


def _first(description: str) -> str:
    return description.partition("\n\n")[0]


def _studies() -> list[dict[str, str]]:
    from wattsweep.study.config.groups import bundled_studies
    from wattsweep.study.config.study_file import read_study_file

    return [
        {"study": name, "question": read_study_file(path).content.get("description", "").strip()}
        for name, path in bundled_studies().items()
    ]
