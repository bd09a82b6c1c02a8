"""Choose the range in which a reader's integers are tested, or say why the user must give one."""

from rngtest.core.notation import plural
from rngtest.core.ranges import Array, ValueRange
from rngtest.errors import InputError
from rngtest.readers import Reader
from rngtest.sources import inference

_WIDE_WORD, _HEX_DIGIT = 32, 4
_FEW = 64


def choose_range(reader: Reader, first_values: Array) -> ValueRange:
    """Return the range to test in, judged from the first values, or raise InputError.

    Any fault that the choice could hide, such as unused high bits, is added to the reader's
    warnings.
    """
    _refuse_stray_end(reader, first_values)
    found, room = inference.evident_range(first_values), reader.widest_range
    if found is None:
        even = inference.even_range(first_values)
        if room and room.is_whole_bits and not (even and even.lo in (0, 1)):
            return room
        raise InputError(_no_range(reader, first_values, even))
    if room and reader.is_padded and room.is_whole_bits and found.bits < room.bits:
        # A/D converters and dice leave part of a short word unused. A generator should fill a
        # long word, so that is tested whole.
        has_idle_digit = room.bits >= max(_WIDE_WORD, found.bits + _HEX_DIGIT)
        if has_idle_digit and found == ValueRange.of_bits(found.bits):
            return room
        reader.warnings.append(
            f"The range {found} was inferred, though the values are padded to {room.bits} bits. "
            f"If the source should fill them, give --bits {room.bits}."
        )
    elif room and reader.is_padded and found.size * 10 <= room.size:
        reader.warnings.append(
            f"The range {found} was inferred, though the padding has room for {room}. "
            f"If the source should fill that, give --range {room.lo}:{room.hi}."
        )
    elif room and found.bits < room.bits >= _WIDE_WORD:
        reader.warnings.append(
            f"The range {found} was inferred, though the file has room for {room.bits} bits. "
            f"If the source should fill them, give --bits {room.bits}."
        )
    elif not inference.is_sure(found, first_values):
        least, greatest = int(first_values.min()), int(first_values.max())
        is_reached = (least, greatest) == (found.lo, found.hi) or found.size >= 2**8
        reader.warnings.append(
            f"The range {found} was inferred. If it should be wider, give --range."
            if is_reached
            else f"The range {found} was inferred from values of {least} to {greatest}. "
            "If it should be another, give --range."
        )
    return found


def _refuse_stray_end(reader: Reader, first_values: Array) -> None:
    """Raise InputError if text begins or ends with what seems to be a heading or a total."""
    is_text = not (reader.length or reader.word or reader.may_be_slow)
    if not (is_text and (stray := inference.stray_end(first_values))):
        return
    index, span = stray
    if index < inference.FIRST_VALUES - 1:
        value = first_values[index]
        remedy = (
            "If it is a total, remove it"
            if index
            else f"If it is a heading, give --column {value} or remove it"
        )
        raise InputError(
            f"{reader.place(index)}: {value} is far outside the range {span} of the other values. "
            f"{remedy}. If it is a value, give --range LO:HI"
        )


def _no_range(reader: Reader, values: Array, even: ValueRange | None) -> str:
    """Return the message that says that no range is evident, and which options would help."""
    least, greatest = values.min(), values.max()
    seen = (
        f"its values run from {least} to {greatest}"
        if least < greatest
        else f"it has only {least}, {plural(values.size, 'time')}"
    )
    parts = [f"read as {reader.description}, {seen}, which is not a usual range"]
    if even:
        parts.append(f"If they should be uniform on {even}, give --range {even.lo}:{even.hi}")
    else:
        parts.append("Give --bits N or --range LO:HI")
    if values.size >= _FEW and least < greatest:
        is_alphabet = even and even.size < 2**8
        if not is_alphabet and (bits := inference.even_low_bits(values)):
            parts.append(
                f"If only the low bits should be random, as a timer's are, "
                f"give --take-bits 0:{bits - 1}"
            )
        if not (even or inference.looks_like_counter(values)):
            parts.append("They are uneven: to test another law, use `rngtest sampler` with --dist")
    return ". ".join(parts)
