"""Machine operations that Python cannot spell. Kernels reach them through `rngtest.jit`."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core.registry import cpu_target
from numba.extending import intrinsic


def _multiply_high(typing_context: Any, a: Any, b: Any) -> Any:
    """The upper half of the 128-bit product of two 64-bit words."""

    def emit(context: Any, builder: Any, signature: Any, words: Any) -> Any:
        wide = ir.IntType(128)
        product = builder.mul(*(builder.zext(word, wide) for word in words))
        return builder.trunc(builder.lshr(product, ir.Constant(wide, 64)), ir.IntType(64))

    return types.uint64(types.uint64, types.uint64), emit


def _leading_zeros(typing_context: Any, word: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, words: Any) -> Any:
        return builder.ctlz(words[0], ir.Constant(ir.IntType(1), 0))

    return types.uint64(types.uint64), emit


_INTRINSICS = {
    "multiply_high": intrinsic(_multiply_high),
    "leading_zeros": intrinsic(_leading_zeros),
}


def numba_type(name: str) -> Any:
    cpu_target.typing_context.refresh()
    return cpu_target.typing_context.resolve_value_type(_INTRINSICS[name])
