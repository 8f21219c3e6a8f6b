"""Shows the folders in the shape in which they install, as links under build/typing.

mypy, import-linter and editors read code without running it, so they cannot follow the editable
install that turns `study/` into `wattsweep.study`.
"""

import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
TREE = ROOT / "build" / "typing" / "wattsweep"
FOLDERS = ("analysis", "conf", "models", "study")


def link(target: Path) -> None:
    name = TREE / target.name
    if sys.platform != "win32":
        name.symlink_to(target)
    elif target.is_dir():  # A junction needs no administrator, unlike a symbolic link.
        subprocess.run(["cmd", "/c", "mklink", "/J", name, target], check=True, capture_output=True)
    else:
        name.hardlink_to(target)


if TREE.exists():
    shutil.rmtree(TREE)
TREE.mkdir(parents=True)
for path in [*(ROOT / "api").glob("*.py"), *(ROOT / name for name in FOLDERS)]:
    link(path)
