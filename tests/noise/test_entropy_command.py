import gzip
import json
import os
import threading
from pathlib import Path

import numpy as np
import pytest
from captures import CAPTURES, NIST, noise

import rngtest
from rngtest.noise import reading
from rngtest.report import entropy as words
from rngtest.testing import RandomnessError, assert_entropy

BELL, FIGURE = CAPTURES["bell"](), NIST["non-iid"]["bell"]["assessed"]


def flat(text):
    return " ".join(text.split())


def figure_of(cli, *arguments):
    done = cli("entropy", *arguments, "--json", "-")
    assert done.status == 0, done.err
    return json.loads(done.out)["min_entropy"]


def test_the_first_line_answers_and_the_rest_warns(cli):
    CAPTURES["sticky"]().tofile("ring.bin")
    done, least = cli("entropy", "ring.bin"), NIST["non-iid"]["sticky"]["assessed"]
    assert done.status == 0
    assert done.out.splitlines()[0] == (
        f"Entropy: {words.figure(least)} bits a sample, by collision; suggests memory."
    )
    for phrase in (
        "not a certification",
        "can get the highest figure",
        "repetition count: cut-off",
    ):
        assert phrase in flat(done.out)
    assert "asks for 1,000,000 samples" in flat(done.err)


def test_a_figure_is_rounded_down():
    shown = [words.figure(bits) for bits in (7.9999, 1.0, 0.012399, 0.0)]
    assert shown == ["7.999", "1.000", "0.0123", "0"]


def test_a_saved_result_gives_the_same_reports(cli):
    BELL.tofile(name := "<b>$x$.bin")
    first = cli("entropy", name, "--iid", "--all", "--json", "e.json", "--html", "a.html")
    again = cli("report", "e.json", "--all", "--html", "b.html", "--png", "png")
    assert (first.status, again.status, again.out) == (0, 0, first.out)
    assert "periodicity-32" in first.out
    page = Path("a.html").read_text()
    assert page == Path("b.html").read_text()
    assert "<b>$" not in page
    assert sorted(os.listdir("png")) == ["along.png", "estimates.png", "histogram.png"]
    stored = json.loads(Path("e.json").read_text())
    assert stored["schema"] == 1
    assert {"name": "most-common-value", "of": "symbols"}.items() <= stored["estimates"][0].items()
    assert rngtest.load("e.json") == rngtest.entropy(name, iid=True)


def test_at_least_sets_the_status_and_the_assertion(cli):
    BELL.tofile("bell.bin")
    assert cli("entropy", "bell.bin", "--at-least", FIGURE - 1e-6).status == 0
    done = cli("entropy", "bell.bin", "--at-least", FIGURE + 1e-6)
    assert (done.status, done.out[:5]) == (1, "FAIL:")
    assert assert_entropy(BELL, at_least=1).passed
    with pytest.raises(RandomnessError, match="below the 6 asked for") as caught:
        assert_entropy("bell.bin", 6)
    assert "rngtest entropy bell.bin --at-least 6" in str(caught.value)


FORMS = {
    "lines": (lambda: "\n".join(map(str, BELL)).encode(), []),
    "gzip": (lambda: gzip.compress(BELL.tobytes()), ["--format", "u8"]),
    "hex": (lambda: BELL.tobytes().hex().encode(), []),
    "wide words": (lambda: BELL.astype(">u2").tobytes(), ["--format", "u16be"]),
    "some bits": (
        lambda: (BELL.astype("<u2") << 4 | 0x8005).tobytes(),
        ["--format", "u16", "--take-bits", "4:10"],
    ),
    "a column": (
        lambda: "\n".join(["t,adc", *(f"{i},{x}" for i, x in enumerate(BELL))]).encode(),
        ["--column", "adc"],
    ),
    "a log": (lambda: "".join(f"got v={x};\n" for x in BELL).encode(), ["--pattern", r"v=(\d+)"]),
    "an offset": (
        lambda: "\n".join(str(int(x) + 2000) for x in BELL).encode(),
        ["--range", "2000:2127"],
    ),
    "a part": (lambda: BELL.tobytes() + bytes(999), ["-n", "2e4", "--format", "u8"]),
    "a size": (lambda: BELL.tobytes() + bytes(999), ["--max-bytes", "20KB", "--format", "u8"]),
}


@pytest.mark.parametrize("form", FORMS)
def test_the_figure_does_not_depend_on_how_the_samples_were_saved(cli, form):
    content, options = FORMS[form]
    Path("saved").write_bytes(content())
    assert figure_of(cli, "saved", *options) == pytest.approx(FIGURE)


@pytest.mark.parametrize(
    ("centre", "spread"),
    [(0, 1), (2, 1), (60, 4), (70, 9), (100, 5), (110, 3), (40, 3), (64, 0.7), (190, 2), (200, 9)],
)
def test_narrow_noise_in_raw_bytes_is_not_taken_for_text_or_floats(cli, centre, spread):
    values = np.random.default_rng(1).normal(centre, spread, 5000).round().clip(0, 255)
    values.astype(np.uint8).tofile("adc.bin")
    assert figure_of(cli, "adc.bin") == rngtest.entropy(values).min_entropy


def test_labels_and_the_levels_of_an_instrument_are_symbols(cli):
    coin = noise("coin", 8000) < 200
    Path("coin.txt").write_text("\n".join(np.where(coin, "tails", "heads")))
    assert "commonest value, tails, is 7" in flat(cli("entropy", "coin.txt").out)
    found = rngtest.entropy(np.where(coin, 3.3, -0.25))
    assert found.min_entropy == rngtest.entropy(coin).min_entropy
    assert "value, 3.3," in found.findings[0]


def test_a_declared_width_is_that_of_the_bit_string():
    nibbles = noise("nibbles", 8000) & 15
    assert (rngtest.entropy(nibbles).bits, rngtest.entropy(nibbles, bits=8).bits) == (4, 8)
    assert rngtest.entropy(nibbles, bits=8).suggests == "bias"


def test_a_generator_scores_full_marks_and_repeats_by_its_command(cli):
    found = rngtest.entropy("pcg64", take_bits="0:3", n=20_000, seed=7)
    assert (found.suggests, found.values_read) == (None, 20_000)
    assert found.min_entropy > 2.5
    assert figure_of(cli, *found.command.split()[2:]) == found.min_entropy


def test_wide_samples_get_a_table_of_their_bits(cli):
    counter = np.arange(20_000, dtype="<u2") % 4
    (counter | (noise("wide", 20_000).astype("<u2") & 31) << 2 | 2048).tofile("adc.bin")
    done = cli("entropy", "adc.bin", "--format", "u16")
    assert (done.status, done.out) == (2, "")
    assert "samples of 12 bits" in flat(done.err)
    assert "--take-bits 2:6" in flat(done.err)
    for cell in ("bit  0: 0.00", "bit  1: 0.00", "bit  2: 0.9", "bit 11: 0.00"):
        assert cell in done.err
    assert "give its --format" in flat(cli("entropy", "adc.bin").err)


def test_bits_that_only_copy_a_lower_one_add_nothing():
    with pytest.raises(rngtest.InputError, match="--take-bits 0:") as caught:
        rngtest.entropy(np.random.default_rng(1).normal(2048, 3, 60_000).astype(int))
    assert "bit  0: 0.9" in str(caught.value)
    assert all(f"bit {bit:>2}: 0.00" in str(caught.value) for bit in range(6, 12))


@pytest.mark.parametrize("value", [0, 1, 65, 255])
def test_a_constant_source_has_no_entropy(cli, value):
    Path("stuck.bin").write_bytes(bytes([value]) * 10**6)
    done = cli("entropy", "stuck.bin", "--iid", "--html", "stuck.html")
    assert done.status == 0
    assert done.out.startswith("Entropy: 0 bits a sample, by most-common-value; it is constant.")
    assert cli("entropy", "stuck.bin", "--at-least", 0.1).status == 1


def test_one_sample_is_too_few(cli):
    Path("one.bin").write_bytes(b"\x93")
    assert cli("entropy", "one.bin", "--html", "one.html").status == 3


def test_more_than_the_limit_is_refused_from_a_file_and_from_a_pipe(cli, monkeypatch):
    monkeypatch.setattr(reading, "MAX_SAMPLES", 20_000)
    BELL.tofile("fits.bin")
    assert cli("entropy", "fits.bin").status == 0
    Path("long.bin").write_bytes(content := BELL.tobytes() + b"\1")
    cli("entropy", "long.bin").assert_refused("at most 20,000 samples", "-n 1e6")
    os.mkfifo("pipe")
    threading.Thread(target=Path("pipe").write_bytes, args=(content,), daemon=True).start()
    cli("entropy", "pipe").assert_refused("at most 20,000 samples")
    cli("entropy", "pcg64", "-n", 20_001).assert_refused("at most 20,000 samples")


@pytest.mark.parametrize(
    ("options", "phrase"),
    [
        (["--restart"], "1,000 restarts"),
        (["--initial", 2], "is for --restart"),
        (["--at-least", "nan"], "--at-least must"),
        (["--at-least", -1], "--at-least must"),
        (["-n", 0], "-n must"),
        (["--bits", 4], "outside the range 0..15"),
        (["--bits", 12], "Give their --format"),
        (["--take-bits", "8:9"], "highest bit is bit 7"),
        (["--json", "bell.bin"], "bell.bin"),
    ],
)
def test_bad_options_are_refused(cli, options, phrase):
    BELL.tofile("bell.bin")
    cli("entropy", "bell.bin", *options).assert_refused(phrase)
    assert Path("bell.bin").read_bytes() == BELL.tobytes()


def test_run_points_here_for_an_uneven_capture_alone(cli):
    np.random.default_rng(1).normal(128, 30, 50_000).clip(0, 255).astype("u1").tofile("adc.bin")
    done = cli("run", "adc.bin", "--format", "u8")
    assert "rngtest entropy adc.bin --format u8" in flat(done.out)
    np.resize(np.random.default_rng(1).permutation(256), 50_000).astype("u1").tofile("cycle.bin")
    for other in (["cycle.bin", "--format", "u8"], ["randu", "--max-bytes", "100KB"]):
        done = cli("run", *other)
        assert done.status == 1
        assert "rngtest entropy" not in done.out
