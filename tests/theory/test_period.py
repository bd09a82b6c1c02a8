import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rngtest
from rngtest.core.recurrence import Recurrence
from rngtest.theory.period import period


def walked_period(recurrence):
    seen = {}
    while recurrence.start not in seen:
        seen[recurrence.start] = len(seen)
        start = (*recurrence.start[1:], *recurrence.values(1))
        recurrence = Recurrence(
            recurrence.multipliers, recurrence.increment, recurrence.modulus, start
        )
    return len(seen) - seen[recurrence.start]


@settings(max_examples=300)
@given(st.integers(3, 700), st.randoms(use_true_random=False), st.booleans())
def test_period_of_any_small_congruential_generator(m, random, has_increment):
    a, c, seed = random.randrange(1, m), random.randrange(m) * has_increment, random.randrange(m)
    recurrence = Recurrence((a,), c, m, (seed,))
    assert period(recurrence).length == walked_period(recurrence)


@pytest.mark.parametrize(
    ("spec", "length", "reason"),
    [
        ("minstd", 2**31 - 2, "it is a primitive root"),
        ("mcg:a=2,m=2^31-1", 31, "it is not a primitive root"),
        ("randu", 2**29, "the most that this composite m allows"),
        ("mcg:a=9,m=2^31", 2**28, "allows 2^29"),
        ("lcg:a=1664525,c=1013904223,m=2^32", 2**32, "Full"),
        ("lcg:a=1664525,c=2,m=2^32", 2**31, "c and m share the factor 2"),
        ("lcg:a=3,c=1,m=2^32", 2**31, "4 divides m but not a - 1"),
        ("lcg:a=5,c=1,m=12", 4, "not divisible by every prime factor"),
    ],
)
def test_period_with_its_reason(spec, length, reason):
    spectrum = rngtest.spectral(spec, dims=[2])
    assert spectrum.period == str(length)
    assert reason in " ".join(spectrum.period_reasons)


def test_a_hard_factorisation_is_found_or_given_up():
    p, q = 2**61 - 1, 2**31 - 1
    assert period(Recurrence((2,), 0, p * q, (1,))).length == 61 * 31
    hard = (2**521 - 1) * (2**607 - 1)
    assert period(Recurrence((2,), 0, hard, (1,)), seconds=0.5).length is None


def test_a_run_past_the_period_warns():
    assert "period of 31" in rngtest.run("mcg:a=2,m=2^31-1", "classic").warnings[0]
    assert not rngtest.run("minstd", "classic").warnings
    assert "at most 31" in rngtest.run("icg:a=1,c=1,m=31", "classic").warnings[0]


@settings(max_examples=150)
@given(st.integers(2, 16), st.integers(2, 3), st.randoms(use_true_random=False))
def test_period_of_any_small_multiple_recursive_generator(m, order, random):
    multipliers, start = (tuple(random.randrange(m) for _ in range(order)) for _ in range(2))
    recurrence = Recurrence(multipliers, 0, m, start)
    assert period(recurrence).length == walked_period(recurrence)


def test_primitivity_of_a_multiple_recursive_generator():
    good = rngtest.spectral("mrg:a1=107374182,a5=104480,m=2^31-1", [2])
    assert (int(good.period), "is primitive" in good.period_reasons[0]) == (
        (2**31 - 1) ** 5 - 1,
        True,
    )
    assert "not primitive" in rngtest.spectral("mrg:a1=1,a2=1,m=2^31-1", [2]).period_reasons[0]
    assert rngtest.spectral("mrg:a1=1,a1597=5,m=2^31-1", [2]).period == "unknown"


@pytest.mark.parametrize(("order", "bits"), [(1, 6), (3, 5), (4, 5), (12, 4)])
def test_acorns_stated_period(order, bits):
    generator = rngtest.generator(f"acorn:order={order},m=2^{bits}")
    first, second, third, fourth = (
        generator.random_raw(2 * generator.period).reshape(4, -1).tolist()
    )
    assert (first, second) == (third, fourth)
    assert first != second
