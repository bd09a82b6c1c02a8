"""Weights and labels, in the forms that people give them."""

import bz2
import csv
import gzip
import io
import lzma

import numpy as np
import openpyxl
import pytest

from rngtest.core.labels import OTHERS, Labels
from rngtest.errors import InputError
from rngtest.readers import Reading, open_reader
from rngtest.targets.laws import as_law

NAMES = ["red", "dark green", "blue"]
CODES = [0, 1, 2, 2, 1, 0, 0, 2]
WORDS = [NAMES[code] for code in CODES]


def saved(tmp_path, text):
    (path := tmp_path / "file.csv").write_bytes(text.encode() if isinstance(text, str) else text)
    return str(path)


def read(path, labels, **options):
    with open_reader(path, Reading(labels=labels, **options), for_draws=True) as reader:
        return reader.read_fully(10**6).tolist()


@pytest.mark.parametrize(
    "text",
    [
        "a b,1\nc,3",
        '\ufeff"name";"weight"\r\n"a b";0,25\r\n"c";0,75\r\n',
        "A title\n\nname\tshare\na b\t25%\nc\t75%\nTotal\t100%\n",
        ",name,p\n0,a b,1/4\n1,c,3/4\n",
        "weight,name\n1,a b\n3,c\n",
    ],
)
def test_a_file_of_weights(tmp_path, text):
    law = as_law(saved(tmp_path, text))
    assert (law.values.tolist(), law.masses.tolist()) == (["a b", "c"], pytest.approx([0.25, 0.75]))


def vocabulary(seed):
    """Return weights for labels that a tally's reader would drop, split or change."""
    rng = np.random.default_rng(seed)
    odd = ["##ing", "#", "# x", "//", ",", "-", "a: b", "two\nlines", '"', "\u2212", "\x01"]
    labels = ["%PDF-1.4", *rng.permutation(odd + [f"t{i}" for i in range(300)]).tolist(), "total"]
    return dict(zip(labels, rng.integers(0, 50, len(labels)) / 4, strict=True))


def as_csv(weights, delimiter=","):
    csv.writer(text := io.StringIO(), delimiter=delimiter).writerows(weights.items())
    return text.getvalue()


def as_workbook(*sheets):
    book = openpyxl.Workbook(write_only=True)
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(data := io.BytesIO())
    return data.getvalue()


def assert_gives(path, weights):
    law, expected = as_law(path), as_law(weights)
    assert law.values.tolist() == expected.values.tolist()
    assert law.masses == pytest.approx(expected.masses)


@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress, lzma.compress])
@pytest.mark.parametrize(("seed", "delimiter"), list(enumerate(",;\t|")))
def test_any_label_is_kept_with_or_without_compression(tmp_path, pack, seed, delimiter):
    weights = vocabulary(seed)
    assert_gives(saved(tmp_path, pack(as_csv(weights, delimiter).encode())), weights)


@pytest.mark.parametrize("encoding", ["utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_weights_in_a_wide_encoding(tmp_path, encoding):
    weights = dict(enumerate(np.random.default_rng(1).random(20)))
    assert_gives(saved(tmp_path, as_csv(weights).encode(encoding)), weights)


@pytest.mark.parametrize("classes", [NAMES, [1, 2, 3]])
@pytest.mark.parametrize("form", ["2^-{}", "2**-{}", "2^\u2212{}"])
def test_weights_as_negative_powers(tmp_path, classes, form):
    powers = dict(zip(classes, np.random.default_rng(1).integers(1, 12, 3).tolist(), strict=True))
    text = as_csv({label: form.format(power) for label, power in powers.items()})
    assert_gives(saved(tmp_path, text), {label: 2**-power for label, power in powers.items()})


def test_weights_in_a_workbook(tmp_path):
    weights = dict(zip([*NAMES, "a,b", "#"], np.random.default_rng(1).random(5), strict=True))
    rows = [["Weights of 2024"], [], ["label", "weight"], *weights.items()]
    assert_gives(saved(tmp_path, as_workbook(rows)), weights)
    with pytest.raises(InputError, match=r"2 sheets have values\. Keep only the weights$"):
        as_law(saved(tmp_path, as_workbook(rows, rows)))


def test_compressed_weights_that_are_cut_short_are_refused(tmp_path):
    data = gzip.compress(as_csv(vocabulary(1)).encode())
    with pytest.raises(InputError, match="cut short"):
        as_law(saved(tmp_path, data[: len(data) // 2]))


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ([1, -1], "weight of 1 is -1"),
        ({"a": np.nan}, "weight of 'a' is nan"),
        ([0, 0], "every weight is 0"),
        ("a,1\na,2\n", "more than one weight"),
        ("a,\nb,2\n", "no number for a weight"),
        ("a,1\nb,x\nc,2\n", "line 2"),
        ('a,1\nb,"1,500"\n', "is ambiguous"),
    ],
)
def test_bad_weights_are_refused(tmp_path, given, words):
    with pytest.raises(InputError, match=words):
        as_law(saved(tmp_path, given) if isinstance(given, str) else given)


@pytest.mark.parametrize(
    ("text", "column"),
    [
        ("\r\n".join(WORDS), None),
        ("\n".join(["colour", *WORDS]), None),
        (", ".join(WORDS), None),
        (str(WORDS), None),
        ("".join(f'{i};"{word}"\n' for i, word in enumerate(WORDS)), None),
        ("a,b\n" + "".join(f"red,{word}\n" for word in WORDS), "b"),
        ("".join(f"red\t{word}\n" for word in WORDS), "2"),
    ],
)
@pytest.mark.parametrize("known", [NAMES, []])
def test_labels_in_text(tmp_path, text, column, known):
    if known or (text[0] != "0" and column != "2"):  # Otherwise the digits are read.
        assert read(saved(tmp_path, text), Labels(known), column=column) == CODES


def test_a_doubtful_column_is_not_guessed(tmp_path):
    with pytest.raises(InputError, match="--column"):
        read(saved(tmp_path, "a,b\n" + "red,blue\n" * 9), Labels(NAMES))


def test_long_arrays_are_numbered_as_short_ones_are():
    words = np.random.default_rng(1).integers(0, 5000, 40_000).astype(str)
    for known in ([], ["7", "x"]):
        quick, plain = Labels(known), Labels(known)
        for part in (words, words.astype("U4"), words.astype("S")):
            assert (quick.encode(part) == plain.encode(part.astype(object))).all()
    assert (len(quick.names), quick.names[-1]) == (1027, OTHERS)
