"""What every built-in generator promises. A new one is held to this without further ado."""

import copy
import json
import pickle

import numpy as np
import pytest
from scipy import stats
from support import GENERATORS

import rngtest
from rngtest.generators import catalogue

CANNOT_JUMP = ("lfib", "r250", "swb", "icg", "acorn", "sfc64")


@pytest.fixture(params=GENERATORS)
def make(request):
    return lambda seed=3: rngtest.generator(request.param, seed)


def test_a_seed_fixes_the_stream(make):
    assert np.array_equal(make().random_raw(99), make().random_raw(99))
    assert not np.array_equal(make().random_raw(99), make(5).random_raw(99))


def test_any_chunking_gives_the_same_stream(make):
    cuts = [0, 1, 1, 2, 3, 15, 16, 33, 623, 624, 625, 0, 1025, 4097, 17_000, 5]
    generator = make()
    pieces = [generator.random_raw(count) for count in cuts]
    assert np.array_equal(np.concatenate(pieces), make().random_raw(sum(cuts)))


def test_outputs_stay_in_range_and_fill_it(make):
    generator = make()
    outputs, span = generator.random_raw(20_000), generator.range
    assert outputs.dtype == span.dtype
    assert span.lo <= outputs.min() < span.lo + span.size / 100
    assert span.hi >= outputs.max() > span.hi - span.size / 100


def test_state_saves_and_restores(make):
    generator, other = make(), make(5)
    generator.random_raw(777)
    other.state = json.loads(json.dumps(generator.state))
    twins = [other, copy.copy(generator), pickle.loads(pickle.dumps(generator))]
    expected = generator.random_raw(2000)
    assert all(np.array_equal(twin.random_raw(2000), expected) for twin in twins)


def test_a_bad_state_is_refused_and_changes_nothing(make):
    generator = make()
    state = generator.state
    words = state["words"]
    for change in [{"generator": "other"}, {"words": words[1:]}, {"words": [*words[1:], 2**64]}]:
        with pytest.raises(rngtest.InputError):
            generator.state = state | change
    assert generator.state == state


def test_a_jump_equals_stepping(make):
    generator = make()
    assert generator.can_jump != generator.spec.startswith(CANNOT_JUMP)
    if not generator.can_jump:
        with pytest.raises(rngtest.InputError, match="cannot jump"):
            generator.jump(5)
        return
    stream, position = make().random_raw(60_000), 0
    for steps in (0, 1, 6, 50_001):
        position += steps + 3
        assert np.array_equal(generator.jump(steps).random_raw(3), stream[position - 3 : position])
    far = make().jump(2**70 + 11).jump(2**90).random_raw(5)
    assert np.array_equal(far, make().jump(2**90 + 2**70).random_raw(16)[11:])
    if generator.period and generator.period < 2**2000:
        assert np.array_equal(make().jump(generator.period).random_raw(9), stream[:9])


def test_spawned_streams_repeat_differ_and_leave_the_parent_be(make):
    def family(parent):
        children = parent.spawn(2) + parent.spawn(1)
        return [tuple(g.random_raw(20)) for g in (parent, *children, *children[0].spawn(2))]

    streams = family(make())
    assert streams == family(make())
    assert streams[0] == tuple(make().random_raw(20))
    assert len(set(streams + family(make(5)))) == 12


def test_it_drives_numpy_and_loses_no_output(make):
    generator = make()
    fractions = np.random.Generator(generator).random(5000)
    outputs = make().random_raw(10_010)
    step = 2 if generator.range.size == 2**32 else 1
    assert fractions == pytest.approx(
        outputs[::step][:5000] / float(generator.range.hi + 1), abs=1e-8
    )
    assert np.array_equal(generator.random_raw(10), outputs[5000 * step :][:10])


@pytest.mark.parametrize("spec", ["msvc", "minstd", "mrg32k3a", "wichmann-hill", "drand48", "os"])
def test_numpy_gets_full_words_from_any_range(spec):
    rng = np.random.Generator(rngtest.generator(spec))
    for word in (np.uint32, np.uint64):
        data = rng.integers(0, np.iinfo(word).max, 20_000, word, endpoint=True).view(np.uint8)
        ones = np.unpackbits(data.reshape(20_000, -1), axis=1).sum(axis=0)
        assert np.abs(ones - 10_000.0).max() < 7 * 20_000**0.5 / 2
    assert stats.kstest(rng.standard_normal(2000), "norm").pvalue > 1e-9


@pytest.mark.parametrize("name", ["PCG64", "SFC64", "Philox", "MT19937"])
def test_numpys_distributions_come_out_as_on_its_own_generators(name):
    def draws(rng):
        small = rng.integers(0, 10, 7)
        return [
            *small,
            *rng.gamma(2.3, size=9000),
            *rng.random(3, np.float32),
            *rng.permutation(50),
        ]

    theirs = getattr(np.random, name)(7)
    if name == "MT19937":
        theirs.state = np.random.RandomState(7).get_state(legacy=False)
    ours = rngtest.generator(name.lower(), 7)
    assert draws(np.random.Generator(ours)) == draws(np.random.Generator(theirs))


def test_state_holds_under_numpy():
    generator = rngtest.generator("pcg64")
    rng = np.random.Generator(generator)
    rng.integers(0, 10, 7)
    state, twin = generator.state, np.random.Generator(copy.deepcopy(generator))
    expected = rng.integers(0, 10, 9000).tolist()
    generator.state = state
    assert rng.integers(0, 10, 9000).tolist() == expected == twin.integers(0, 10, 9000).tolist()
    assert rng.spawn(1)[0].random() != rng.random()


def test_xoshiros_jump_is_its_authors():
    assert rngtest.generator("xoshiro256ss").jump(2**128).random_raw(1)[0] == 3686199559692413392


@pytest.mark.parametrize("name", ["PCG64", "PCG64DXSM", "Philox"])
@pytest.mark.parametrize("steps", [2**64 - 3, 2**128 - 3])
def test_a_jump_is_numpys_advance(name, steps):
    expected = getattr(np.random, name)(1).advance(steps).random_raw(30)
    outputs_a_step = 4 if name == "Philox" else 1
    ours = rngtest.generator(name.lower()).jump(steps * outputs_a_step)
    assert np.array_equal(ours.random_raw(30), expected)


def test_system_entropy_never_repeats(cli):
    first, (second,) = rngtest.generator("os"), rngtest.generator("os").spawn(1)
    assert len({*first.random_raw(9), *second.random_raw(9)}) == 18
    with pytest.raises(rngtest.InputError, match="no state"):
        _ = first.state
    result = rngtest.run("os", "classic", seed="random", alpha=1e-12)
    assert (result.passed, result.source.seed) == (True, None)


def test_every_name_is_listed_and_has_a_spelling_that_needs_no_quotes(cli):
    listed = cli("list", "generators").out
    for entry in catalogue().values():
        assert entry.name in listed
        assert any(name.replace("-", "").isalnum() for name in (entry.name, *entry.aliases))
