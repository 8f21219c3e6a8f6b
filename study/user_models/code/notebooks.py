"""A Jupyter notebook as a script. IPython's commands that can change a result become calls."""

import ast
import json
import os
import re
import runpy
import shlex
import subprocess
import sys
from pathlib import Path
from typing import Any

from wattsweep.models.errors import InputError

_COMMAND = re.compile(r"(?m)^([ \t]*)(?:(\w+) *= *)?(![^=\n].*|%[a-zA-Z].*)$")
_HELP = re.compile(r"(?m)^([ \t]*)(?:\?+\w.*|[\w.]+\?+|(?:pip3?|conda) install .*)$")
_PYTHON_CELLS = ("time", "capture", "prun")
_INSTALLS = re.compile(
    r"\b(pip3?|conda|mamba|micromamba|apt|apt-get|brew|uv)\b.*\b(install|add|update)\b"
)


def notebook_text(path: Path) -> str:
    """The code cells, one after the other, each with as many lines as it had."""
    try:
        cells = [
            each for each in json.loads(path.read_bytes())["cells"] if each["cell_type"] == "code"
        ]
        texts = [_as_python("".join(cell["source"])) for cell in cells]
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{path.name} is not a Jupyter notebook.") from None
    return "".join(f"{text}\n" for text in texts)


def parameter_lines(path: Path) -> range | None:
    """Those of the cell that is tagged `parameters`, as for papermill."""
    line = 1
    for cell in json.loads(path.read_bytes())["cells"]:
        if cell["cell_type"] == "code":
            end = line + "".join(cell["source"]).count("\n") + 1
            if "parameters" in cell.get("metadata", {}).get("tags", ()):
                return range(line, end)
            line = end
    return None


def _as_python(cell: str) -> str:
    if found := re.match(r"(\s*)%%(\w+) *(.*)\n?", cell):
        body = cell[found.end() :]
        if found[2] in _PYTHON_CELLS:
            return "\n" * found[0].count("\n") + _as_python(body)
        call = f"get_ipython().run_cell_magic({found[2]!r}, {found[3]!r}, {body!r})"
        return call + "\n" * cell.count("\n")
    try:
        ast.parse(cell)
    except SyntaxError:
        cell = re.sub(r"(?m)^([ \t]*)%time +", r"\1", cell)
        return _HELP.sub(r"\1pass", _COMMAND.sub(_as_call, cell))
    return cell


def _as_call(found: re.Match[str]) -> str:
    indent, name, command = found.groups()
    if command[0] == "!":
        call = f"{'getoutput' if name else 'system'}({command[1:]!r})"
    else:
        call = f"run_line_magic{command[1:].partition(' ')[::2]!r}"
    return f"{indent}{f'{name} = ' if name else ''}get_ipython().{call}"


class Shell:
    """What `get_ipython()` gives. It installs nothing, and skips commands that it does not know."""

    def __init__(self, namespace: dict[str, Any]) -> None:
        self._namespace = namespace

    def system(self, command: str) -> None:
        if not _INSTALLS.search(command):
            subprocess.run(self._expanded(command), shell=True, check=False)

    def getoutput(self, command: str) -> list[str]:
        return subprocess.getoutput(self._expanded(command)).splitlines()

    def run_line_magic(self, name: str, line: str) -> None:
        if name in ("cd", "env", "set_env", "run") and (words := shlex.split(self._expanded(line))):
            if name == "cd":
                os.chdir(Path(words[-1]).expanduser())
            elif name == "run":
                self._run(next(word for word in words if not word.startswith("-")))
            elif len(pair := re.split(r" *= *| +", " ".join(words), maxsplit=1)) == 2:
                os.environ[pair[0]] = pair[1]
        elif name in ("mkdir", "cp", "mv", "rm"):
            self.system(f"{name} {line}")

    def magic(self, line: str) -> None:
        self.run_line_magic(*line.partition(" ")[::2])

    def run_cell_magic(self, name: str, line: str, body: str) -> None:
        if name in ("writefile", "file"):
            *flags, file = shlex.split(self._expanded(line))
            with Path(file).open("a" if flags else "w", encoding="utf-8") as target:
                target.write(body if body.endswith("\n") else f"{body}\n")
        elif name in _PYTHON_CELLS:
            exec(_as_python(body), self._namespace)
        elif name in ("bash", "sh", "script") and not _INSTALLS.search(body):
            program = shlex.split(line) if name == "script" else [name]
            subprocess.run(program, input=body.encode(), check=name != "script")

    def _run(self, file: str) -> None:
        if file.endswith(".ipynb"):
            exec(compile(notebook_text(Path(file)), file, "exec"), self._namespace)
        else:
            defined = runpy.run_path(file, self._namespace, "__main__")
            self._namespace.update({k: v for k, v in defined.items() if not k.startswith("__")})

    def _expanded(self, command: str) -> str:
        """`{expression}` and `$name` stand for Python's values."""
        names = {**self._namespace, **_callers_locals()}

        def value(found: re.Match[str]) -> str:
            try:
                return str(eval(found[1] or found[2], {"sys": sys}, names))
            except Exception:  # as in IPython, it is then the shell's
                return found[0]

        return re.sub(r"(?<!\$)\{([^{}]+)\}|\$([A-Za-z_]\w*)", value, command)


def _callers_locals() -> dict[str, Any]:
    frame = sys._getframe()
    while frame.f_back and frame.f_globals is globals():
        frame = frame.f_back
    return dict(frame.f_locals)
