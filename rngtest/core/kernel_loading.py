"""Link a kernel's machine code into this process, without importing Numba.

That import would be a fifth of a short run. The code needs only LLVM's linker and three of Numba's
C modules. This relies on Numba's internals, and raises wherever they are not as expected.
"""

import builtins
import ctypes
import functools
import importlib.machinery
import importlib.util
import os
import sys
import threading
from typing import Any, NamedTuple

import llvmlite.binding as llvm

from rngtest.core.discovery import folder_of


class MachineCode(NamedTuple):
    """A compiled function, as it is cached."""

    object_file: bytes
    entry: str
    """The symbol that is called."""
    symbols: list[str]
    """The external symbols that it needs. LLVM aborts if one is missing."""
    environment: tuple[str, list[Any]] | None
    """The symbol through which it finds its Python constants, and those. None for a C function."""


_lock = threading.RLock()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_lock.release
    )


@functools.cache
def processor() -> str:
    """Return a description of the processor, which compiled code is specific to."""
    features = llvm.get_host_cpu_features().flatten()
    return f"{llvm.get_process_triple()} {llvm.get_host_cpu_name()} {features}"


@functools.cache
def _c_module(name: str) -> Any:
    """Return one of Numba's C modules, without running the packages that hold it."""
    if "numba" in sys.modules or os.environ.get("NUMBA_NRT_STATS"):
        importlib.import_module("numba")  # Another thread may be halfway through that.
        return importlib.import_module(f"numba.{name}")
    folder = folder_of("numba").joinpath(*name.split(".")[:-1])
    spec = importlib.machinery.PathFinder.find_spec(f"numba.{name}", [str(folder)])
    assert spec
    module = importlib.util.module_from_spec(spec)
    sys.modules.pop(spec.name, None)  # If Numba is imported later, it binds the module itself.
    return module


@functools.cache
def _engine() -> Any:
    """Return LLVM's linker, once it has been told where Numba's runtime is."""
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    runtime = _c_module("core.runtime._nrt_python")
    runtime.memsys_use_cpython_allocator()
    if os.environ.get("NUMBA_NRT_STATS", "0").strip("0"):
        runtime.memsys_enable_stats()
    symbols = {
        f"PyExc_{name}": id(item) for name, item in vars(builtins).items() if "Error" in name
    }
    symbols |= {"NRT_" * (name[0] != "_") + name: at for name, at in runtime.c_helpers.items()}
    for module in ("_helperlib", "_dynfunc"):
        symbols |= {f"numba_{name}": at for name, at in _c_module(module).c_helpers.items()}
    for name, address in (symbols | {"_Py_NoneStruct": id(None)}).items():
        llvm.add_symbol(name, address)
    target = llvm.Target.from_triple(llvm.get_process_triple())
    return llvm.create_mcjit_compiler(
        llvm.parse_assembly(""), target.create_target_machine(jit=True)
    )


_linked: dict[str, Any] = {}


def link(code: MachineCode) -> Any:
    """Return the kernel as a Python function or, for a C function, its address."""
    with _lock:
        if code.entry not in _linked:
            _linked[code.entry] = _link(code)
        return _linked[code.entry]


def _link(code: MachineCode) -> Any:
    engine = _engine()
    # Windows has several C libraries, and Numba knows which to take mathematical functions from.
    if os.name != "posix" or not all(map(llvm.address_of_symbol, code.symbols)):
        importlib.import_module("numba").core.registry.cpu_target.target_context.refresh()
    if missing := [name for name in code.symbols if not llvm.address_of_symbol(name)]:
        raise LookupError(f"no symbol {missing[0]}")
    engine.add_object_file(llvm.ObjectFileRef.from_data(code.object_file))
    engine.finalize_object()
    if not (address := engine.get_function_address(code.entry)):
        raise LookupError(f"no symbol {code.entry}")
    if code.environment is None:
        return address
    functions, (symbol, constants) = _c_module("_dynfunc"), code.environment
    environment = functions.Environment({})
    environment.consts.extend(constants)
    slot = (ctypes.c_void_p * 1).from_address(engine.get_global_value_address(symbol))
    slot[0] = id(environment)
    return functions.make_function(
        sys.modules[__name__], "kernel", "", address, environment, engine
    )
