"""Has Hydra compose a config. No other module uses its private parts or reads its error texts."""

import re
import warnings
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from hydra import version
from hydra._internal.core_plugins.file_config_source import FileConfigSource
from hydra._internal.hydra import Hydra
from hydra._internal.sources_registry import SourcesRegistry
from hydra._internal.utils import create_config_search_path
from hydra.core.global_hydra import GlobalHydra
from hydra.errors import HydraException
from hydra.plugins.config_source import ConfigResult
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf

from wattsweep.study.config.study_file import SUFFIXES, read_study_file

_PACKAGE = re.compile(r"(?: *(?:#.*|---)?\n)*? *# *@package +(\S+)")
"""Among the comments that a file starts with."""


class _StudyFiles(FileConfigSource):
    """Hydra's own reader takes NO for false and 010 for 8, and knows only UTF-8 and `.yaml`."""

    def is_config(self, config_path: str) -> bool:
        return self._file(config_path) is not None

    def load_config(self, config_path: str) -> ConfigResult:
        path = self._file(config_path)
        assert path is not None
        file = read_study_file(path, may_be_empty=True)
        package = _PACKAGE.match(file.text)
        header = {"package": package[1] if package else None}
        return ConfigResult(self.provider, self.full_path(), OmegaConf.create(file.content), header)

    def _file(self, config_path: str) -> Path | None:
        endings = ["", *SUFFIXES, *map(str.upper, SUFFIXES)]
        paths = (Path(self.path, config_path + ending) for ending in endings)
        return next(filter(Path.is_file, paths), None)


def composed(
    folders: Sequence[Path],
    name: str | None,
    choices: Mapping[str, str],
    removed: Collection[str] = (),
) -> DictConfig:
    """The config `name`, with these options of its groups. Of the folders, the first prevails."""
    search_path = create_config_search_path(None)
    adding = set() if name else set(choices)
    with _own_hydra(), warnings.catch_warnings(), TemporaryDirectory() as stand_ins:
        warnings.simplefilter("ignore")  # such as that the list lacks _self_
        for folder in reversed([stand_ins, *folders]):
            search_path.prepend("main", f"file://{folder}")
        hydra = Hydra.create_main_hydra2("wattsweep", search_path)
        while True:
            overrides = [f"~{key}" for key in removed]
            overrides += [f"{'+' * (key in adding)}{key}={text}" for key, text in choices.items()]
            try:
                return hydra.compose_config(name, overrides, RunMode.RUN)
            except HydraException as error:
                if _stood_in_for(error, Path(stand_ins)):
                    continue
                # Hydra wants a + before a group that the defaults list lacks. We never do.
                lacking = re.match(r"Could not override '([^']+)'", str(error))
                if not lacking or lacking[1] in adding or lacking[1] not in choices:
                    raise
                adding.add(lacking[1])


def in_one_line(error: Exception) -> str:
    return " ".join(str(error).partition("Config search path")[0].split())


def _stood_in_for(error: HydraException, folder: Path) -> bool:
    """A launcher or a style of logging has no effect here, so its plugin need not be installed."""
    plugin = re.search(r"Could not find '(hydra/(?:launcher|\w+_logging)/\w+)'", str(error))
    if not plugin or (file := folder / f"{plugin[1]}.yaml").exists():
        return False
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text("{}")
    return True


@contextmanager
def _own_hydra() -> Iterator[None]:
    """Hydra is made of singletons, and the caller may be a Hydra application itself."""
    if version.getbase() is None:
        version.setbase("1.3")
    instance, readers = GlobalHydra.instance(), SourcesRegistry.instance().types
    theirs = instance.hydra, readers["file"]
    instance.hydra, readers["file"] = None, _StudyFiles
    try:
        yield
    finally:
        instance.hydra, readers["file"] = theirs
