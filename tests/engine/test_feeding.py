import threading
import time
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

import rngtest
from rngtest.engine import run
from rngtest.engine.feeder import THINNING_BLOCK, Feeder, Outlet, chunks_held
from rngtest.engine.settings import Settings
from rngtest.sources import open_source
from rngtest.sources.chunks import Stream
from rngtest.subjects.uniform.battery import load_battery
from rngtest.subjects.uniform.subject import UniformValues

VALUES, CHUNK = 3000, 100


class Dawdler:
    """Takes its time over every other chunk, so that threads could overtake each other."""

    def __init__(self, phase):
        self.values, self.calls = [], phase

    def feed(self, chunk):
        self.calls += 1
        time.sleep(0.003 * (self.calls % 2))
        self.values += chunk.values.tolist()


def feed_all(consumers, jobs):
    stream = Stream(open_source("pcg64", seed=1), VALUES)
    with Feeder(stream, [Outlet(consumer) for consumer in consumers], jobs, CHUNK) as feeder:
        while feeder.step(VALUES + 1):
            pass
        return [list(consumer.values) for consumer in consumers]


@pytest.mark.parametrize("jobs", [1, 2, 5])
def test_every_consumer_has_the_whole_stream_in_order_at_the_end(jobs):
    expected = rngtest.generator("pcg64", seed=1).random_raw(VALUES).tolist()
    assert feed_all([Dawdler(phase) for phase in range(3)], jobs) == [expected] * 3


@pytest.mark.parametrize("breaks_at", [0, VALUES - CHUNK])
def test_an_error_on_any_thread_reaches_the_caller(breaks_at):
    class Broken(Dawdler):
        def feed(self, chunk):
            super().feed(chunk)
            if len(self.values) > breaks_at:
                raise ArithmeticError

    with pytest.raises(ArithmeticError):
        feed_all([Broken(0), Dawdler(1)], jobs=3)


def test_a_stalled_consumer_holds_up_no_other_until_the_chunks_run_out():
    jobs, seen, is_ahead = 5, [], threading.Event()
    stream = Stream(open_source("pcg64", seed=1), VALUES)

    def quick(chunk):
        seen.append(len(chunk))
        if len(seen) == chunks_held(jobs):
            is_ahead.set()

    def stalled(chunk):
        assert is_ahead.wait(30)
        furthest.append(stream.position)

    furthest, outlets = [], [Outlet(SimpleNamespace(feed=feed)) for feed in (stalled, quick)]
    with Feeder(stream, outlets, jobs, CHUNK) as feeder:
        while feeder.step(VALUES + 1):
            pass
    assert (furthest[0] <= chunks_held(jobs) * CHUNK, sum(seen)) == (True, VALUES)


@given(*[st.integers(0, 20).map(lambda k: k * THINNING_BLOCK // 2)] * 3, *[st.integers(0, 5)] * 2)
def test_an_outlet_is_offered_just_the_chunks_that_it_has_a_part_of(
    start, size, most, one_in, phase
):
    outlet = Outlet(None, most, one_in, phase)
    assert outlet.takes(start, start + size) == bool(outlet.spans(start, start + size))


def test_a_slow_start_does_not_use_up_the_time_limit(monkeypatch):
    clock = SimpleNamespace(now=0.0, monotonic=lambda: clock.now)
    monkeypatch.setattr(run, "time", clock)

    class Compiling:
        def feed(self, chunk):
            clock.now += 1 if clock.now else 100

    class Slow(UniformValues):
        def outlets(self, jobs):
            return [Outlet(Compiling())]

    settings = Settings(max_bytes=8 * VALUES, max_seconds=10, jobs=1, chunk_values=CHUNK)
    subject = Slow(open_source("pcg64", seed=1), load_battery("classic"), settings)
    result = run.execute(subject, settings)
    assert "stopped at its time limit" in result.warnings[0]
    assert 10 * CHUNK <= result.values_read < 15 * CHUNK
