"""Neither a range nor a rounding is a reason to fail, and a misread input is named as that."""

import re

import numpy as np
import pytest
from saved_forms import lines
from support import good_words

import rngtest

RNG = np.random.default_rng


@pytest.mark.parametrize("count", [600, 200_000])
@pytest.mark.parametrize(
    "span",
    [(1, 6), (0, 9), (0, 99), (1, 100), (0, 2**15 - 1), (0, 2**24 - 1), (-(2**31), 2**31 - 1)],
)
@pytest.mark.slow
def test_usual_ranges_are_inferred_and_pass(span, count, tmp_path):
    (tmp_path / "x").write_text(lines(RNG(0).integers(*span, count, endpoint=True).tolist()))
    result = rngtest.run(tmp_path / "x")
    assert (result.verdict, result.source.range) == ("pass", span)
    assert "inferred" in result.source.description


@pytest.mark.parametrize("pattern", ["{:.2f}", "{:.6f}", "{:.6g}", "{:.7g}", "{:.9f}", "{:.15g}"])
@pytest.mark.parametrize("bits", [15, 24, 31, 53])
@pytest.mark.slow
def test_printed_fractions_pass(pattern, bits, tmp_path):
    fractions = RNG(0).integers(0, 2**bits, 100_000) / 2**bits
    (tmp_path / "x").write_text(lines([pattern.format(x) for x in fractions.tolist()]))
    assert rngtest.run(tmp_path / "x").verdict == "pass"


@pytest.mark.parametrize(
    "make",
    [
        lambda n: RNG(0).random(n),
        lambda n: RNG(0).random(n, np.float32),
        lambda n: RNG(0).random(n).astype(np.float32),
        lambda n: RNG(0).integers(0, 32768, n) / 32767,
        lambda n: RNG(0).integers(1, 2**31 - 1, n) / (2**31 - 1),
        lambda n: (RNG(0).integers(0, 2**32, n) + 0.5) / 2**32,
        lambda n: RNG(0).integers(1, 4294967088, n) / 4294967088,
    ],
)
@pytest.mark.slow
def test_fractions_on_any_grid_pass(make):
    assert rngtest.run(make(2**21)).verdict == "pass"


def test_printed_fractions_of_a_bad_generator_still_fail(tmp_path):
    fractions = rngtest.generator("randu").random_raw(100_000) / 2**31
    (tmp_path / "x").write_text(lines([f"{x:.6f}" for x in fractions.tolist()]))
    assert "ktuple-3d-sparse" in [outcome.name for outcome in rngtest.run(tmp_path / "x").failures]


def test_dice_are_tested_on_their_own_faces_and_told_how_little_shows():
    rolls = RNG(0).integers(1, 7, 600)
    result = rngtest.run(rolls)
    assert {"6 cells", "36 cells"} <= {outcome.note for outcome in result.results}
    assert any("only 600 values" in warning for warning in result.warnings)
    rolls[::4] = 6
    assert rngtest.run(rolls).verdict == "fail"


def test_the_split_that_could_pass_does_so_about_half_of_the_time():
    (warning,) = [w for w in rngtest.run(RNG(0).integers(0, 2, 600)).warnings if "split" in w]
    share = int(warning.split("even a ")[1][:2]) / 100
    passes = [rngtest.run(RNG(seed).random(600) < share, bits=1).passed for seed in range(40)]
    assert 8 <= sum(passes) <= 32


@pytest.mark.parametrize(
    ("data", "options", "advice"),
    [
        (good_words(50_000) >> 17, [], "--bits 15"),
        (good_words(50_000) >> 1, [], "--bits 31"),
        (good_words(50_000, dtype=np.uint16) >> 4, [], "--format u16 --bits 12"),
        ((good_words(50_000) >> 8).astype(">u4"), [], "--format u32be --bits 24"),
        (good_words(50_000).astype(np.uint64), [], "--format u64 --bits 32"),
        (RNG(0).integers(1, 7, 50_000, np.uint8), [], "--format u8 --range 1:6"),
        (RNG(0).random(50_000), ["--format", "u32"], "--format f64"),
    ],
)
def test_the_headline_gives_the_option_that_mends_a_misreading(cli, data, options, advice):
    data.tofile("capture")
    failed = cli("run", "capture", *options)
    assert failed.status == 1
    headline = re.split(r"\n  - |\n\n", failed.out)[0]
    assert f"give {advice}." in " ".join(headline.split())
    assert advice in headline
    assert cli("run", "capture", *advice.split()).status == 0


def test_text_is_tested_as_bytes_only_on_request(cli, tmp_path):
    (tmp_path / "x").write_text(lines(good_words(5000).tolist()))
    assert cli("run", "x", "--battery", "classic").status == 0
    assert "input is text" in cli("run", "x", "--format", "u8").out.splitlines()[0]
