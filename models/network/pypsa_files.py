"""Opens PyPSA's own formats through PyPSA, which is imported only then."""

from __future__ import annotations

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from wattsweep.models.errors import InputError

if TYPE_CHECKING:
    import pypsa

_IMPORTERS = {
    **dict.fromkeys((".nc", ".nc4", ".netcdf"), "import_from_netcdf"),
    **dict.fromkeys((".h5", ".hdf5", ".hdf"), "import_from_hdf5"),
    **dict.fromkeys((".xlsx", ".xlsm", ".xls", ".xlsb"), "import_from_excel"),
}
_FORMATS = "Give a PyPSA network: a .nc, .h5 or .xlsx file, or the folder that holds its CSV files."


def pypsa_files(path: Path) -> dict[str, Path]:
    """The files that PyPSA reads for a network, by name. It opens none of them."""
    if path.is_dir():
        return {file.stem: file for file in sorted(path.glob("*.csv")) if file.name[0] != "."}
    if path.suffix.lower() not in _IMPORTERS:
        raise InputError(f"model.network: {path} is no network. {_FORMATS}")
    return {"file": path}


@contextmanager
def quiet_pypsa() -> Iterator[None]:
    """Within this, PyPSA and linopy print nothing and make no network request."""
    loggers = [logging.getLogger(name) for name in ("pypsa", "linopy")]
    levels = [logger.level for logger in loggers]
    # A new pypsa.Network sets up logging for the whole process, unless it finds a handler.
    placeholder = logging.NullHandler()
    logging.root.addHandler(placeholder)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            import pypsa

            for logger in loggers:
                logger.setLevel(logging.CRITICAL)
            with pypsa.option_context("general.allow_network_requests", False):
                yield
    finally:
        logging.root.removeHandler(placeholder)
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)


def load_pypsa(path: Path) -> pypsa.Network:
    """Raises `InputError` if the file or folder is no PyPSA network."""
    pypsa_files(path)
    importer = "import_from_csv_folder" if path.is_dir() else _IMPORTERS[path.suffix.lower()]
    with quiet_pypsa():
        import pypsa

        network = pypsa.Network()
        try:
            getattr(network, importer)(path)
        except Exception as error:  # each format's library has errors of its own
            lines = [line.strip() for line in str(error).splitlines() if line.strip()]
            reason = lines[0][:200].rstrip(".") if lines else type(error).__name__
            raise InputError(f"PyPSA cannot read {path}: {reason}. {_FORMATS}") from None
    if network.c.buses.static.empty:
        raise InputError(f"{path} has no buses. {_FORMATS}")
    return network
