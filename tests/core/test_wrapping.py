"""Text fits its width, and loses nothing."""

import io
import os

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import columns_of

from rngtest.core.wrapping import as_shown, width_of, wrap, wrap_message

WORDS = st.sampled_from(
    ["a", "=", "-", "--bits", "12", "乱数" * 3, "e\u0301", "x" * 70, "語" * 50, ""]
)


@given(st.lists(WORDS, max_size=60).map(" ".join), st.integers(40, 90), st.integers(0, 6))
def test_lines_fit_and_only_spaces_move(text, width, indent):
    lines = wrap(text, width, indent)
    assert max(map(columns_of, lines)) <= width
    assert "".join("".join(lines).split()) == "".join(text.split())
    assert all(line.startswith(" " * indent) for line in lines[1:])


@pytest.mark.parametrize(
    "phrase",
    [
        "--format u16be --take-bits 4:15.",
        "--range -100:100",
        "9x - 6y + z = 0 (mod 1).",
        "x[n] = x[n-250] xor x[n-147].",
        "`rngtest list generators`.",
        "pip install 'rngtest[cluster]'",
        "my-data/capture-2026-01-05.bin",
    ],
)
def test_what_people_copy_stays_on_one_line(phrase):
    for before in range(40):
        assert any(phrase in line for line in wrap(f"{'a ' * before}{phrase} And so on.", 50, 2))


def test_a_command_is_never_broken():
    command = f"`rngtest run {'long/' * 20}capture.bin --bits 12`"
    assert wrap(f"Try {command} next.", 80) == ["Try", command, "next."]
    bare = command.strip("`")
    assert wrap(f"Test them by: {bare}", 80, 2) == ["Test them by:", f"  {bare}"]


def test_a_compilers_marks_stay_under_the_code():
    code = f"void *make(uint64_t seed) {{ return {'seed + ' * 9}missing; }}"
    quoted = [f"      2 | {code}", f"        | {' ' * code.index('missing')}^~~~~~~"]
    lines = wrap_message(["error: cc failed", *quoted], 80)
    assert max(map(len, lines)) <= 80
    assert lines[-1].index("^") == lines[-2].index("missing")
    assert lines[1][10:].ljust(70) + lines[2][10:] == code


def test_the_width_is_the_users_or_the_terminals_or_80(monkeypatch):
    termios = pytest.importorskip("termios")
    master, slave = os.openpty()
    termios.tcsetwinsize(slave, (24, 132))
    with open(master), open(slave, "w") as terminal:
        assert (width_of(terminal), width_of(io.StringIO())) == (132, 80)
        for given_width, width in {"100": 100, "5": 40, "0": 132, "wide": 132}.items():
            monkeypatch.setenv("COLUMNS", given_width)
            assert width_of(terminal) == width


def test_what_an_encoding_lacks_is_escaped_before_it_is_measured():
    assert as_shown("é乱", io.TextIOWrapper(io.BytesIO(), "latin-1")) == "é\\u4e71"
