"""Compiles the kernels of some modules:  python -m ...compiler MODULE... OUTPUT_FILE."""

import pickle
import re
import sys
from importlib import import_module
from inspect import isfunction
from pathlib import Path
from typing import Any

import numba
from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from wattsweep.models.solver.backends.bordered.kernels import (
    MODULES,
    SHARED,
    Floats,
    Ints,
    Longs,
    target_machine,
)

_TYPES = {
    int: types.int64,
    float: types.float64,
    None: types.void,
    Floats: types.CPointer(types.float64),
    Ints: types.CPointer(types.int32),
    Longs: types.CPointer(types.int64),
}
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": True}
_INLINED: dict[str, Any] = {"forceinline": True, "no_cpython_wrapper": True}


@intrinsic
def _maximum(_: Any, one: Any, other: Any) -> Any:
    """`max` as LLVM's own instruction. numba's is a branch, which stops a loop's vectorisation."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        double = ir.DoubleType()
        shape = ir.FunctionType(double, [double, double])
        maximum = builder.module.declare_intrinsic("llvm.maxnum", [double], shape)
        return builder.call(maximum, arguments, fastmath=("fast",))

    return types.float64(types.float64, types.float64), emit


@intrinsic
def _shifted(_: Any, array: Any, start: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.gep(arguments[0], [arguments[1]])

    return array(array, types.int64), emit


@intrinsic
def _fortran(_: Any, address: Any, values: Any) -> Any:
    """Fortran takes every number by its address, and BLAS's integers have 32 bits."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointers = []
        for kind, value in zip(values, cgutils.unpack_tuple(builder, arguments[1]), strict=True):
            if isinstance(kind, types.Integer):
                value = context.cast(builder, value, kind, types.int32)
            is_array = isinstance(kind, types.CPointer)
            pointers.append(value if is_array else cgutils.alloca_once_value(builder, value))
        shape = ir.FunctionType(ir.VoidType(), [each.type for each in pointers])
        builder.call(builder.inttoptr(arguments[0], shape.as_pointer()), pointers)
        return context.get_dummy_value()

    return types.void(types.int64, values), emit


def machine_code(name: str) -> bytes:
    """One object file, which exports each kernel under its own name and needs no Python."""
    source = import_module(name)
    vars(source).update(max=_maximum, shifted=_shifted, fortran=_fortran)
    for key, value in list(vars(source).items()):
        if not isfunction(value) or hasattr(value, "__wrapped__"):
            continue
        if value.__module__ == name or value in SHARED:
            helper = numba.njit(value, **_OPTIONS, **_INLINED)
            setattr(source, key, helper)

    linked = binding.parse_assembly("")
    for function in MODULES[name]:
        *takes, gives = (_TYPES[each] for each in function.__annotations__.values())
        translated = numba.cfunc(gives(*takes), **_OPTIONS)(function)
        module = binding.parse_assembly(_with_distinct_arrays(translated.inspect_llvm()))
        module.get_function(translated.native_name).name = function.__name__
        for each in (*module.functions, *module.global_variables):
            if not each.is_declaration and each.name != function.__name__:
                each.linkage = "internal"
        linked.triple, linked.data_layout = module.triple, module.data_layout
        linked.link_in(module)

    machine = target_machine()
    tuning = binding.create_pipeline_tuning_options(speed_level=3)
    tuning.loop_vectorization = True
    # Most loops here are short, and unrolling them costs more than it saves.
    tuning.loop_unrolling = tuning.loop_interleaving = False
    builder = binding.create_pass_builder(machine, tuning)
    builder.getModulePassManager().run(linked, builder)
    # An unknown symbol would end the worker that loads it.
    needed = [each.name for each in linked.functions if each.is_declaration]
    if foreign := [each for each in needed if not each.startswith("llvm.")]:
        raise RuntimeError(f"A kernel of {name} calls {', '.join(foreign)}.")
    return machine.emit_object(linked)


def _with_distinct_arrays(code: str) -> str:
    """Tells LLVM that no two arrays overlap. Otherwise it leaves a loop over many unvectorised."""

    def marked(header: re.Match[str]) -> str:
        return re.sub(r"(\(|, )ptr (?!noalias)", r"\1ptr noalias ", header[0])

    return re.sub(r"^define .*$", marked, code, flags=re.MULTILINE)


if __name__ == "__main__":
    *names, output = sys.argv[1:]
    Path(output).write_bytes(pickle.dumps({name: machine_code(name) for name in names}))
