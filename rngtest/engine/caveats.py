"""What a reader must know to weigh a verdict."""

import math

from rngtest.core.notation import format_count, format_size, plural
from rngtest.core.number_source import NumberSource
from rngtest.engine.feeder import Chunks
from rngtest.engine.run import Pass
from rngtest.sources import Source

_FEW_VALUES = 100_000
_PERIOD_SECONDS = 1.0


def amount_tested(source: NumberSource, stream: Chunks, done: Pass, verdict: str) -> list[str]:
    read, warnings = stream.position, []
    if done.timed_out:
        warnings.append(
            f"The run stopped at its time limit, after {plural(read, 'value')}. "
            "--max-time sets the limit."
        )
    if done.interrupted:
        return [
            f"The run was interrupted after {plural(read, 'value')}, so this result is partial."
        ]
    if done.stopped_at_failure or verdict == "inconclusive":
        return warnings
    if source.may_have_more and not stream.source_ended and read != source.length:
        tested = format_size(read * source.word_bytes)
        if source.length:
            whole = format_size(source.length * source.word_bytes)
            extent = f"Only the first {tested} of {whole} was tested."
        else:
            extent = f"Any input after the first {plural(read, 'value')} ({tested}) was not tested."
        warnings.append(f"{extent} {source.amount_option} sets how much is read.")
    if 0 < read < _FEW_VALUES:
        # Half of the runs fail a bias of this size.
        bias = min(3 / math.sqrt(read), 0.5)
        warnings.append(
            f"With only {plural(read, 'value')}, none but gross flaws can show: even a "
            f"{50 + 100 * bias:.0f}:{50 - 100 * bias:.0f} split between two halves could pass."
        )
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
