"""Machine operations that Python lacks, as Numba intrinsics. Kernels import them from `jit`."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core.registry import cpu_target
from numba.extending import intrinsic

from rngtest.core import vectors


def _multiply_high(typing_context: Any, a: Any, b: Any) -> Any:
    """Return the upper half of the 128-bit product of two 64-bit words."""

    def emit(context: Any, builder: Any, signature: Any, words: Any) -> Any:
        wide = ir.IntType(128)
        product = builder.mul(*(builder.zext(word, wide) for word in words))
        return builder.trunc(builder.lshr(product, ir.Constant(wide, 64)), ir.IntType(64))

    return types.uint64(types.uint64, types.uint64), emit


def _leading_zeros(typing_context: Any, word: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, words: Any) -> Any:
        return builder.ctlz(words[0], ir.Constant(ir.IntType(1), 0))

    return types.uint64(types.uint64), emit


def _trailing_zeros(typing_context: Any, word: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, words: Any) -> Any:
        return builder.cttz(words[0], ir.Constant(ir.IntType(1), 0))

    return types.uint64(types.uint64), emit


def _count_ones(typing_context: Any, word: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, words: Any) -> Any:
        return builder.ctpop(words[0])

    return types.uint64(types.uint64), emit


def _pointer_to(typing_context: Any, address: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, words: Any) -> Any:
        return builder.inttoptr(words[0], context.get_value_type(types.voidptr))

    return types.voidptr(types.uint64), emit


def _call_address(typing_context: Any, address: Any, first: Any, second: Any) -> Any:
    """Call the C function `int f(word, word)` at an address."""

    def emit(context: Any, builder: Any, signature: Any, words: Any) -> Any:
        function = ir.FunctionType(ir.IntType(32), [ir.IntType(64)] * 2)
        return builder.call(builder.inttoptr(words[0], function.as_pointer()), words[1:])

    return types.int32(types.uint64, types.uint64, types.uint64), emit


def _scratch(typing_context: Any, size: Any, kind: Any) -> Any:
    """Make an uninitialised array on the stack. It must be small, and made outside any loop.

    A kernel that allocates nothing else needs no reference counts, and compiles faster.
    """
    result = types.Array(kind.instance_type, 1, "C")

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        item, array = (
            context.get_data_type(result.dtype),
            context.make_array(result)(context, builder),
        )
        data, step = builder.alloca(item, arguments[0]), context.get_abi_sizeof(item)
        data.align = 64
        shape, strides = arguments[:1], [ir.IntType(64)(step)]
        context.populate_array(
            array, data=data, shape=shape, strides=strides, itemsize=step, meminfo=None
        )
        return array._getvalue()

    return result(types.int64, kind), emit


_INTRINSICS = vectors.INTRINSICS | {
    "count_ones": intrinsic(_count_ones),
    "scratch": intrinsic(_scratch),
    "pointer_to": intrinsic(_pointer_to),
    "call_address": intrinsic(_call_address),
    "multiply_high": intrinsic(_multiply_high),
    "trailing_zeros": intrinsic(_trailing_zeros),
    "leading_zeros": intrinsic(_leading_zeros),
}


def numba_type(name: str) -> Any:
    """Return the Numba type of the named intrinsic, through which a kernel can call it."""
    cpu_target.target_context.refresh()
    return cpu_target.typing_context.resolve_value_type(_INTRINSICS[name])
