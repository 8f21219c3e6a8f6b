"""Reads a YAML study file as people type it, and remembers the line of each key."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

import yaml

from wattsweep.models.errors import InputError, Problems
from wattsweep.models.inputs.formats.decoding import text_of

SUFFIXES = (".yaml", ".yml")
MAX_BYTES = 5_000_000
MAX_DEPTH = 32
MAX_VALUES = 1_000_000
"""With aliases written out."""


class _Loader(yaml.SafeLoader):
    """YAML 1.1 would read NO as false, 010 as 8, 1:30 as 90 and 1e3 as text."""

    yaml_implicit_resolvers: ClassVar[dict[Any, Any]] = {}
    depth = 0

    def compose_node(self, parent: Any, index: Any) -> Any:
        self.depth += 1
        if self.depth > MAX_DEPTH:
            problem = f"nested more than {MAX_DEPTH} deep"
            raise yaml.MarkedYAMLError(problem=problem, problem_mark=self.peek_event().start_mark)
        node = super().compose_node(parent, index)
        self.depth -= 1
        return node


for _tag, _pattern in {
    "null": r"~|null|Null|NULL|",
    "bool": r"true|True|TRUE|false|False|FALSE",
    "int": r"[-+]?(0|[1-9](_?\d){0,30})",
    "float": r"[-+]?((\d[\d_]*\.\d*|\.\d+)([eE][-+]?\d+)?|\d+[eE][-+]?\d+|\.inf)",
    "merge": r"<<",
}.items():
    _Loader.add_implicit_resolver(f"tag:yaml.org,2002:{_tag}", re.compile(f"^({_pattern})$"), None)


@dataclass(frozen=True)
class StudyFile:
    content: dict[str, Any]
    lines: dict[str, int]
    """By dotted key."""
    text: str


def read_study_file(path: Path, may_be_empty: bool = False) -> StudyFile:
    if path.stat().st_size > MAX_BYTES:
        raise InputError(
            f"{path.name} is over {MAX_BYTES // 10**6} MB, too large for a study file."
        )
    try:
        text = _text(path.read_bytes(), path.name)
        loader = _Loader(text)
        root = loader.get_single_node()
        if root is None and may_be_empty:
            return StudyFile({}, {}, text)
        if not isinstance(root, yaml.MappingNode):
            raise InputError(
                f"{path.name} is not a study file. It needs keys such as model: and sweep:, "
                "and `wattsweep init` writes an example."
            )
        walk = _Walk(path.name)
        walk.visit(root, "", 0)
        walk.problems.raise_any()
        return StudyFile(loader.construct_document(root), walk.lines, text)
    except yaml.MarkedYAMLError as error:
        marks = [mark.line + 1 for mark in (error.context_mark, error.problem_mark) if mark]
        begun = f" ({error.context}, from line {marks[0]})" if len(set(marks)) > 1 else ""
        raise InputError(
            f"{path.name}, line {marks[-1]}: {error.problem}{begun}. Check the indentation and "
            "brackets, and put quotes around text that holds a colon or starts with a symbol."
        ) from None
    except yaml.reader.ReaderError:
        raise InputError(f"{path.name} is not text. A study file is YAML.") from None


def dump_study_file(content: dict[str, Any]) -> str:
    class Dumper(yaml.SafeDumper):
        yaml_implicit_resolvers = _Loader.yaml_implicit_resolvers  # quotes what we would misread

    Dumper.add_representer(
        list, lambda dumper, items: dumper.represent_sequence("tag:yaml.org,2002:seq", items, True)
    )
    return yaml.dump(content, Dumper=Dumper, sort_keys=False, allow_unicode=True, width=100)


def _text(raw: bytes, name: str) -> str:
    try:
        text = text_of(raw, None, name)
    except InputError:
        raise InputError(
            f"{name} is neither Unicode nor European text. Save it as UTF-8."
        ) from None
    # YAML knows only the plain space; editors and web pages also give tabs and no-break spaces.
    text = re.sub(r"\r\n?", "\n", text).replace("\N{NO-BREAK SPACE}", " ")
    tab = min(map(len, re.findall(r"(?m)^ +(?=[^\s#])", text)), default=2)
    return re.sub(r"(?m)^[ \t]+", lambda indent: indent[0].expandtabs(tab), text).replace("\t", " ")


class _Walk:
    """Notes lines, finds repeated keys, and stops an alias bomb before anything is built."""

    def __init__(self, name: str) -> None:
        self.lines: dict[str, int] = {}
        self.problems = Problems()
        self._name = name
        self._values = 0

    def visit(self, node: yaml.Node, prefix: str, depth: int) -> None:
        self._values += 1
        if self._values > MAX_VALUES or depth > MAX_DEPTH:
            raise InputError(
                f"{self._origin(node)}: with its aliases written out, the file has over "
                f"{MAX_VALUES:,} values or is nested more than {MAX_DEPTH} deep."
            )
        if isinstance(node, yaml.SequenceNode):
            for index, item in enumerate(node.value):
                self.visit(item, f"{prefix}{index}.", depth + 1)
        elif isinstance(node, yaml.MappingNode):
            seen: dict[str, int] = {}
            for key, value in node.value:
                if not isinstance(key, yaml.ScalarNode):
                    raise InputError(f"{self._origin(key)}: a key must be a plain name.")
                if not key.tag.endswith(":merge"):
                    key.tag = "tag:yaml.org,2002:str"
                if key.value in seen:
                    self.problems.add(
                        f"{self._origin(key)}: {key.value} is already set on line "
                        f"{seen[key.value]}. Remove one."
                    )
                seen[key.value] = self.lines[prefix + key.value] = key.start_mark.line + 1
                self.visit(value, f"{prefix}{key.value}.", depth + 1)

    def _origin(self, node: yaml.Node) -> str:
        return f"{self._name}, line {node.start_mark.line + 1}"
