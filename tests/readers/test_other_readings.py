"""Files that could be read in two ways, and binary files in less usual layouts."""

import base64
import gzip
import io
import json
import uuid
import zipfile

import numpy as np
import openpyxl
import pytest

import rngtest
from rngtest.errors import InputError
from rngtest.readers import Reading, open_reader
from rngtest.readers.counts.reading import read_counts
from rngtest.targets import weight_files
from rngtest.targets.laws import as_law

NOISE = {"default_words": "u8", "expects_noise": True}
CROCKFORD = "0123456789ABCDEFGHJKMNPQRSTVWXYZ"


@pytest.fixture
def rng():
    return np.random.default_rng(1)


@pytest.fixture
def saved(tmp_path):
    def save(content):
        (path := tmp_path / "file").write_bytes(
            content.encode() if isinstance(content, str) else content
        )
        return str(path)

    return save


def read(path, for_draws=False, **options):
    with open_reader(path, Reading(**options), for_draws) as reader:
        return reader.read_fully(10**7).tolist(), reader.warnings


def npy(array):
    np.save(file := io.BytesIO(), array)
    return file.getvalue()


@pytest.mark.parametrize("spread", [0, 0.1, 0.2, 0.3, 0.6, 1, 2, 5, 12])
def test_noise_at_any_level_is_read_as_bytes(saved, rng, spread):
    for level in np.arange(0, 256, 0.7):
        data = rng.normal(level, spread, 20_000).round().clip(0, 255).astype("u1").tobytes()
        values, warnings = read(saved(data), **NOISE)
        if values != list(data):  # These bytes are just what a text of digits would hold.
            assert set(data) in ({48, 49}, {48, 49, 50}, {49, 50, 51}), level
            assert "--format u8" in warnings[0]


@pytest.mark.parametrize("level", [10, 32, 48, 52, 66, 100])
def test_noise_with_spikes_or_missing_codes_is_read_as_bytes(saved, rng, level):
    spiked = rng.normal(level, 0.5, 20_000).round().astype("u1")
    spiked[::300] = rng.integers(0, 256, 67)
    stepped = 2 * rng.normal(level / 2, 0.4, 20_000).round().astype("u1")
    for values in (spiked, stepped):
        assert read(saved(values.tobytes()), **NOISE)[0] == values.tolist()


@pytest.mark.parametrize("end", ["", "\n"])
@pytest.mark.parametrize("between", ["", " ", ",", "\n", "\r\n", "\t"])
def test_samples_in_text_are_still_text(saved, rng, between, end):
    for values in (rng.random(5000) < 0.01, rng.integers(1, 7, 5000), rng.integers(0, 10, 5000)):
        values = values.astype(int).tolist()
        assert read(saved(between.join(map(str, values)) + end), **NOISE)[0] == values
    data = rng.normal(128, 9, 3000).astype("u1").tobytes()
    for text in (between.join(f"{byte:02x}" for byte in data), base64.b64encode(data).decode()):
        assert read(saved(text + end), **NOISE)[0] == list(data)


@pytest.mark.parametrize("end", ["", "\n"])
def test_hex_with_no_letter_is_not_taken_for_digits(saved, rng, end):
    data = rng.normal(68, 0.6, 3000).astype("u1").tobytes()
    with pytest.raises(InputError, match="--format digits, hex or u8"):
        read(path := saved(data.hex() + end), **NOISE)
    assert read(path, format="hex", **NOISE)[0] == list(data)


@pytest.mark.parametrize("bits", [24, 31, 32])
def test_the_width_in_dieharders_header_is_only_room(saved, rng, bits):
    values = "".join(f"{value:10}\n" for value in rng.integers(0, 2**bits, 5000))
    path = saved(f"#===\n# generator x  seed = 1\n#===\ntype: d\ncount: 5000\nnumbit: 32\n{values}")
    result = rngtest.run(path, "classic")
    assert (result.verdict, result.source.range) == ("pass", (0, 2**bits - 1))
    assert any("give --bits 32" in warning for warning in result.warnings) == (bits < 32)


def timed(rng, counts, counter_bits):
    """Return version 7 UUIDs with a counter (RFC 9562, 6.2), or for 80 bits, monotonic ULIDs."""
    tokens, tail_bits = [], max(74 - counter_bits, 0)
    for time, count in enumerate(counts, 1_790_000_000_000):
        start = int.from_bytes(rng.bytes(10)) % 2**counter_bits
        for counter in range(start, start + count):
            rest = counter % 2**counter_bits << tail_bits
            rest |= int.from_bytes(rng.bytes(10)) % 2**tail_bits
            if counter_bits == 80:
                word = time << 80 | rest
                tokens.append("".join(CROCKFORD[word >> 5 * i & 31] for i in range(25, -1, -1)))
            else:
                word = time << 80 | 7 << 76 | rest >> 62 << 64 | 2 << 62 | rest % 2**62
                tokens.append(str(uuid.UUID(int=word)))
    return tokens


@pytest.mark.parametrize("counter_bits", [0, 12, 14, 18, 32, 42, 74, 80])
@pytest.mark.parametrize("burst", [[200] * 10, [2] * 5, [3000]])
def test_a_counter_that_shows_late_fails_nothing(saved, rng, counter_bits, burst):
    tokens = timed(rng, [1] * 3000 + burst, counter_bits)
    result = rngtest.run(saved("\n".join(tokens)), "classic")
    assert result.verdict == "pass"
    left_out = f"Left out {sum(burst) - len(burst):,} tokens"
    assert any(left_out in warning for warning in result.warnings) == (
        counter_bits > 12 or sum(burst) < 32
    )


@pytest.mark.parametrize("counter_bits", [14, 16, 18, 26])
def test_a_counter_of_any_width_fails_nothing(saved, rng, counter_bits):
    tokens = timed(rng, [20] * 400, counter_bits)
    assert rngtest.run(saved("\n".join(tokens)), "classic").verdict == "pass"


def test_a_token_that_is_repeated_within_a_late_burst_fails(saved, rng):
    tokens = timed(rng, [1] * 3000 + [200, 1, 1], 42)
    tokens[-5] = tokens[-50]
    result = rngtest.run(
        saved("\n".join(tokens)),
    )
    assert result.verdict == "fail"
    assert any("is the same as token" in finding for finding in result.findings)


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize(
    ("shape", "kind"), [((3000, 4), "f8"), ((7, 500), ">i2"), ((9, 3, 5), "?")]
)
def test_an_array_in_fortran_order_is_read_by_rows(saved, rng, shape, kind, pack):
    array = np.asfortranarray(rng.integers(0, 3, shape).astype(kind))
    assert read(saved(pack(npy(array))), True) == (array.ravel().tolist(), [])
    values, warnings = read(saved(pack(npy(array) + bytes(64))), True)
    assert values == array.ravel().tolist()
    assert warnings == ["Left out the bytes that follow the array."]
    with pytest.raises(InputError, match="rows are not whole"):
        read(saved(pack(npy(array)[:-8])), True)


def test_bytes_after_an_array_are_named_beside_another_warning(saved):
    warnings = read(saved(gzip.compress(npy(np.arange(9)) + bytes(64)) + b"end"))[1]
    assert len(warnings) == 2


@pytest.mark.parametrize("end", ["", "\n"])
def test_what_follows_a_list_needs_no_line_end(saved, rng, end):
    values = rng.integers(0, 256, 600).tolist()
    rows = ",\n".join(
        ", ".join(f"0x{v:02x}" for v in values[i : i + 12]) for i in range(0, 600, 12)
    )
    in_c = f"unsigned char data[] = {{\n{rows}\n}};\nunsigned int data_len = 600;"
    in_json = '{"values": ' + json.dumps(values) + ',\n "count": 600}'
    for text in (in_c, in_json):
        assert read(saved(text + end)) == (values, [])


def test_a_short_last_row_of_a_dump_needs_no_line_end(saved, rng):
    data = rng.bytes(1000)
    text = "\n".join(f"{i:08x}  {data[i : i + 16].hex(' ')}" for i in range(0, 1000, 16))
    assert read(saved(text))[0] == list(data)


def formulas(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.calculation.fullCalcOnLoad = True
    book.save(plain := io.BytesIO())
    with zipfile.ZipFile(plain) as before, zipfile.ZipFile(file := io.BytesIO(), "w") as after:
        for name in before.namelist():
            after.writestr(name, before.read(name).replace(b"<v>", b"<f>RAND()</f><v>"))
    return file.getvalue()


def test_a_formula_may_be_0_unless_its_whole_column_is(saved, rng):
    digits = [0, *rng.integers(0, 10, 200).tolist()]
    assert read(saved(formulas([digit] for digit in digits)))[0] == digits
    with pytest.raises(InputError, match=r"row 1 .*never calculated"):
        read(saved(formulas([digit, 0] for digit in digits)))


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize("kind", ["f8", "f4", ">f8", "i8"])
def test_weights_in_a_npy_file(saved, rng, kind, pack):
    weights = rng.integers(1, 99, 50).astype(kind)
    assert as_law(saved(pack(npy(weights)))).masses == pytest.approx(weights / weights.sum())


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (npy(np.array([None, 1])), "not an array of weights"),
        (npy(np.ones(9))[:-8], "not an array of weights"),
        (bytes(2**20 + 1), "limit of 1 MiB"),
        ("1\n" * 101, "limit of 100 lines"),
        ("Die,2024\n1,1\n2,1\n3,1\n", "line 1: 'Die' may be a title"),
        ("Urn 3\n\nred 2\nblue 3\ngreen 4\n", "may be a title"),
        ("Urn,3\nred,0.25\nblue,0.75\n", "may be a title"),
        ("Urn,2024\nred,2\nblue,3\n", "may be a title"),
        ("a,1\n##ing,\nb,2\n", "line 2"),
    ],
    ids=range(9),
)
def test_weights_that_are_refused(saved, monkeypatch, content, words):
    monkeypatch.setattr(weight_files, "MAX_BYTES", 2**20)
    monkeypatch.setattr(weight_files, "MAX_LINES", 100)
    with pytest.raises(InputError, match=words):
        as_law(saved(content))


@pytest.mark.parametrize(
    ("text", "classes"),
    [
        ("Die,2024\nface,weight\n1,1\n2,1\n", [1, 2]),
        ("value,weight\nmiss,3\n1,1\n2,1\n", ["miss", "1", "2"]),
        ("miss,0.5\n1,0.25\n2,0.25\n", ["miss", "1", "2"]),
        ("# tokens\n##ing 1\n# 2\n#a 3\n", ["##ing", "#", "#a"]),
    ],
)
def test_titles_and_comments_are_told_from_classes(saved, text, classes):
    assert as_law(saved(text)).values.tolist() == classes


@pytest.mark.parametrize("between", [",", "\t", " ", ": ", " ; "])
def test_a_tally_keeps_labels_that_begin_like_comments(saved, between):
    counts = {"##ing": 31, "play": 25, "#": 40, "//": 12, "#!": 7, "##ed": 9}
    rows = "".join(f"{label}{between}{count}\n" for label, count in counts.items())
    found = read_counts(saved(f"# 124 tokens, from run 2\n{rows}## the end\n"), Reading())
    assert dict(zip(found.values, found.counts, strict=True)) == counts
    assert "without 2 comments" in found.description
