import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rngtest

# The first and 10,000th outputs of each reference. Where a reference takes a whole table and not a
# seed, it was given the table that we start from.
REFERENCES = {
    "libstdc++": [
        ("randu", 1, 65539, 1623524161),
        ("minstd", 1, 16807, 1043618065),
        ("minstd2", 1, 48271, 399268537),
        ("mcg:a=48271,m=2^31-1", 1, 48271, 399268537),
        ("ranqd1", 1, 1015568748, 4089345937),
        ("lcg:a=1664525,c=1013904223,m=2^32", 1, 1015568748, 4089345937),
        ("msvc", 1, 41, 18796),
        ("mmix", 1, 7806831264735756412, 4650432495379556241),
        ("lehmer128", 12345, 10540, 7562863298480715818),
        ("mt19937", 5489, 3499211612, 4123659995),
        ("mt19937-64", 5489, 14514284786278117030, 9981545732273789042),
        ("swb", 19780503, 15039276, 7937952),
        ("swb:bits=48,s=5,r=12", 19780503, 23459059301164, 61839128582725),
        ("swb:bits=64,s=5,r=12", 7, 6525597312515021225, 10004617585510060939),
    ],
    "glibc": [("drand48", 42, 209565157052673, 84086901184286)],
    "GSL 2.7": [("r250", 1, 985332332, 1100653588)],
    "OpenJDK 17": [
        ("java", 42, 3124862261, 2873405070),
        ("splitmix64", 1234567, 6457827717110365317, 5072872496763815799),
    ],
    "Commons Math 3.6.1": [
        ("well512a", 1, 2994457486, 3571677805),
        ("well1024a", 1, 1735028527, 3475340342),
        ("well19937c", 1, 3362046450, 4016727601),
    ],
    "TestU01 1.2.3": [
        ("mrg:a1=107374182,a5=104480,m=2^31-1", 1, 112388170, 80188847),
        ("mrg32k3a", 12345, 545508589, 878310219),
        ("icg:a=9102,c=36884165,m=2^31-1", 1, 36893267, 189927179),
        ("xorshift32", 2463534242, 723471715, 1232120722),
        ("lfib:r=55,s=24,op=add", 1, 657803091, 279241896),
        ("lfib:r=55,s=24,op=sub", 1, 4208923781, 1258126618),
        ("lfib:r=55,s=24,op=mul", 1, 3999506267, 1106445083),
        ("lfib:r=55,s=24,op=xor", 1, 119616651, 3797609474),
    ],
    "npm xorshift": [("xorshift128+", 1, 5761717516557699368, 13104904267512647304)],
    "randomgen 2.5": [
        ("xoshiro256**", 1, 12966619160104079557, 5856658309783717751),
        ("pcg32", 42, 0xA15C02B7, 2663748717),
        ("chacha20", 2**200 + 12345, 888145659, 647152080),
    ],
}


@pytest.mark.parametrize(
    ("spec", "seed", "first", "ten_thousandth"),
    [
        pytest.param(*row, id=f"{row[0]}, {name}")
        for name, rows in REFERENCES.items()
        for row in rows
    ],
)
def test_outputs_of_the_reference(spec, seed, first, ten_thousandth):
    outputs = rngtest.generator(spec, seed).random_raw(10_000)
    assert (outputs[0], outputs[-1]) == (first, ten_thousandth)


@pytest.mark.parametrize("name", ["PCG64", "PCG64DXSM", "SFC64", "Philox"])
@pytest.mark.parametrize("seed", [0, 1, 2**100])
def test_outputs_of_numpy(name, seed):
    expected = getattr(np.random, name)(seed).random_raw(3000)
    assert np.array_equal(rngtest.generator(name.lower(), seed).random_raw(3000), expected)


def test_chacha20_gives_the_key_stream_of_rfc_8439():
    stream = rngtest.generator("chacha20", 0).random_raw(32).astype("<u4").tobytes()
    assert (stream[:8].hex(), stream[64:72].hex()) == ("76b8e0ada0f13d90", "9f07e7be5551387a")


def test_wichmann_hill_gives_the_fractions_of_python_2():
    fractions = rngtest.generator("wichmann-hill", 123).random_raw(10_000) / (30269 * 30307 * 30323)
    assert fractions[[0, -1]] == pytest.approx([0.08250146255779, 0.7436550587652762], abs=1e-15)


def test_acorn_gives_the_outputs_of_testu01():
    """Its version works in doubles, exactly on a grid of 2^-52, and sets the last word itself."""
    generator = rngtest.generator("acorn:order=11,m=2^52")
    table = rngtest.generator("acorn:order=10,m=2^52").state["words"]
    generator.state |= {"words": [*table, round(0.1234567 * 2**52) << 12, 0]}
    outputs = generator.random_raw(10_000)
    assert (outputs[0], outputs[-1]) == (4306289649146496, 524734162233521)


@pytest.mark.parametrize(("bits", "order"), [(60, 10), (120, 12), (120, 1), (128, 31)])
def test_acorn_follows_wikramaratnas_closed_form(bits, order):
    generator = rngtest.generator(f"acorn:order={order},m=2^{bits}")
    table = generator.state["words"]
    start = [
        (high << 64 | low) >> 128 - bits for high, low in zip(table[::2], table[1::2], strict=True)
    ]
    total = sum(y * math.comb(999 + order - i, order - i) for i, y in enumerate(start))
    assert start[0] % 2 == 1
    assert generator.random_raw(1000)[-1] == total % 2**bits >> max(bits - 64, 0)


@given(st.sampled_from([3, 7, 31, 1009, 2**32 - 5, 2**64 - 59]), st.randoms(use_true_random=False))
def test_any_inversive_generator_follows_its_definition(m, random):
    a, c, x = random.randrange(1, m), random.randrange(m), random.choice([0, random.randrange(m)])
    outputs = rngtest.generator(f"icg:a={a},c={c},m={m}", x).random_raw(1100).tolist()
    expected = [(x := (a * pow(x, m - 2, m) + c) % m) for _ in range(1100)]
    assert outputs == expected


@given(st.one_of(st.integers(2, 2**64), st.just(2**64)), st.randoms(use_true_random=False))
def test_any_multiple_recursive_generator_follows_its_definition(m, random):
    terms = {
        lag: random.choice([1, -1]) * random.randrange(1, m)
        for lag in random.sample(range(1, 40), 3)
    }
    generator = rngtest.generator(f"mrg:m={m}," + ",".join(f"a{i}={a}" for i, a in terms.items()))
    x = generator.state["words"]
    for _ in range(100):
        x.append(sum(a * x[-lag] for lag, a in terms.items()) % m)
    assert generator.random_raw(100).tolist() == x[-100:]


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
        ("mt19937", 2**32, "between 0 and 4294967295"),
        ("mcg:a=7,m=7", 1, "a must be between 1 and m - 1 = 6"),
        ("lcg:a=3,c=9,m=8", 1, "c must be between 0 and m - 1 = 7"),
        ("lcg:a=3,m=8", 1, "missing c"),
        ("mcg:a=3,c=1,m=8", 1, "unknown parameter 'c'"),
        ("mcg:a=3,m=2^64+13", 1, "at most 2^64, or a power of two up to 2^128"),
        ("mcg:a=3,m=31,shift=1", 1, "power of two"),
        ("mcg:a=3,a=5,m=31", 1, "twice"),
        ("randu:a=3", 1, "unknown parameter"),
        ("xorshift32", 0, "between 1 and"),
        ("icg:a=1,c=1,m=91", 1, "odd prime"),
        ("mrg:m=31", 1, "missing a<i>"),
        ("mrg:a0=3,m=31", 1, "unknown parameter 'a0'"),
        ("mrg:a2=0,m=31", 1, "other than 0"),
        ("mrg:a99999999=1,m=31", 1, "the order must be between 1 and 50000"),
        ("lfib:r=5,s=5,op=add", 1, "must differ"),
        ("lfib:r=5,s=2,op=div", 1, "add, sub, mul, xor"),
        ("acorn:m=1000", 1, "power of two"),
        ("randoo", 1, "Did you mean randu"),
    ],
)
def test_a_bad_parameter_names_its_bound(spec, seed, message):
    with pytest.raises(rngtest.InputError) as raised:
        rngtest.generator(spec, seed)
    assert message in str(raised.value)
