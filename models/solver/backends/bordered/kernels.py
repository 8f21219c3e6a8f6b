"""Runs plain loops over arrays as machine code, compiled once per machine and kept on disk.

A function under `@kernel` takes numbers and C-contiguous arrays, and allocates nothing. An array
that it writes to must share no memory with another argument. Nothing checks its indices, and
`max` takes two floats.

numba's own cache would make every worker import numba, which takes longer than a solve. So a child
process compiles (`compiler.py`), and a worker needs only LLVM's loader.
"""

import ctypes
import hashlib
import logging
import os
import pickle
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cache, wraps
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from wattsweep.models.solver.backends.bordered.kernel_files import kept_code

Floats = NDArray[np.float64]
Ints = NDArray[np.int32]
Longs = NDArray[np.int64]
Returned = TypeVar("Returned")
Helper = TypeVar("Helper", bound=Callable[..., Any])

MODULES: dict[str, list[Callable[..., Any]]] = {}
"""The kernels' Python functions, by their module's name."""
SHARED: list[Callable[..., Any]] = []

_SCALARS: dict[Any, Any] = {int: ctypes.c_int64, float: ctypes.c_double, None: None}
_ITEMS: dict[Any, np.dtype] = {
    Floats: np.dtype(np.float64),
    Ints: np.dtype(np.int32),
    Longs: np.dtype(np.int64),
}
_engines: dict[str, Any] = {}
_loading = threading.Lock()
_log = logging.getLogger(__name__)


class CompileError(RuntimeError):
    """The kernels cannot be compiled or loaded on this machine."""


def kernel(function: Callable[..., Returned]) -> Callable[..., Returned]:
    """The arguments' number and types are checked at each call."""
    MODULES.setdefault(function.__module__, []).append(function)
    *takes, gives = function.__annotations__.values()
    items = [_ITEMS.get(each) for each in takes]
    types = [_SCALARS.get(each, ctypes.c_void_p) for each in takes]

    @cache
    def compiled() -> Any:
        address = _engine(function.__module__).get_function_address(function.__name__)
        return ctypes.CFUNCTYPE(_SCALARS[gives], *types)(address)

    @wraps(function)
    def call(*arguments: Any) -> Any:
        pairs = zip(arguments, items, strict=True)
        return compiled()(*[each if item is None else _address(each, item) for each, item in pairs])

    return call


def inlined(function: Helper) -> Helper:
    """Marks a function that kernels of other modules call. Those of their own need no mark."""
    SHARED.append(function)
    return function


@inlined
def search(values: Ints, low: int, high: int, wanted: int) -> int:
    """The first position from `low` whose value is not below the wanted one."""
    while low < high:
        middle = (low + high) >> 1
        if values[middle] < wanted:
            low = middle + 1
        else:
            high = middle
    return low


def shifted(array: NDArray[Any], start: int) -> NDArray[Any]:
    """Within a kernel, the array from `start` on."""
    return array[start:]


def fortran(address: int, arguments: tuple[Any, ...]) -> None:
    """Within a kernel, calls a routine of BLAS. A letter is given by its `ord`."""
    raise NotImplementedError


def blas_address(name: str) -> int:
    """Of a routine of the BLAS that comes with SciPy."""
    from scipy.linalg import cython_blas

    capsule, python = cython_blas.__pyx_capi__[name], ctypes.pythonapi
    get_name = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(("PyCapsule_GetName", python))
    get_pointer = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)
    return int(get_pointer(("PyCapsule_GetPointer", python))(capsule, get_name(capsule)))


def ints(values: Any) -> Ints:
    return np.ascontiguousarray(values, np.int32)


def are_ready(seconds: float) -> bool:
    """Loads every kernel imported so far. If that takes longer, it goes on in the background."""
    if MODULES.keys() <= _engines.keys():
        return True
    pool = ThreadPoolExecutor(1)
    loaded = pool.submit(_engine, list(MODULES)[-1])
    pool.shutdown(wait=False)
    try:
        loaded.result(seconds if seconds < threading.TIMEOUT_MAX else None)
    except TimeoutError:
        return False
    return True


def _address(array: np.ndarray, item: np.dtype) -> int:
    if array.dtype != item or not array.flags.c_contiguous:
        raise TypeError(f"A kernel needs a contiguous array of {item}, and got {array.dtype}.")
    if array.size and array.flags.writeable:
        return ctypes.addressof(ctypes.c_char.from_buffer(array.data))  # the faster way
    return array.ctypes.data


def _engine(module: str) -> Any:
    with _loading:
        if module not in _engines:
            try:
                files = {name: _file_name(name) for name in MODULES if name not in _engines}
                for name, code in kept_code(files, _compile).items():
                    _engines[name] = _loaded(code)
            except (ImportError, OSError) as error:
                raise CompileError(str(error)) from error
        return _engines[module]


@cache
def _file_name(module: str) -> str:
    """Names all that the code depends on, since machines of a cluster may share one home."""
    import llvmlite

    source = sys.modules[module]
    constants = {k: v for k, v in vars(source).items() if type(v) in (int, float)}
    digest = hashlib.sha256(repr((llvmlite.__version__, host(), constants)).encode())
    shared = [each.__code__.co_filename for each in SHARED if each in _functions_in(source)]
    for path in (str(source.__file__), str(Path(__file__).with_name("compiler.py")), *shared):
        digest.update(Path(path).read_bytes())
    return f"{module.rpartition('.')[2]}-{digest.hexdigest()[:24]}.bin"


def _functions_in(module: ModuleType) -> list[Any]:
    return [each for each in vars(module).values() if callable(each)]


def _compile(modules: list[str]) -> dict[str, bytes]:
    _log.info("Compiling the solver's kernels. This happens once on each machine.")
    environment = {k: v for k, v in os.environ.items() if not k.startswith("NUMBA_")}
    # numba only translates. `compiler.py` optimises, once it has marked the arrays as distinct.
    environment |= {"NUMBA_OPT": "0", "PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
    command = [sys.executable, "-P", "-m", f"{__package__}.compiler", *modules]
    with tempfile.TemporaryDirectory() as scratch:
        output = Path(scratch) / "code"
        done = subprocess.run([*command, output], env=environment, capture_output=True, text=True)
        if done.returncode:
            raise CompileError(done.stderr.strip()[-2000:])
        return pickle.loads(output.read_bytes())


@cache
def host() -> tuple[str, str, str]:
    """This machine as LLVM names it: system, processor and the processor's features."""
    from llvmlite import binding

    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    features = ""
    with suppress(RuntimeError):  # not every system tells
        features = binding.get_host_cpu_features().flatten()
    return binding.get_process_triple(), binding.get_host_cpu_name(), features


def target_machine() -> Any:
    from llvmlite import binding

    triple, processor, features = host()
    target = binding.Target.from_triple(triple)
    relocation = "static" if target.name.startswith("x86") else "default"
    return target.create_target_machine(
        processor, features, opt=3, reloc=relocation, codemodel="jitdefault", jit=True
    )


def _loaded(code: bytes) -> Any:
    from llvmlite import binding

    engine = binding.create_mcjit_compiler(binding.parse_assembly(""), target_machine())
    engine.add_object_file(binding.ObjectFileRef.from_data(code))
    engine.finalize_object()
    return engine
