"""Whatever the form of a file, its values read back equal. Anything else gets a clear error."""

import contextlib
import gzip
import pickle
import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from saved_forms import ANY_NUMBERS, FLOATS, WORDS, hexdump, lines, npy, save, table
from support import good_words

import rngtest
from rngtest.readers import Reading, open_reader
from rngtest.readers import lines as blocks

INTEGERS = good_words(3000).tolist()
FRACTIONS = np.random.default_rng(0).random(3000).tolist()
NORMALS = np.random.default_rng(0).normal(size=3000).tolist()


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("readers") / "data"


def read(path, for_draws=False, **options):
    with open_reader(path, Reading.from_options(**options), for_draws) as reader:
        return reader.read_fully(10**9).tolist(), reader.warnings


@pytest.mark.parametrize("name", ANY_NUMBERS | WORDS)
def test_integers_in_any_form_give_the_same_statistics(name, path):
    options = save(path, (ANY_NUMBERS | WORDS)[name], INTEGERS)
    result = rngtest.run(path, "classic", **options)
    assert result.results == rngtest.run(np.array(INTEGERS, np.uint32), "classic").results
    assert (result.source.range, result.values_read) == ((0, 2**32 - 1), len(INTEGERS))


@pytest.mark.parametrize("name", ANY_NUMBERS | FLOATS)
def test_floats_in_any_form_read_back_equal(name, path):
    for values, for_draws in ((FRACTIONS, False), (NORMALS, True)):
        options = save(path, (ANY_NUMBERS | FLOATS)[name], values)
        assert read(path, for_draws, **options) == (values, [])


@pytest.mark.parametrize("name", ["r", "excel-de", "f64", "xz", "log"])
def test_the_sampler_battery_reads_them_too(name, path):
    options = save(path, (ANY_NUMBERS | FLOATS)[name], NORMALS)
    result = rngtest.run_sampler(path, "norm", **options)
    assert result.results == rngtest.run_sampler(np.array(NORMALS), "norm").results
    assert result.verdict == "pass"


@pytest.mark.parametrize("name", ANY_NUMBERS | WORDS)
def test_where_the_blocks_fall_does_not_matter(name, path, monkeypatch):
    values = good_words(12_000).tolist()
    options = save(path, (ANY_NUMBERS | WORDS)[name], values)
    monkeypatch.setattr(blocks, "BLOCK", 997)
    assert read(path, **options) == (values, [])


@pytest.mark.parametrize("separator", ["", " ", "\n"])
def test_binary_digits(separator, path):
    bits = (good_words(2000) & 1).tolist()
    path.write_text(separator.join(map(str, bits)) + "\n")
    assert read(path)[0] == bits
    assert rngtest.run(path, "classic").source.range == (0, 1)


def test_a_dump_spells_out_the_rows_that_a_star_stands_for(path):
    data = good_words(8).tobytes() + bytes(160) + good_words(9).tobytes() + b"\xff" * 92
    path.write_text(hexdump(data))
    assert bytes(read(path, format="u8")[0]) == data


@given(
    st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=60),
    st.sampled_from(["{!r}", "{:.17g}", "{:.18e}", "{:.30E}", "{:.3f}", "{:.6e}"]),
)
def test_floats_parse_as_python_parses_them(path, values, pattern):
    texts = ["0.5", *(pattern.format(value) for value in values)]
    path.write_text(lines(texts))
    assert read(path, format="text")[0] == [float(text) for text in texts]


def test_floats_near_a_tie_round_correctly(path):
    bits = good_words(40_000, dtype=np.uint64) >> 2
    texts = [f"{x:.{15 + i % 5}e}" for i, x in enumerate(bits.view(float).tolist())]
    texts += [f"{2**53 + k}.0" for k in range(9)] + ["4.9e-324", "2.2250738585072011e-308"]
    path.write_text(lines(texts))
    assert read(path)[0] == [float(text) for text in texts]


@given(st.integers(0, 2**32), st.integers(100, 700), st.integers(4, 63), st.data())
@settings(max_examples=200)
def test_what_is_written_in_any_form_reads_back_equal(path, seed, count, bits, data):
    rng = np.random.default_rng(seed)
    values = rng.integers(-(2**bits) * (seed % 2), 2**bits, count).tolist()
    options = save(path, ANY_NUMBERS[data.draw(st.sampled_from(sorted(ANY_NUMBERS)))], values)
    assert read(path, **options)[0] == values


FRAGMENTS = st.sampled_from(
    [
        *(bytes([byte]) for byte in b'0159ae-+.,; \t\r\n"#[]*|x\0\xff'),
        *(b"0.5\n" * 30, b"17,", b"\xff\xfe", b"\x1f\x8b\x08\0", b"\x93NUMPY\1\0"),
        *(b"00000000: ", b"[1] ", b"9" * 30),
    ]
)


@given(st.binary(max_size=300) | st.lists(FRAGMENTS, max_size=80).map(b"".join), st.data())
@settings(max_examples=1500)
def test_arbitrary_bytes_give_values_or_a_clear_error(path, content, data):
    path.write_bytes(content)
    choices = [{}, {}, {"column": 2}, {"pattern": "[0-9a.]+"}]
    choices += [{"format": name} for name in ("text", "hex", "bits", "npy", "f32")]
    reading = Reading.from_options(**data.draw(st.sampled_from(choices)))
    message = None
    try:
        with rngtest.sources.open_source(path, reading=reading) as source:
            values = source.read_fully(10**6)
    except rngtest.InputError as error:
        message = str(error)
    if message:
        assert str(path) in message or "does not fit" in message
    else:
        assert (
            values.size == 0 or source.range.lo <= values.min() <= values.max() <= source.range.hi
        )


def spoiled(text, line, token):
    rows = text.split("\n")
    rows[line - 1] = token
    return "\n".join(rows)


@pytest.mark.parametrize(
    ("content", "options", "phrases"),
    [
        (table(INTEGERS, "a,b\n", "{x},{x}"), [], ["several columns", "(a, b)", "--column"]),
        (table(INTEGERS, "left,right\n", "{x},{x}"), ["--column", "rihgt"], ["right?"]),
        (lines([x % 7000 + 3000 for x in INTEGERS]), [], ["not a usual range", "--range"]),
        ("01 17 42 09 33 80 25\n", [], ["hex or decimal", "--format hex"]),
        (spoiled(lines(INTEGERS), 2500, "12z4"), [], ["line 2,500", "'12z4'"]),
        (spoiled(lines(FRACTIONS), 7, "NA"), [], ["line 7", "'NA'"]),
        (spoiled(lines(FRACTIONS), 1200, "1.5"), [], ["line 1,200", "outside [0, 1]"]),
        (spoiled(lines(FRACTIONS), 1200, "nan"), [], ["line 1,200"]),
        (spoiled(table(INTEGERS, "n,x\n", "{i},{x}"), 900, "898,"), [], ["line 900", "empty"]),
        (spoiled(table(INTEGERS, "n,x\n", "{i},{x}"), 2, "0,#REF!"), [], ["line 2", "#REF!"]),
        (spoiled(lines(INTEGERS), 1, "NA"), [], ["line 1", "'NA'"]),
        ("[null, " + str(FRACTIONS)[1:], [], ["line 1", "'null'"]),
        (spoiled(lines([3, 5] * 50), 60, "7"), ["--range", "1:6"], ["line 60", "1..6"]),
        ("It was a dark and stormy night.\n" * 50, [], ["--pattern", "--format u8"]),
        ("ready\n" * 50, ["--pattern", r"x=(\d+)"], ["matches nothing"]),
        ("ready\n", ["--pattern", "("], ["not a valid regular expression"]),
        ("title\n" * 200 + lines(INTEGERS), [], ["100 lines"]),
        (lines(INTEGERS) + "7" * 10**6, [], ["line 3,001", "limit"]),
        (table(INTEGERS, "n,x\n", "{i},{x}") + "1," + "x" * 2**22, [], ["line 3,002", "limit"]),
        (b"\x93NUMPY\2\0\xff\xff\xff\x7f" + b" " * 99, [], ["header within 10,000 bytes"]),
        (npy(np.zeros((30, 2))), [], ["shape (30, 2)"]),
        (b"PK\3\4" + good_words(99).tobytes(), [], ["zip archive"]),
        (gzip.compress(lines(INTEGERS).encode())[:-8] + bytes(8), [], ["damaged"]),
    ],
    ids=lambda value: "" if isinstance(value, str | bytes) else " ".join(value),
)
def test_a_doubtful_file_is_refused_with_the_cause(cli, tmp_path, content, options, phrases):
    (tmp_path / "data").write_bytes(content.encode() if isinstance(content, str) else content)
    cli("run", "data", "--battery", "classic", *options).assert_refused("data", *phrases)


def test_npy_never_unpickles(cli, tmp_path):
    class Trap:
        def __reduce__(self):
            return open, (str(tmp_path / "sprung"), "w")

    np.save(tmp_path / "data.npy", np.array([Trap()]))
    cli("run", "data.npy").assert_refused("object")
    assert not (tmp_path / "sprung").exists()
    pickle.loads(pickle.dumps(Trap())).close()
    assert (tmp_path / "sprung").exists()


@pytest.mark.parametrize(
    ("content", "phrase"),
    [
        (lines([f"{x:08x}" for x in INTEGERS]) + "3fa", "incomplete"),
        (lines([f"{x:.6f}" for x in FRACTIONS]) + "0.12", "incomplete"),
        (lines(FRACTIONS) + "1.5e", "incomplete"),
        (str(INTEGERS)[:-1] + ", 17", "incomplete"),
        (np.array(INTEGERS, "<u4").tobytes() + b"abc", "3 bytes"),
        (npy(np.array([*INTEGERS, 5]))[:-8], "1 value short"),
        (npy(np.array(INTEGERS)) + bytes(16), "bytes that follow"),
        (gzip.compress(lines(INTEGERS).encode())[:-8], "cut short"),
    ],
    ids=range(8),
)
def test_a_torn_end_is_left_out_with_a_warning(path, content, phrase):
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    values, warnings = read(path)
    assert len(values) == 3000
    assert phrase in " ".join(warnings)


@pytest.mark.parametrize("name", ["lines", "one-line", "title", "gzip"])
@pytest.mark.slow
def test_memory_does_not_grow_with_the_file(name, path):
    peaks = []
    for repeats in (100, 800):
        save(path, ANY_NUMBERS[name], INTEGERS * repeats)
        with contextlib.closing(open_reader(path, Reading())) as reader:
            reader.read(1)
            tracemalloc.start()
            while reader.read(2**16) is not None:
                pass
            peaks.append(tracemalloc.get_traced_memory()[1])
            tracemalloc.stop()
    assert peaks[1] < peaks[0] + 20e6


def test_mixed_line_ends_in_a_long_file(tmp_path):
    ends = np.random.default_rng(0).choice(["\n", "\r", "\r\n"], 300_000).tolist()
    text = "".join(f"{i}{end}" for i, end in enumerate(ends))
    (tmp_path / "long").write_bytes(text.encode())
    assert read(tmp_path / "long")[0] == list(range(len(ends)))
    (tmp_path / "long").write_bytes(f"{text}oops\n".encode())
    with pytest.raises(rngtest.InputError, match="line 300,001"):
        read(tmp_path / "long")


def vector_table(path, spoiled_row=None, text=None):
    rows = [",".join(map(repr, NORMALS[i : i + 3])) for i in range(0, 3000, 3)]
    if text:
        rows[spoiled_row] = text
    path.write_text("\n".join(["x,y,z", *rows]) + "\n")
    return path


def test_a_table_of_vectors_reads_row_by_row(path):
    result = rngtest.run_sampler(vector_table(path), "independent:norm;norm;norm")
    direct = rngtest.run_sampler(np.reshape(NORMALS, (-1, 3)), "independent:norm;norm;norm")
    assert [o.p_value for o in result.results] == [o.p_value for o in direct.results]


@pytest.mark.parametrize("row", [0, 1, 700])
@pytest.mark.parametrize(
    "text", [",0.5,0.25", "0.5,,0.25", "0.5,0.25,", "(1.5),0.5,0.25", "about 1.5,0.5,0.25"]
)
def test_a_spoiled_vector_is_named_and_shifts_no_other(path, row, text):
    with pytest.raises(rngtest.InputError, match=f"line {row + 2}: "):
        rngtest.run_sampler(vector_table(path, row, text), "independent:norm;norm;norm")


@pytest.mark.parametrize("row", [0, 1, 700])
def test_a_negative_in_brackets_is_not_read_as_positive(path, row):
    values = [repr(value) for value in NORMALS]
    values[row] = "(1.5)"
    path.write_text("\n".join(values) + "\n")
    with pytest.raises(rngtest.InputError, match=rf"line {row + 1}: '\(1.5\)'"):
        read(path, for_draws=True)
