"""The child process that compiles kernels into object files, for `compilers`.

Numba optimises each function that a kernel calls, makes machine code of it, and then does both
again for the kernel. This process runs no kernel, so it can change Numba to do both only once.
"""

import contextlib
import gc
import importlib
import marshal
import os
import pickle
import secrets
import sys
import threading
from types import CellType, FunctionType
from typing import Any

import llvmlite.binding as llvm
import numba
import numpy as np
from numba import types
from numba.core import codegen, dispatcher
from numba.core.errors import NumbaError
from numba.core.registry import cpu_target

from rngtest.core.jit import OPTIONS, Kernel
from rngtest.core.kernel_digest import version_of
from rngtest.core.kernel_loading import MachineCode

_IDLE_SECONDS = 3.0
_ALLOCATING = {"arange", "argsort", "array", "copy", "empty", "empty_like", "full", "ones", "zeros"}
_optimise = codegen.CPUCodeLibrary._optimize_final_module
_call_template = dispatcher.Dispatcher.get_call_template


def _defer_llvm() -> None:
    """Make Numba stop at LLVM's unoptimised form of each function."""

    def set_layout(library: Any, module: Any) -> None:
        module.data_layout = library._codegen._data_layout

    def no_address(library: Any, name: str) -> int:
        library._ensure_finalized()
        return 0

    library = codegen.JITCodeLibrary
    library._optimize_functions, library.get_pointer_to_function = set_layout, no_address
    library._optimize_final_module = lambda _: None
    library._finalize_final_module = lambda self: setattr(self, "_finalized", True)
    codegen.JITCPUCodegen.set_env = lambda *_: None
    # Else a function is compiled again for each constant that it is called with.
    dispatcher.Dispatcher.get_call_template = lambda self, arguments, keywords: _call_template(
        self,
        [x.literal_type if isinstance(x, types.IntegerLiteral) else x for x in arguments],
        keywords,
    )


def _numba_type(kind: Any) -> Any:
    """Return an argument's Numba type, from the description that `jit._type_of` gives."""
    if isinstance(kind, tuple) and kind[0] is tuple:
        return types.BaseTuple.from_types([_numba_type(item) for item in kind[1:]])
    if isinstance(kind, tuple):
        dtype, axes, order, is_writeable = kind
        return types.Array(numba.from_dtype(dtype), axes, order, readonly=not is_writeable)
    return types.none if kind is type(None) else numba.from_dtype(np.dtype(kind))


def _allocates(function: Any) -> bool:
    """Return whether a function, or a kernel that it calls, makes an array on the heap."""
    names = function.__code__.co_names
    called = (x for x in map(function.__globals__.get, names) if isinstance(x, Kernel))
    return bool(_ALLOCATING & set(names)) or any(_allocates(x.interpreted) for x in called)


def machine_code(function: Any, signature: Any, allocates: bool) -> MachineCode:
    """Compile a function and all that it calls, for a `kernel_cache.Signature`.

    Unless it `allocates`, it is compiled without reference counts, which takes less time.
    """
    environment = None
    if isinstance(signature, str):
        compiled = numba.cfunc(signature, error_model="numpy")(function)
        library, entry = compiled._library, compiled.native_name
    else:
        arguments = tuple(map(_numba_type, signature))
        compiler = numba.njit(arguments, nogil=True, _nrt=allocates, **OPTIONS)
        compiled = compiler(function).overloads[arguments]
        library, entry = compiled.library, compiled.fndesc.llvm_cpython_wrapper_name
        environment = compiled.fndesc.env_name, compiled.environment.consts
    # Only the entry and its constants are visible, under names that no other object has.
    module, name = library._final_module, f"kernel_{secrets.token_hex(8)}"
    for symbol in (*module.functions, *module.global_variables):
        if symbol.name == entry:
            symbol.name = name
            if environment:  # This entry only unpacks Python's arguments.
                symbol.add_function_attribute("noinline")
                symbol.add_function_attribute("optnone")
        elif environment and symbol.name == environment[0]:
            symbol.name = f"{name}_constants"
        elif not symbol.is_declaration and not symbol.name.startswith(("llvm.", "NRT_")):
            symbol.linkage = llvm.Linkage.internal
    if allocates:  # Numba makes a further pass, to take reference counts out of the loops.
        _optimise(library)
    else:
        builder = library.codegen._pass_builder()
        builder.getModulePassManager().run(module, builder)
    if any(symbol.name.startswith("numba.dynamic.globals") for symbol in module.global_variables):
        raise ValueError("the code holds an address in this process")
    needed = [s.name for s in (*module.functions, *module.global_variables) if s.is_declaration]
    return MachineCode(
        library.codegen._tm.emit_object(module),
        name,
        [symbol for symbol in needed if not symbol.startswith("llvm.")],
        environment and (f"{name}_constants", list(environment[1])),
    )


def _answer(module: str, code: bytes, cells: list[Any], version: str, signature: Any) -> bytes:
    scope = vars(importlib.import_module(module))
    function = FunctionType(marshal.loads(code), scope, closure=tuple(map(CellType, cells)))
    if version_of(function) != version:
        raise ValueError("the files have changed since the parent imported them")
    if not (isinstance(signature, str) or _allocates(function)):
        with contextlib.suppress(NumbaError):  # It may allocate in some other way.
            return pickle.dumps(machine_code(function, signature, allocates=False))
    return pickle.dumps(machine_code(function, signature, allocates=True))


def _serve() -> None:
    gc.disable()  # Compiling makes many objects, and few of them are garbage.
    answers, sys.stdout = sys.stdout.buffer, sys.stderr
    _defer_llvm()
    cpu_target.target_context.refresh()
    while True:
        timer = threading.Timer(_IDLE_SECONDS, os._exit, [0])
        timer.daemon = True
        timer.start()
        request = pickle.load(sys.stdin.buffer)
        timer.cancel()
        answer: bytes | str
        try:
            answer = _answer(*pickle.loads(request))
        except Exception as error:
            answer = repr(error)
        pickle.dump(answer, answers)
        answers.flush()


if __name__ == "__main__":
    _serve()
