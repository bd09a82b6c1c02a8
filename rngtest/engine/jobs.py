"""One run, as a value that can be named, stored and sent to a worker."""

import os
import time
from dataclasses import dataclass, replace
from typing import Any

from rngtest.core import interrupts
from rngtest.engine.run import Progress, Settings
from rngtest.engine.uniform.battery import Battery
from rngtest.engine.uniform.subject import Run, Watcher
from rngtest.results import Result
from rngtest.sources import Reading, SourceLike, open_source
from rngtest.sources.splitting import Splitting, open_streams
from rngtest.usercode.loading import name_of


def label(thing: Any) -> str:
    if isinstance(thing, str | os.PathLike):
        return os.fspath(thing)
    return "array" if hasattr(thing, "__len__") else name_of(thing)


@dataclass(frozen=True)
class Job:
    source: SourceLike
    seed: int
    settings: Settings
    reading: Reading
    battery: Battery | None = None
    """None for the sampler battery, where `source` drives `sampler`."""
    splitting: Splitting | None = None
    sampler: Any = None
    dist: Any = None
    n: int | None = None
    bits: int | None = None
    steps: int | None = None
    with_plots: bool = True

    @property
    def inputs(self) -> list[Any]:
        """What the user named or passed in."""
        return [given for given in (self.source, self.sampler, self.dist) if given is not None]

    def execute(self, progress: Progress | None = None, watcher: Watcher | None = None) -> Result:
        if (battery := self.battery) is None:
            return self._sample(progress)
        if self.splitting:
            from rngtest.engine.uniform.stream_checks import with_stream_tests

            battery = with_stream_tests(battery)
            source = open_streams(self.source, self.seed, self.reading, self.splitting)
        else:
            as_bytes = battery.reads_bits and not self.reading.declared
            reading = replace(self.reading, default_words="u8") if as_bytes else self.reading
            source = open_source(self.source, self.seed, reading)
        with source:
            return Run(source, battery, self.settings, self.with_plots).execute(progress, watcher)

    def _sample(self, progress: Progress | None) -> Result:
        from rngtest.engine.draws.blame import with_blame

        started, result = time.monotonic(), self._sample_once(progress)
        if result.verdict != "fail" or self.source is None or result.partial or interrupts.received:
            return result

        def rerun(generator: str) -> Result | None:
            seconds = self.settings.max_seconds
            if seconds is not None and (seconds := seconds - (time.monotonic() - started)) <= 0:
                return None
            settings = replace(self.settings, max_seconds=seconds)
            job = replace(self, source=generator, n=max(result.values_read, 1), settings=settings)
            return replace(job, with_plots=False)._sample_once(progress, explains=False)

        return with_blame(result, rerun)

    def _sample_once(self, progress: Progress | None, explains: bool = True) -> Result:
        from rngtest.engine.draws.open import open_draws, required
        from rngtest.engine.draws.subject import SamplerRun

        source, law = open_draws(
            self.sampler, self.source, self.seed, self.reading, self.dist, self.steps
        )
        with source:
            run = SamplerRun(source, required(law, source.spec), self.n, self.bits, self.settings)
            result = run.execute(progress, explains)
        return result if self.with_plots else replace(result, plots={})
