import numpy as np
import pytest
from captures import CAPTURES, noise
from scipy import signal

import rngtest
from rngtest.noise.periods import periodic_part

SIZE = 30_000


def as_bytes(levels):
    return np.clip(np.round(levels), 0, 255).astype(np.uint8)


def coloured(rng, pole):
    return signal.lfilter([(1 - pole**2) ** 0.5], [1, -pole], rng.normal(size=SIZE))


def with_marker(rng):
    values = rng.integers(0, 256, SIZE)
    values[::16] = 128
    return values


SOURCES = {
    "even bytes": (lambda rng: rng.integers(0, 256, SIZE), None),
    "a fair coin": (lambda rng: rng.integers(0, 2, SIZE), None),
    "a fair die": (lambda rng: rng.integers(1, 7, SIZE), None),
    "a bent coin": (lambda rng: rng.random(SIZE) < 0.7, "bias"),
    "rare events": (lambda rng: rng.random(SIZE) < 0.002, "bias"),
    "a bell": (lambda rng: as_bytes(rng.normal(128, 9, SIZE)), "bias"),
    "a stuck bit": (lambda rng: rng.integers(0, 256, SIZE) | 4, "bias"),
    "a sticky coin": (lambda rng: np.cumsum(rng.random(SIZE) < 0.1) % 2, "memory"),
    "a restless coin": (lambda rng: np.cumsum(rng.random(SIZE) < 0.8) % 2, "memory"),
    "a walk": (lambda rng: np.cumsum(rng.integers(-3, 4, SIZE)) % 256, "memory"),
    "slow noise": (lambda rng: as_bytes(128 + 35 * coloured(rng, 0.9995)), "memory"),
    "a cycle": (lambda rng: np.resize(rng.integers(0, 256, 3001), SIZE), "period"),
    "hum": (lambda rng: np.sin(np.arange(SIZE) / 50) + rng.normal(0, 0.3, SIZE) > 0, "period"),
}


@pytest.mark.parametrize("name", SOURCES)
def test_the_suggestion_is_the_flaw_that_was_built_in(name):
    make, kind = SOURCES[name]
    for seed in range(2):
        found = rngtest.entropy(make(np.random.default_rng(seed)))
        assert found.suggests == kind, found.findings
        assert found.is_orderless == (kind in (None, "bias"))
        assert bool(found.findings) == bool(kind)


def test_a_cycle_a_copy_and_a_stuck_stretch_are_placed():
    assert "period 211." in rngtest.entropy(CAPTURES["period"]()).findings[0]
    values = noise("placed", SIZE)
    values[20_000:20_500] = values[100:600]
    assert rngtest.entropy(values).findings == (
        "From sample 100, counted from 0, 500 samples come again at sample 20,000.",
    )
    values[5000:6000] = 77
    assert "5,000, counted from 0, the value 77 comes 1,000" in rngtest.entropy(values).findings[0]


def test_a_marker_in_every_frame_is_a_period():
    found = rngtest.entropy(with_marker(np.random.default_rng(1)))
    assert any("the one 16 before" in text for text in found.findings)


def test_a_source_that_fades_shows_it_along_the_capture():
    levels = np.random.default_rng(2).normal(128, np.linspace(30, 2, SIZE))
    found = rngtest.entropy(as_bytes(levels))
    along = found.plots["entropy-along"]["commonest"]
    assert along[0] > along[-1] + 2
    assert any("change along the capture" in text for text in found.findings)


def test_a_level_that_drifts_is_named_though_each_part_holds_as_much():
    found = rngtest.entropy(
        as_bytes(np.random.default_rng(2).normal(np.linspace(99, 140, SIZE), 6))
    )
    assert any("change along the capture" in text for text in found.findings)


@pytest.mark.parametrize("period", [2, 7, 50, 333])
def test_a_faint_wave_is_found_with_its_period(period):
    wave = np.cos(2 * np.pi * np.arange(SIZE) / period)
    found, share = periodic_part(
        as_bytes(128 + 6 * wave + 15 * coloured(np.random.default_rng(4), 0))
    )
    assert found == pytest.approx(period, rel=0.01)
    assert share == pytest.approx(36 * wave.var() / (225 + 36 * wave.var()), rel=0.25)


@pytest.mark.parametrize("pole", [-0.9, 0, 0.5, 0.99, 0.9999])
def test_coloured_noise_has_no_period(pole):
    rng = np.random.default_rng(6)
    assert not any(periodic_part(as_bytes(128 + 30 * coloured(rng, pole))) for _ in range(20))


def test_noise_behind_a_steep_filter_has_no_period():
    rng, steep = np.random.default_rng(7), signal.firwin(801, 0.2)
    filtered = (signal.lfilter(steep, 1, rng.normal(0, 70, SIZE)) for _ in range(10))
    assert not any(periodic_part(as_bytes(128 + levels)) for levels in filtered)
