"""Where a user's own files are, and which files belong to Python or to the machine."""

import os
import site
import sys
import sysconfig
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import pydantic


def as_prefixes(folders: Iterable[str | Path]) -> tuple[str, ...]:
    """For `is_within`. Paths are text here, since a scenario touches thousands of them."""
    both = (each for folder in folders for each in (str(folder), os.path.realpath(folder)))
    return tuple(dict.fromkeys(each.rstrip(os.sep) + os.sep for each in both))


def is_within(path: str, prefixes: str | tuple[str, ...]) -> bool:
    return (path + os.sep).startswith(prefixes)


_WATTSWEEP = [Path(__file__).parents[3] / name for name in ("api", "study", "models", "analysis")]
STANDARD = as_prefixes([sysconfig.get_path("stdlib")])
PACKAGES = as_prefixes(
    [
        *map(sysconfig.get_path, ("purelib", "platlib")),
        *(each for each in site.getsitepackages() if each != sys.prefix),
        site.getusersitepackages(),
        Path(pydantic.__file__).parents[1],  # wherever wattsweep's own packages are
        *_WATTSWEEP,
    ]
)
INSTALLED = STANDARD + PACKAGES
_SYSTEM = "/proc /sys /dev /run /etc /lib /lib64 /var/cache /var/run /System /Library"
_BELOW_A_PREFIX = ("lib", "lib64", "libexec", "share", "etc", "ssl", "pyvenv.cfg", "DLLs")
_CACHE = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
NO_INPUTS = INSTALLED + as_prefixes(
    [
        *_SYSTEM.split(),
        *(
            Path(prefix, name)
            for prefix in ("/usr", "/usr/local", sys.prefix, sys.base_prefix)
            for name in _BELOW_A_PREFIX
            if prefix != os.getcwd()
        ),
        *(Path(_CACHE, name) for name in ("wattsweep", "matplotlib", "fontconfig", "numba")),
    ]
)
"""Packages count by their versions, and the system and libraries' caches not at all."""


def is_own_file(file: str | None) -> bool:
    """Whether code from this file is the user's. A notebook's cell has a made-up name."""
    return bool(file) and not str(file).startswith((*INSTALLED, "<frozen", "<string>"))


@dataclass(frozen=True)
class Project:
    """How Python would be started for a study's code."""

    working_folder: str
    script_folders: tuple[str, ...] = ()
    import_path: tuple[str, ...] = ()
    """Where the user's own modules are looked for."""

    @classmethod
    def around(cls, scripts: Iterable[Path]) -> "Project":
        listed = (os.path.abspath(each) for each in sys.path)
        own = [each for each in listed if os.path.isdir(each) and not is_within(each, NO_INPUTS)]
        programs = sysconfig.get_path("scripts")
        return cls(
            os.path.realpath(os.getcwd()),
            tuple(dict.fromkeys(str(script.parent) for script in scripts)),
            tuple(dict.fromkeys(each for each in own if each != programs)),
        )

    @property
    def folders(self) -> tuple[str, ...]:
        """Those whose files a scenario has to itself, by whatever path it names them."""
        own = dict.fromkeys((self.working_folder, *self.script_folders))
        return tuple(each for each in own if os.path.dirname(each) != each)

    def name_of(self, path: str | Path) -> str:
        """The same in a copy of the project."""
        try:
            return os.path.relpath(path, self.working_folder).replace(os.sep, "/")
        except ValueError:  # on another drive
            return str(path)

    def path_of(self, name: str) -> str:
        return os.path.normpath(os.path.join(self.working_folder, name))
