import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rngtest


@pytest.mark.parametrize(
    ("spec", "seed", "first", "ten_thousandth"),
    [
        ("randu", 1, 65539, 1623524161),
        ("minstd", 1, 16807, 1043618065),
        ("mcg:a=48271,m=2^31-1", 1, 48271, 399268537),
        ("lcg:a=1664525,c=1013904223,m=2^32", 1, 1015568748, 4089345937),
        ("mt19937", 5489, 3499211612, 4123659995),
    ],
)
def test_outputs_of_libstdcxx(spec, seed, first, ten_thousandth):
    outputs = rngtest.generator(spec, seed).random_raw(10_000)
    assert (outputs[0], outputs[-1]) == (first, ten_thousandth)


@pytest.mark.parametrize("seed", [0, 1, 2**32 - 1])
def test_outputs_of_numpy(seed):
    legacy = np.random.RandomState(seed).randint(0, 2**32, 3000, np.uint32)
    assert np.array_equal(rngtest.generator("mt19937", seed).random_raw(3000), legacy)
    pcg = np.random.PCG64(seed).random_raw(3000)
    assert np.array_equal(rngtest.generator("pcg64", seed).random_raw(3000), pcg)


MODULI = st.one_of(
    st.integers(3, 2**64),
    st.integers(2, 128).map(lambda e: 2**e),
    st.sampled_from([2**32 - 5, 2**32 + 15, 2**63 + 29, 2**64 - 59, 2**64 - 1]),
)


@given(MODULI, st.randoms(use_true_random=False), st.lists(st.integers(0, 60), min_size=1))
def test_any_congruential_generator_follows_its_definition(m, random, cuts):
    a, c, x = random.randrange(1, m), random.randrange(m), random.randrange(1, m)
    generator = rngtest.generator(f"lcg:a={a},c={c},m={m}", x)
    shift = max((m - 1).bit_length() - 64, 0)
    for count in cuts:
        expected = [(x := (a * x + c) % m) >> shift for _ in range(count)]
        assert generator.random_raw(count).tolist() == expected


@pytest.mark.parametrize(("bits", "shift"), [(48, 16), (32, 17), (96, 64), (128, 80)])
def test_shift_drops_low_bits(bits, shift):
    generator, x = rngtest.generator(f"lcg:a=0x5DEECE6D,c=11,m=2^{bits},shift={shift}"), 1
    expected = [(x := (0x5DEECE6D * x + 11) % 2**bits) >> shift for _ in range(100)]
    assert generator.random_raw(100).tolist() == expected
    assert generator.range.bits == bits - shift


@pytest.mark.parametrize(
    ("spec", "seed", "message"),
    [
        ("minstd", 0, "between 1 and m - 1 = 2147483646"),
        ("mt19937", 2**32, "between 0 and 2^32 - 1"),
        ("mcg:a=7,m=7", 1, "a must be between 1 and m - 1 = 6"),
        ("lcg:a=3,c=9,m=8", 1, "c must be between 0 and m - 1 = 7"),
        ("lcg:a=3,m=8", 1, "missing c"),
        ("mcg:a=3,c=1,m=8", 1, "unknown parameter 'c'"),
        ("mcg:a=3,m=2^64+13", 1, "at most 2^64, or a power of two up to 2^128"),
        ("mcg:a=3,m=31,shift=1", 1, "power of two"),
        ("mcg:a=3,a=5,m=31", 1, "twice"),
        ("randu:a=3", 1, "unknown parameter"),
        ("randoo", 1, "Did you mean randu"),
    ],
)
def test_a_bad_parameter_names_its_bound(spec, seed, message):
    with pytest.raises(rngtest.InputError) as raised:
        rngtest.generator(spec, seed)
    assert message in str(raised.value)
