"""Implement NumPy's C interface to a bit generator on top of a stream of integers.

Compiled functions hand out a buffer of outputs. They refill it from a compiled `fill` with no call
to Python, or else by calling a Python function.
"""

import ctypes
import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from numba import carray
from numpy import uint32, uint64

from rngtest.core.jit import Word, c_function, call_address, kernel, multiply_high, pointer_to
from rngtest.core.ranges import Array, ValueRange
from rngtest.generators.arithmetic import copy_words
from rngtest.generators.base import Fill

# The context is one array: these fields, then the buffer from _START to _END.
#   _NEXT: the index of the next output. _REFILL: the address of the function that refills.
#   _WORDS, _SAVED, _LENGTH: the addresses of the state and of its copy from before the last
#     refill, and their length.
#   _SPARE: the unused half of a 64-bit output plus _HAS_SPARE, or 0.
#   _LO: the least output. _SCALE, _SCALE_LOW: the two words of 2^128 / the number of outputs.
#   _PIECE: how many leading bits of an output `_joined` uses.
#   _BITS: b if the outputs are 0..2^b-1, and otherwise 0.
#   _DROP, _SIZE: the shift and the divisor that turn one output into a double.
#   _DOUBLES: 0, or the address of an array with each output's own double, at the same index.
_NEXT, _REFILL, _WORDS, _SAVED, _LENGTH, _SPARE = range(6)
_LO, _SCALE, _SCALE_LOW, _PIECE, _BITS, _DROP, _SIZE, _DOUBLES = range(6, 14)
_START, _END = 14, 14 + 4096
_HAS_SPARE = 2**32


@kernel
def _raw(context: Array) -> Word:
    if context[_NEXT] == _END:
        context[_NEXT] = _START
        call_address(context[_REFILL], context.ctypes.data, uint64(0))
    context[_NEXT] += uint64(1)
    return context[context[_NEXT] - uint64(1)]


@kernel
def _joined(context: Array, bits: int) -> Word:
    """Return a word of `bits` bits, made of the leading bits of as many outputs as it takes."""
    word, filled = uint64(0), uint64(0)
    while filled < bits:
        value = _raw(context) - context[_LO]
        fraction = value * context[_SCALE] + multiply_high(value, context[_SCALE_LOW])
        word |= fraction >> uint64(64) - context[_PIECE] << uint64(64) - context[_PIECE] >> filled
        filled += context[_PIECE]
    return word >> uint64(64 - bits)


def _next_raw(address: Any) -> Word:
    return _raw(carray(address, _END, uint64))


def _next_uint64(address: Any) -> Word:
    context = carray(address, _END, uint64)
    if context[_BITS] == 64:
        return _raw(context)
    if context[_BITS] == 32:
        return _raw(context) << uint64(32) | _raw(context)
    return _joined(context, 64)


def _next_uint32(address: Any) -> Word:
    context = carray(address, _END, uint64)
    if context[_BITS] == 32:
        return uint32(_raw(context))
    if context[_BITS] != 64:
        return uint32(_joined(context, 32))
    word = context[_SPARE] or _raw(context)
    context[_SPARE] = uint64(0) if context[_SPARE] else word >> uint64(32) | uint64(_HAS_SPARE)
    return uint32(word)


def _next_double(address: Any) -> Any:
    context = carray(address, _END, uint64)
    if context[_DOUBLES]:
        _raw(context)
        return carray(pointer_to(context[_DOUBLES]), _END, np.float64)[context[_NEXT] - uint64(1)]
    if context[_BITS] == 32:
        return (
            np.int64(_raw(context) >> uint64(5) << uint64(26) | _raw(context) >> uint64(6)) / 2**53
        )
    return np.int64(_raw(context) >> context[_DROP]) / np.int64(context[_SIZE])


@functools.cache
def _functions() -> list[int]:
    returns = ("uint64", "uint32", "float64", "uint64")
    functions = (_next_uint64, _next_uint32, _next_double, _next_raw)
    return [c_function(f, f"{kind}(voidptr)") for kind, f in zip(returns, functions, strict=True)]


@functools.cache
def _refill_function(fill: Fill, dtype: np.dtype[Any]) -> int:
    word = dtype.type

    def refill(address: Word, unused: Word) -> int:
        context = carray(pointer_to(address), _END, uint64)
        length = np.int64(context[_LENGTH])
        words = carray(pointer_to(context[_WORDS]), length, word)
        copy_words(words, carray(pointer_to(context[_SAVED]), length, word), length)
        fill(context[_START:], words)
        return 0

    return c_function(refill, "int32(uint64, uint64)")


def _connect(refill: int, outputs: ValueRange, capsule: Any) -> Array:
    """Point the `bitgen_t` in a bit generator's capsule at a new context, and return that."""
    context = np.zeros(_END, np.uint64)
    context[_NEXT], context[_REFILL], context[_LO] = _END, refill, outputs.lo
    context[_SCALE], context[_SCALE_LOW] = divmod(2**128 // outputs.size % 2**128, 2**64)
    context[_PIECE] = min(outputs.even_bits, 32)
    context[_BITS] = outputs.bits if outputs.is_whole_bits and not outputs.lo else 0
    context[_DROP] = dropped = max(outputs.hi.bit_length() - 53, 0)
    context[_SIZE] = (outputs.hi >> dropped) + 1
    addresses: list[Any] = [context.ctypes.data, *_functions()]
    signature = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)
    pointer = signature(("PyCapsule_GetPointer", ctypes.pythonapi))(capsule, b"BitGenerator")
    (ctypes.c_void_p * len(addresses)).from_address(pointer)[:] = addresses
    return context


class CallingBridge:
    """The buffer and the C functions through which NumPy draws from a Python function."""

    def __init__(
        self,
        read: Callable[[int], tuple[Array, Array | None]],
        outputs: ValueRange,
        capsule: Any,
        has_doubles: bool,
        one_each: bool,
    ) -> None:
        """Connect `read(n)`, which must return from 1 to n outputs, and never raise.

        If it `has_doubles`, it also returns the double that each output stands for. With
        `one_each`, a 32-bit number uses up a whole 64-bit output.
        """
        doubles = np.empty(_END)

        def refill(address: int, unused: int) -> int:
            values, own = read(_END - _START)
            context[-values.size :], self.buffered = values, values.size
            if has_doubles:
                doubles[-values.size :] = own
            return 0

        self._refill = ctypes.CFUNCTYPE(ctypes.c_int32, ctypes.c_uint64, ctypes.c_uint64)(refill)
        address = ctypes.cast(self._refill, ctypes.c_void_p).value or 0
        self._context = context = _connect(address, outputs, capsule)
        context[_DOUBLES] = doubles.ctypes.data * has_doubles
        if one_each:
            context[_BITS], context[_PIECE] = 0, 64

    @property
    def buffered(self) -> int:
        """How many outputs were read and are not yet drawn."""
        return _END - int(self._context[_NEXT])

    @buffered.setter
    def buffered(self, count: int) -> None:
        self._context[_NEXT] = _END - count


class Bridge:
    """The buffer and the C functions through which NumPy draws from one compiled generator."""

    def __init__(self, fill: Fill, words: Array, outputs: ValueRange, capsule: Any) -> None:
        self._fill, self._words, self._saved, self._dtype = fill, words, words.copy(), outputs.dtype
        refill = _refill_function(fill, words.dtype)
        self._context = context = _connect(refill, outputs, capsule)
        context[_WORDS], context[_SAVED] = words.ctypes.data, self._saved.ctypes.data
        context[_LENGTH] = words.size

    def settle(self) -> None:
        """Discard the buffer, and rewind the state to just after NumPy's last draw."""
        if (drawn := int(self._context[_NEXT]) - _START) < _END - _START:
            self._words[:] = self._saved
            self._fill(np.empty(drawn, self._dtype), self._words)
            self._context[_NEXT] = _END

    @property
    def spare(self) -> int | None:
        """The unused half of a 64-bit output, after a 32-bit draw."""
        return int(self._context[_SPARE]) % _HAS_SPARE if self._context[_SPARE] else None

    @spare.setter
    def spare(self, half: int | None) -> None:
        self._context[_SPARE] = 0 if half is None else half % _HAS_SPARE + _HAS_SPARE
