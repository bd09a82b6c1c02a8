"""SIMD vectors of unsigned integers inside kernels, for loops that LLVM would leave scalar.

LLVM fits any length to the processor's registers, so the code is portable. The operators work lane
by lane, a number on the right stands for every lane, and a comparison gives a word with a bit for
each lane. Kernels import the other operations from `rngtest.core.jit`. No index is checked.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

_WORD, _INDEX = ir.IntType(64), ir.IntType(32)
_ARITHMETIC = {
    operator.add: "add",
    operator.mul: "mul",
    operator.and_: "and_",
    operator.or_: "or_",
    operator.xor: "xor",
    operator.rshift: "lshr",
    operator.lshift: "shl",
}
_COMPARISONS = {operator.eq: "==", operator.lt: "<", operator.le: "<=", operator.gt: ">"}


class Vector(types.Type):  # type: ignore[misc]
    """The Numba type of a vector of `count` integers, each of type `lane`."""

    def __init__(self, lane: Any, count: int) -> None:
        self.lane, self.count = lane, count
        super().__init__(f"Vector({lane}, {count})")

    @property
    def llvm(self) -> Any:
        return ir.VectorType(ir.IntType(self.lane.bitwidth), self.count)


@register_model(Vector)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, vector: Vector) -> None:
        super().__init__(manager, vector, vector.llvm)


def _address(context: Any, builder: Any, signature: Any, arguments: Any, pointee: Any) -> Any:
    """Return a pointer to `array[index]`, which are the first two arguments."""
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    return builder.bitcast(builder.gep(array.data, [arguments[1]]), pointee.as_pointer())


def _load(typing_context: Any, array: Any, index: Any, count: Any) -> Any:
    """Load a vector of `count` items from an index of a contiguous array, taken as flat."""
    if not isinstance(count, types.IntegerLiteral):
        return None
    vector = Vector(array.dtype, count.literal_value)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        place = _address(context, builder, signature, arguments, vector.llvm)
        return builder.load(place, align=1, typ=vector.llvm)

    return vector(array, types.int64, count), emit


def _store(typing_context: Any, array: Any, index: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(
            arguments[2], _address(context, builder, signature, arguments, vector.llvm), 1
        )

    return types.none(array, types.int64, vector), emit


def _prefetch(typing_context: Any, array: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        place = _address(context, builder, signature, arguments, ir.IntType(8))
        kind = ir.FunctionType(ir.VoidType(), [place.type, *[_INDEX] * 3])
        call = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(call, [place, _INDEX(0), _INDEX(3), _INDEX(1)])  # Read data, and keep it.

    return types.none(array, types.int64), emit


def _converted(typing_context: Any, vector: Any, kind: Any) -> Any:
    """Convert each lane to a wider or a narrower integer type."""
    result = Vector(kind.instance_type, vector.count)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        is_longer = result.lane.bitwidth > vector.lane.bitwidth
        return (builder.zext if is_longer else builder.trunc)(arguments[0], result.llvm)

    return result(vector, kind), emit


def _reinterpreted(typing_context: Any, vector: Any, kind: Any) -> Any:
    """Take the same bits as lanes of another integer type, as `numpy.ndarray.view` does."""
    lane = kind.instance_type
    result = Vector(lane, vector.count * vector.lane.bitwidth // lane.bitwidth)
    return result(vector, kind), lambda _, builder, __, given: builder.bitcast(
        given[0], result.llvm
    )


def _lane_sum(typing_context: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        name = f"llvm.vector.reduce.add.v{vector.count}i{vector.lane.bitwidth}"
        kind = ir.FunctionType(vector.llvm.element, [vector.llvm])
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)

    return vector.lane(vector), emit


def _operands(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """Return an operator's two operands as vectors, copying a number on the right to every lane."""
    (vector, other), (left, right) = signature.args, arguments
    if isinstance(other, Vector):
        return left, right
    lane, blank = context.cast(builder, right, other, vector.lane), vector.llvm(ir.Undefined)
    zeros = ir.VectorType(_INDEX, vector.count)(None)
    return left, builder.shuffle_vector(
        builder.insert_element(blank, lane, _INDEX(0)), blank, zeros
    )


def _define(function: Callable[..., Any]) -> None:
    def result_type(left: Any, right: Any) -> Any:
        if isinstance(left, Vector) and (left == right or isinstance(right, types.Integer)):
            return left if function in _ARITHMETIC else types.uint64
        return None

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        operands = _operands(context, builder, signature, arguments)
        if function in _ARITHMETIC:
            return getattr(builder, _ARITHMETIC[function])(*operands)
        holds = builder.icmp_unsigned(_COMPARISONS[function], *operands)
        return builder.zext(builder.bitcast(holds, ir.IntType(holds.type.count)), _WORD)

    type_callable(function)(lambda context: result_type)
    lower_builtin(function, Vector, types.Any)(emit)


for _function in (*_ARITHMETIC, *_COMPARISONS):
    _define(_function)

INTRINSICS = {
    "load": intrinsic(prefer_literal=True)(_load),
    "store": intrinsic(_store),
    "prefetch": intrinsic(_prefetch),
    "converted": intrinsic(_converted),
    "reinterpreted": intrinsic(_reinterpreted),
    "lane_sum": intrinsic(_lane_sum),
}
