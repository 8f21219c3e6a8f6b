"""Finds the data files that a user's code names in its text, as in `read_csv("load.csv")`."""

import ast
import glob
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path, PurePath
from typing import Any

_WRITES = re.compile(r"to_|export|save|write|dump|mkdir|makedirs|unlink|remove|basicConfig|print")
_FILE_NAME = re.compile(r"[^\n\0]{1,250}\.[A-Za-z]\w{0,7}")
_OUTPUT_OPTIONS = ("log_fn", "log_file", "problem_fn", "solution_fn", "basis_fn")
_CODE = (".py", ".pyc", ".ipynb", ".log")


@dataclass(frozen=True)
class NamedFiles:
    working_folder: Path
    """Where the code's relative paths start."""
    files: dict[str, Path]
    """By the name that the code gives them."""
    folders: tuple[Path, ...] = ()
    """Those that it names, and may want to write to."""

    def joined(self, text: str) -> list[Path]:
        """What an argument names within those folders, as in `Path("data") / file_name`."""
        return _joined(self.folders, text) if self.folders else []


def _joined(folders: tuple[Path, ...], text: str) -> list[Path]:
    with suppress(OSError, ValueError):
        paths = [folder / text for folder in folders if text.strip("./")]
        return [
            absolute(each) for each in paths if each.is_file() or (each / "buses.csv").is_file()
        ]
    return []


def find_named_files(texts: Iterable[str], starts: Sequence[Path]) -> NamedFiles:
    """`starts` are the folders from which the code may be meant to run, the likeliest first."""
    texts = sorted(set(texts))
    found = [_seen_from(start, texts) for start in dict.fromkeys(starts)]
    best = max(found, key=lambda each: len(each.files))
    beside = {name: path for each in reversed(found[:2]) for name, path in each.files.items()}
    return NamedFiles(
        best.working_folder, dict(sorted((beside | best.files).items())), best.folders
    )


def texts_in(tree: ast.AST, values: Mapping[str, Any], function: str = "") -> set[str]:
    """Its texts that may name an input, an f-string as a pattern. `values` are its globals.

    What it writes to is left out, and so are the defaults of `function`, which are parameters.
    """
    passed_over: set[ast.AST] = set()
    for node in ast.walk(tree):
        if isinstance(node, ast.Call):
            passed_over.update(part for each in _written_to(node) for part in ast.walk(each))
        elif isinstance(node, ast.FunctionDef) and node.name == function:
            passed_over.update(ast.walk(node.args))
    outputs = {node.id for node in passed_over if isinstance(node, ast.Name)}
    outputs -= {node.id for node in _arguments_of_reading(tree, passed_over)}
    for node in ast.walk(tree):
        if isinstance(node, ast.Assign) and ast.unparse(node.targets[0]) in outputs:
            passed_over.update(ast.walk(node.value))
        elif isinstance(node, ast.JoinedStr):
            passed_over.update(node.values)
    return {
        text for node in ast.walk(tree) if node not in passed_over for text in _text(node, values)
    }


def _written_to(call: ast.Call) -> Iterator[ast.AST]:
    yield from (each.value for each in call.keywords if each.arg in _OUTPUT_OPTIONS)
    name = getattr(call.func, "attr", None) or getattr(call.func, "id", "")
    modes = [
        str(getattr(each, "value", "")) for each in [*call.args, *(k.value for k in call.keywords)]
    ]
    opens_to_write = name == "open" and any(re.fullmatch(r"[wax][bt+]*", mode) for mode in modes)
    if opens_to_write or name.endswith("Writer") or _WRITES.match(name):
        # What is inside a further call, as in write(read("a.csv")), may still be an input.
        parts = [*call.args[:1], *(each.value for each in call.keywords)]
        if isinstance(call.func, ast.Attribute) and name in ("open", "write_text", "write_bytes"):
            parts = [call.func.value]
        yield from (part for part in parts if "read" not in ast.unparse(part))


def _arguments_of_reading(tree: ast.AST, passed_over: set[ast.AST]) -> Iterator[ast.Name]:
    for node in ast.walk(tree):
        if isinstance(node, ast.Call) and re.search(
            r"read|load|open|Network", ast.unparse(node.func)
        ):
            parts = (part for each in node.args for part in ast.walk(each))
            yield from (
                part for part in parts if isinstance(part, ast.Name) and part not in passed_over
            )


def _text(node: ast.AST, values: Mapping[str, Any]) -> Iterator[str]:
    if isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield node.value
    elif isinstance(node, ast.Name):
        value = values.get(node.id)
        inner = (
            value.values()
            if isinstance(value, dict)
            else value
            if isinstance(value, list)
            else [value]
        )
        yield from (str(each) for each in inner if isinstance(each, str | PurePath))
    elif isinstance(node, ast.JoinedStr):
        parts = [str(each.value) if isinstance(each, ast.Constant) else "*" for each in node.values]
        yield "".join(parts)
        if parts[:1] == ["*"]:  # f"{DATA}/load.csv"
            yield "".join(parts[1:]).lstrip("/")


def _seen_from(start: Path, texts: Sequence[str]) -> NamedFiles:
    short = [text for text in texts if 0 < len(text) < 250 and re.search(r"\w|^\.\.", text)]
    folders = [Path()]
    for _ in range(2):  # as in DATA / "2030" / "load.csv"
        deeper = [folder / text for folder in folders for text in short]
        folders = list(
            dict.fromkeys([*folders, *(each for each in deeper if _is_folder(start / each))])
        )
    files = {}
    for folder in folders:
        patterns = [text for text in short if _is_file_name(text, is_in_folder=folder != Path())]
        if folder != Path() and (start / folder / "buses.csv").is_file():
            patterns += ["*.csv", "*.json"]  # a PyPSA network
        for name in (name for each in patterns for name in _matching(start / folder, each)):
            files[(folder / name).as_posix()] = absolute(start / folder / name)
    return NamedFiles(start, files, tuple(absolute(start / each) for each in folders[1:]))


def _is_file_name(text: str, is_in_folder: bool) -> bool:
    """`*.csv` alone would take in whatever lies in the working folder."""
    is_narrow = is_in_folder or re.search(r"[^\W_]", text.rpartition(".")[0])
    return bool(_FILE_NAME.fullmatch(text) and is_narrow) and not text.endswith(_CODE)


def _matching(folder: Path, pattern: str) -> list[str]:
    with suppress(OSError, ValueError):
        escaped = "*".join(map(glob.escape, re.split(r"\*+|\{\w*\}", pattern)))
        names = glob.glob(escaped, root_dir=folder)  # noqa: PTH207  (a pattern may be absolute)
        return [name for name in names if (folder / name).is_file()]
    return []


def _is_folder(path: Path) -> bool:
    with suppress(OSError, ValueError):
        return path.is_dir()
    return False


def absolute(path: Path) -> Path:
    """Only the folder is resolved: a link's own name may say what kind of file it is."""
    return path.resolve() if path.is_dir() else path.parent.resolve() / path.name
