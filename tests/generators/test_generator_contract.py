"""What every built-in generator promises. A new one is held to this without further ado."""

import copy
import ctypes
import gc
import json
import multiprocessing
import operator
import pickle
from concurrent.futures import ProcessPoolExecutor

import numba
import numpy as np
import pytest
from scipy import stats
from scipy.stats import qmc, sampling
from support import GENERATORS

import rngtest
from rngtest.generators import catalogue

CANNOT_JUMP = ("lfib", "r250", "swb", "icg", "acorn", "sfc64", "glibc", "go", "ranlux", "knuth-b")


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


def test_numpys_error_state_changes_nothing(make):
    with np.errstate(all="raise"):
        strict = make().spawn(1)[0].random_raw(9)
    assert np.array_equal(strict, make().spawn(1)[0].random_raw(9))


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


def in_mid_stream(wrap, generator):
    """With outputs buffered, half a word pending, and in a RandomState a normal too."""
    rng = wrap(generator)
    rng.standard_normal(3)
    rng.bytes(4)
    return rng


def next_draws(rng):
    if isinstance(rng, np.random.BitGenerator):
        rng = np.random.Generator(rng)
    return [rng.bytes(12), *rng.standard_normal(3), *rng.random(4200)[-3:]]


@pytest.mark.parametrize("wrap", [np.random.Generator, np.random.RandomState, None])
def test_copies_and_pickles_go_on_from_mid_stream(make, wrap):
    generator = make()
    rng = in_mid_stream(wrap or np.random.Generator, generator)
    original = rng if wrap else generator
    protocols = range(pickle.HIGHEST_PROTOCOL + 1)
    twins = [pickle.loads(pickle.dumps(original, protocol)) for protocol in protocols]
    twins.append(copy.deepcopy(original))
    if not wrap:  # A shallow copy of NumPy's wrappers shares the bit generator, whoever's it is.
        twins.append(copy.copy(original))
    expected = next_draws(in_mid_stream(wrap or np.random.Generator, make()))
    assert all(next_draws(each) == expected for each in (*twins, original))


def test_a_copy_spawns_what_the_original_would(make):
    generator = make()
    generator.spawn(2)
    twins = copy.copy(generator), pickle.loads(pickle.dumps(generator)), generator
    assert all(twin.spawn(1)[0].state == make().spawn(n_children=3)[2].state for twin in twins)


def test_numpy_keeps_its_generator_alive_and_follows_a_restored_state(make):
    rngs = [np.random.default_rng(make()), copy.deepcopy(np.random.default_rng(make()))]
    rngs.append(np.random.default_rng(make(5)))
    rngs[-1].bit_generator.__setstate__(make().__getstate__())
    gc.collect(0)
    expected = next_draws(make())
    assert all(next_draws(rng) == expected for rng in rngs)


def call_and_return(call, rng):
    return call(rng), rng


def assert_it_goes_there_and_back(pool, call, rngs):
    answers = list(pool.map(call_and_return, [call] * len(rngs), rngs))
    for (drawn, returned), rng in zip(answers, rngs, strict=True):
        assert np.array_equal(drawn, call(rng))
        assert np.array_equal(call(returned), call(rng))


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("method", ["fork", pytest.param("spawn", marks=pytest.mark.slow)])
def test_every_generator_goes_to_another_process_and_back(method):
    wraps = (np.random.Generator, np.random.RandomState)
    rngs = [in_mid_stream(wrap, rngtest.generator(spec)) for spec in GENERATORS for wrap in wraps]
    with ProcessPoolExecutor(1, multiprocessing.get_context(method)) as pool:
        assert_it_goes_there_and_back(pool, operator.methodcaller("bytes", 12), rngs)
        bare = [rng._bit_generator for rng in rngs]
        assert_it_goes_there_and_back(pool, operator.methodcaller("random_raw", 9), bare)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_system_entropy_does_not_repeat_in_a_copy_or_a_fork():
    rng = in_mid_stream(np.random.Generator, rngtest.generator("os"))
    context = multiprocessing.get_context("fork")
    ours, theirs = context.Pipe()
    child = context.Process(target=lambda: theirs.send(rng.random()))
    child.start()
    assert ours.poll(60)
    drawn = {ours.recv(), rng.random()}
    child.join()
    twins = pickle.loads(pickle.dumps(rng)), copy.deepcopy(rng), *rng.spawn(1), rng
    drawn |= {twin.random() for twin in twins}
    drawn |= {qmc.Halton(1, seed=rng).random(1).item() for _ in range(2)}
    assert len(drawn) == 8


@pytest.mark.parametrize("engine", [qmc.Sobol, qmc.Halton, qmc.LatinHypercube])
def test_it_seeds_scipys_quasi_random_points(make, engine):
    if engine is not qmc.Sobol and make().spec == "randu":
        pytest.skip("it shuffles, and NumPy's shuffle waits for a low bit that RANDU never changes")
    rng = np.random.Generator(make())
    first, second = engine(2, seed=rng), engine(2, seed=rng)
    points = first.random(8)
    assert np.array_equal(points, first.reset().random(8))
    assert np.array_equal(points, engine(2, seed=np.random.Generator(make())).random(8))
    assert not np.array_equal(points, second.random(8))


def test_it_drives_scipys_samplers(make):
    def rng():
        return np.random.Generator(make())

    assert np.array_equal(stats.norm.rvs(size=5, random_state=rng()), rng().standard_normal(5))
    table = sampling.DiscreteGuideTable([1, 2, 3], random_state=rng())
    assert np.array_equal(table.rvs(50), table.ppf(rng().random(50)).clip(0))  # ppf(0) is -1.


def test_its_class_makes_another_from_a_seed_or_a_sequence(make):
    kind, sequence = type(make()), np.random.SeedSequence(3, spawn_key=[0])
    assert kind(5).state == make(5).state
    assert kind(sequence).state == make(sequence).state == make().spawn(1)[0].state
    assert kind(sequence).seed_seq is sequence
    assert kind().seed_seq.entropy != kind().seed_seq.entropy


def mixed_draws(rng):
    return rng.random(4200)[-1], rng.standard_normal(), rng.random(dtype=np.float32)


compiled_draws = numba.njit(mixed_draws)


def test_numba_draws_what_numpy_does_and_moves_the_same_state(make):
    inside, outside = (in_mid_stream(np.random.Generator, make()) for _ in range(2))
    for _ in range(2):
        assert compiled_draws(inside) == mixed_draws(outside)
        assert inside.bit_generator.state == outside.bit_generator.state


def test_its_c_interface_draws_from_the_same_stream(make):
    generator, expected = make(), np.random.Generator(make()).random(3)
    interface = generator.ctypes
    with generator.lock:
        assert [interface.next_double(interface.state) for _ in range(2)] == [*expected[:2]]
    assert (
        ctypes.c_void_p.from_address(interface.bit_generator.value).value == interface.state.value
    )
    assert np.random.Generator(generator).random() == expected[2]


def test_random_raw_takes_numpys_arguments(make):
    generator, stream = make(), make().random_raw(10)
    first = generator.random_raw()
    assert (type(first), first) == (int, stream[0])
    assert generator.random_raw(3, output=False) is None
    assert np.array_equal(generator.random_raw(size=(2, 3)), stream[4:].reshape(2, 3))


@pytest.mark.parametrize("name", ["PCG64", "PCG64DXSM"])
def test_advance_and_jumped_are_numpys(name):
    def draws(bits):
        rng = in_mid_stream(np.random.Generator, bits)
        return next_draws(bits.jumped(3)), bits.advance(77) is bits, next_draws(rng)

    assert draws(rngtest.generator(name.lower(), 7)) == draws(getattr(np.random, name)(7))


def test_a_state_without_numpys_keys_still_loads():
    generator = rngtest.generator("minstd", 9)
    generator.state = {"generator": "minstd", "words": [1], "spare": None}
    assert generator.random_raw() == 16807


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
