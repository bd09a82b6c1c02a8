"""What a reader must know to weigh a verdict."""

from rngtest.notation import format_count, format_size, plural
from rngtest.sources import Source

_FEW_VALUES = 100_000
_PERIOD_SECONDS = 1.0


def unused_bits(source: Source, greatest: int, values_read: int) -> list[str]:
    """A finding for data that never reaches the top half of a range of whole bits."""
    used, declared = greatest.bit_length(), source.range
    is_plain_words = source.seed is None and declared.lo == 0 and declared.is_whole_bits
    # A counter's values are small too, but there are hardly more of them than it has counted.
    looks_narrow = 0 < used < declared.bits and not values_read / 2 <= greatest <= values_read + 1
    if not (is_plain_words and looks_narrow and values_read >= 64):
        return []
    unused = declared.bits - used
    which = "bit of each word is" if unused == 1 else f"{unused} bits of each word are"
    return [f"The top {which} never set. If the source has {used} bits, give --bits {used}."]


def amount_tested(source: Source, values_read: int, source_ended: bool) -> list[str]:
    warnings = []
    if source.may_have_more and not source_ended and values_read != source.length:
        tested = format_size(values_read * source.word_bytes)
        if source.length:
            whole = format_size(source.length * source.word_bytes)
            extent = f"Only the first {tested} of {whole} was tested."
        else:
            extent = f"Any input after the first {tested} was not tested."
        warnings.append(f"{extent} --max-bytes sets how much is read.")
    if 0 < values_read < _FEW_VALUES:
        warnings.append(f"With only {plural(values_read, 'value')}, none but gross flaws can show.")
    return warnings


def period_exceeded(source: Source, values_read: int) -> list[str]:
    length, qualifier = source.longest_period, "" if source.period else "at most "
    if source.recurrence:
        from rngtest.theory.period import period

        length, qualifier = period(source.recurrence, _PERIOD_SECONDS).length, ""
    if length is None or values_read <= length:
        return []
    return [
        f"The run read {plural(values_read, 'value')}, more than the generator's period of "
        f"{qualifier}{format_count(length)}, so the stream repeats."
    ]
