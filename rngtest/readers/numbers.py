"""The compiled parsers of text."""

import functools

import numpy as np
from numpy import int64, uint64

from rngtest.core.jit import Word, kernel, leading_zeros, multiply_high
from rngtest.core.ranges import Array

SIGNED, UNSIGNED, HEX, FLOAT = range(4)
TOKEN, SEPARATOR, COMMENT, INDEX = range(4)
"""What a byte is. A comment runs to the line's end, and an index to `]`."""

_NEWLINE, _QUOTE, _SPACE = b'\n" '
_REACH = 300
DIGITS = np.array(
    [int(chr(b), 16) if chr(b) in "0123456789abcdefABCDEF" else 99 for b in range(256)], np.uint8
)


@functools.cache
def powers_of_ten() -> tuple[Array, Array]:
    """The leading 64 bits of 10^q for q from -300 up, and the power of two that scales them."""
    tops, scales = [], []
    for q in range(-_REACH, _REACH + 1):
        value = (10**q << 1200) if q >= 0 else (1 << 1200) // 10**-q
        tops.append(value >> value.bit_length() - 64)
        scales.append(value.bit_length() - 64 - 1200)
    return np.array(tops, np.uint64), np.array(scales)


@kernel
def _nearest_double(digits: Word, q: int, tops: Array, scales: Array) -> Word:
    """The bits of digits x 10^q, or 0 if it is near a tie or out of range (Lemire, 2021)."""
    if not -_REACH <= q <= _REACH:
        return uint64(0)
    zeros = leading_zeros(digits)
    product = multiply_high(digits << zeros, tops[q + _REACH])
    spare = uint64(10) + (product >> uint64(63))
    rest, half = product & (uint64(1) << spare) - uint64(1), uint64(1) << spare - uint64(1)
    exponent = scales[q + _REACH] + 64 - int64(zeros) + int64(spare) + 1074
    if rest + uint64(2) - half <= uint64(2) or not 0 < exponent < 2045:
        return uint64(0)
    return (uint64(exponent) << uint64(52)) + (product >> spare) + uint64(rest > half)


@kernel
def _digit(text: Array, i: int) -> Word:
    return uint64(text[uint64(i)]) - uint64(48)


@kernel
def _decimal(
    text: Array, i: int, kind: int, point: int, tops: Array, scales: Array
) -> tuple[Word, bool, int]:
    """A number's bits, whether they are sure, and where it ends. The text ends in a newline."""
    is_negative = text[i] == 45
    i += is_negative or text[i] == 43
    is_sure: Word = True
    start, digits, q = i, uint64(0), 0
    while _digit(text, i) < uint64(10):
        digit = _digit(text, i)
        if digits >= uint64(2**64 // 10):
            is_sure &= digits == uint64(2**64 // 10) and digit < 6
        digits, i = digits * uint64(10) + digit, i + 1
    if kind != FLOAT:
        is_sure &= i > start and (digits < uint64(2**63) if kind == SIGNED else not is_negative)
        return uint64(0) - digits if is_negative else digits, is_sure, i
    seen = i - start
    if text[i] == point:
        start = i = i + 1
        while _digit(text, i) < uint64(10):
            is_sure &= digits < uint64(2**64 // 10)
            digits, i = digits * uint64(10) + _digit(text, i), i + 1
        q, seen = start - i, seen + i - start
    if text[i] | 32 == 101:
        sign = -1 if text[i + 1] == 45 else 1
        start = i = i + 1 + (sign < 0 or text[i + 1] == 43)
        exponent = 0
        while 48 <= text[i] <= 57:
            exponent, i = min(exponent * 10 + text[i] - 48, 9999), i + 1
        q, is_sure = q + sign * exponent, is_sure and i > start
    bits = _nearest_double(digits, q, tops, scales) if digits else uint64(0)
    is_sure &= seen > 0 and (bits != 0 or digits == 0)
    return bits | uint64(is_negative) << uint64(63), is_sure, i


@kernel
def _hexadecimal(text: Array, i: int) -> tuple[Word, bool, int]:
    i += 2 * (text[i] == 48 and text[i + 1] | 32 == 120)
    start, value = i, uint64(0)
    while DIGITS[text[uint64(i)]] < 16:
        value, i = value << uint64(4) | uint64(DIGITS[text[uint64(i)]]), i + 1
    return value, start < i <= start + 16, i


@kernel
def parse(
    text: Array, classes: Array, kind: int, point: int, tops: Array, scales: Array, out: Array
) -> tuple[int, int]:
    """Fill the rows of `out` with each token's bits and line, and list the unsure ones in its last.

    Returns how many tokens there are, and how many are unsure.
    """
    values, lines, unsure = out[0], out[1], out[2]
    i = count = doubts = line = 0
    while i < text.size:
        role = classes[text[uint64(i)]]
        if role == SEPARATOR:
            line += text[uint64(i)] == _NEWLINE
            i += 1
        elif role != TOKEN:
            while text[i] != _NEWLINE and (
                role == COMMENT or text[i - 1] != 93 or classes[text[i]] == INDEX
            ):
                i += 1
        else:
            start = i
            if kind == HEX:
                value, is_sure, i = _hexadecimal(text, i)
            else:
                value, is_sure, i = _decimal(text, i, kind, point, tops, scales)
            while classes[text[uint64(i)]] == TOKEN:
                is_sure, i = False, i + 1
            if not is_sure:
                value, unsure[doubts], doubts = (
                    uint64(start) << uint64(32) | uint64(i),
                    count,
                    doubts + 1,
                )
            values[uint64(count)], lines[uint64(count)] = value, line
            count += 1
    return count, doubts


@kernel
def cut_column(text: Array, delimiter: int, column: int, out: Array) -> tuple[int, int]:
    """Copy one field of each record to its own line, with `?` for one that is missing.

    Returns the bytes written and the bytes used. A space as the delimiter stands for any blanks.
    """
    written = kept = used = field = start = 0
    is_quoted = has_content = in_field = False
    for i in range(text.size):
        byte = text[i]
        if byte == _QUOTE and (is_quoted or not in_field or text[i - 1] == _QUOTE):
            is_quoted, in_field = not is_quoted, True
        elif byte == _NEWLINE:
            if not is_quoted:
                while written > start and out[written - 1] == _SPACE:
                    written -= 1
                if has_content and written == start and text[used] != 35:
                    out[written], written = 63, written + 1
                field, has_content, in_field, used, kept = 0, False, False, i + 1, written + 1
            out[written], start, written = (
                _NEWLINE,
                start + 1 if is_quoted else written + 1,
                written + 1,
            )
        elif not is_quoted and (byte == delimiter or (delimiter == _SPACE and byte < _SPACE)):
            field += in_field or delimiter != _SPACE
            in_field = False
        else:
            if byte > _SPACE:
                has_content = in_field = True
            if field == column and text[used] != 35 and (byte > _SPACE or written > start):
                out[written], written = max(byte, _SPACE), written + 1
    return kept, used


@kernel
def undump(text: Array, out: Array) -> tuple[int, int, int]:
    """The bytes in lines of `xxd` or `hexdump -C`, as far as a line of another kind.

    Returns the bytes written, the text used, and the first line's offset. Offsets must run on.
    """
    first: Word = 0
    written = used = 0
    while used < text.size:
        offset, _, i = _hexadecimal(text, used)
        first = int64(offset) if used == 0 else first
        is_xxd = text[i] == 58
        if i < used + 6 or int64(offset) != first + written or not (is_xxd or text[i] <= _SPACE):
            break
        i, count = i + is_xxd, written
        while text[i] != _NEWLINE and not (is_xxd and text[i] == _SPACE == text[i + 1]):
            if text[i] <= _SPACE:
                i += 1
            elif DIGITS[text[i]] < 16 and DIGITS[text[i + 1]] < 16:
                out[count], count, i = DIGITS[text[i]] << 4 | DIGITS[text[i + 1]], count + 1, i + 2
            else:
                break
        if text[i] > _SPACE and text[i] != 124:
            break
        while text[i] != _NEWLINE:
            i += 1
        written, used = count, i + 1
    return written, used, first
