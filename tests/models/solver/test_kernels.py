"""Kernels are compiled once on a machine, wherever that machine lets us write."""

import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest

from wattsweep.models.solver.backends.bordered import kernels
from wattsweep.models.solver.backends.bordered.factors import thin_factor as factor
from wattsweep.models.solver.backends.bordered.kernel_files import kept_code, private_folder

CODE = {"sweeps": b"machine code" * 20}


@pytest.fixture
def machine(monkeypatch, tmp_path):
    """One with an empty cache, which counts its compiles."""

    def compile_modules(modules):
        machine.compiles += 1
        return {name: CODE[name] for name in modules}

    machine = SimpleNamespace(compiles=0)
    machine.load = lambda *_: kept_code({"sweeps": "sweeps.bin"}, compile_modules)
    (tmp_path / "temporary").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temporary"))
    monkeypatch.setenv("WATTSWEEP_CACHE", str(tmp_path / "home"))
    return machine


def test_workers_that_start_together_compile_once(machine):
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(machine.load, range(4))) == [CODE] * 4
    assert machine.compiles == 1


def test_a_home_that_cannot_be_written_to_gives_way_to_the_temporary_folder(machine, tmp_path):
    (tmp_path / "home").write_text("not a folder, which stops root too")
    assert machine.load() == machine.load() == CODE
    assert machine.compiles == len(list(tmp_path.glob("temporary/*/*.bin"))) == 1


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such modes")
def test_code_is_never_taken_from_a_folder_that_others_can_write_to(machine):
    for folder_count in (1, 2):
        machine.load()
        assert machine.compiles == folder_count
        private_folder().chmod(0o777)
    assert private_folder() is None
    assert machine.load() == CODE
    assert machine.compiles == 3


def test_a_file_that_was_cut_short_is_compiled_again(machine, tmp_path):
    machine.load()
    (path,) = tmp_path.glob("home/*/*.bin")
    path.write_bytes(path.read_bytes()[:-100])
    assert machine.load() == CODE
    assert machine.compiles == 2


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
