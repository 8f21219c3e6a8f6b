"""Kernels are compiled once on a machine, wherever that machine lets us write."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from wattsweep.models.solver.backends.bordered import kernels
from wattsweep.models.solver.backends.bordered.factors import thin_factor as factor

MODULE = factor.__name__


@pytest.fixture
def compiles(monkeypatch, tmp_path):
    """The lists of modules that were compiled, in a machine with an empty cache."""
    code, seen = kernels._machine_code([MODULE]), []

    def recorded(modules):
        seen.extend([modules] if modules else [])
        return {name: code[name] for name in modules}

    (tmp_path / "temporary").mkdir()
    monkeypatch.setattr(kernels, "_compile", recorded)
    monkeypatch.setattr(kernels.tempfile, "tempdir", str(tmp_path / "temporary"))
    monkeypatch.setenv("WATTSWEEP_CACHE", str(tmp_path / "home"))
    return seen


def test_workers_that_start_together_compile_once(compiles):
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(kernels._machine_code, [[MODULE]] * 4))
    assert compiles == [[MODULE]]
    assert found == [found[0]] * 4


def test_a_home_that_cannot_be_written_to_gives_way_to_the_temporary_folder(compiles, tmp_path):
    (tmp_path / "home").write_text("not a folder, which stops root too")
    assert kernels._machine_code([MODULE]) == kernels._machine_code([MODULE])
    assert len(compiles) == len(list(tmp_path.glob("temporary/*/*.bin"))) == 1


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such modes")
def test_code_is_never_taken_from_a_folder_that_others_can_write_to(compiles, tmp_path):
    for folder_count in (1, 2):
        kernels._machine_code([MODULE])
        assert len(compiles) == folder_count
        kernels._folder().chmod(0o777)
    assert kernels._folder() is None
    assert kernels._machine_code([MODULE])
    assert len(compiles) == 3


def test_a_file_that_was_cut_short_is_compiled_again(compiles, tmp_path):
    whole = kernels._machine_code([MODULE])
    (path,) = tmp_path.glob("home/*/*.bin")
    path.write_bytes(path.read_bytes()[:-100])
    assert kernels._machine_code([MODULE]) == whole
    assert len(compiles) == 2


def test_a_worker_does_not_import_numba():
    script = (
        "import sys, numpy, scipy.sparse\n"
        f"from {kernels.__package__}.factors.minimum_degree import minimum_degree_order\n"
        "print(minimum_degree_order(scipy.sparse.csr_array((1, 1))), 'numba' in sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout == "[0] False\n", done.stderr


def test_an_array_of_another_type_is_refused():
    wrong = np.zeros(2, np.int64)
    with pytest.raises(TypeError, match="int32"):
        factor.subtract_from_core(0, wrong, wrong, *np.zeros((3, 1)))
