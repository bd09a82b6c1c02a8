import gzip
import io
from collections import Counter

import numpy as np
import openpyxl
import pytest

from rngtest.errors import InputError
from rngtest.readers import Reading
from rngtest.readers.counts import reading as tallies

DIE = {1: 1003, 2: 987, 3: 1040, 4: 961, 5: 1012, 6: 1100}
COIN = {"heads": 1503, "tails": 1497}
CARDS = {"ace of spades": 31, "two of clubs": 28, "red joker": 35}


def lines(form, tally=DIE):
    return "".join(
        form.format(v=v, c=c, i=i, p=c / 61) + "\n" for i, (v, c) in enumerate(tally.items())
    )


def across(gap, tally=DIE, heads=("", "")):
    rows = zip(heads, (tally, tally.values()), strict=True)
    return "".join(head + gap.join(map(str, row)) + "\n" for head, row in rows)


def read(tmp_path, data, **options):
    (path := tmp_path / "tally").write_bytes(data.encode() if isinstance(data, str) else data)
    return as_dict(path, **options)


def as_dict(data, **options):
    found = tallies.read_counts(data, Reading.from_options(tally=True, **options))
    return dict(zip(found.values or range(len(found.counts)), found.counts, strict=True))


ROW_FORMS = [
    *("{v},{c}", "{c},{v}", "{v}, {c}", "{v}\t{c}", "{v};{c}", "{v} {c}", "{c:7} {v}", "{c:4} {v}"),
    *("{v}: {c}", "{v}: {c:,}", "{v} = {c}", "{v} -> {c}", '"{v}","{c:,}"', "{v}   {c:,}"),
    *("{v} {c:,}", "| {v} | {c} |", "{v},{c},{p:.2f}", "{v}\t{c}\t{p:.1f}%", "{v},{c},1017"),
    *(
        "{i},{v},{c}",
        "{v}: {c} ({p:.1f}%)",
        "{v}: {c} times",
        "{v},{c}.0",
        "{v},{c},",
        "{v} {c:.18e}",
    ),
    "\x1b[32m{v}\x1b[0m: {c}",
]


@pytest.mark.parametrize("tally", [DIE, COIN, CARDS, {0: 503, 1: 497}], ids=len)
@pytest.mark.parametrize("form", ROW_FORMS)
def test_a_row_for_each_value(tmp_path, form, tally):
    assert read(tmp_path, lines(form, tally)) == tally


@pytest.mark.parametrize("tally", [DIE, COIN, {0: 503, 1: 497}], ids=len)
@pytest.mark.parametrize(
    "write",
    [
        lambda t: "face,count\n" + lines("{v},{c}", t),
        lambda t: "My rolls of 2024\n\n目;число\n" + lines("{v};{c}", t),
        lambda t: "Die 1\nface count\n" + lines("{v} {c}", t),
        lambda t: "# rolled 6000 times\nn,side\n" + lines("{c},{v}", t),
        lambda t: "key,value\n" + lines("{v},{c}", t),
        lambda t: ",face,count\n" + lines("{i},{v},{c}", t),
        lambda t: ",0\n" + lines("{v},{c}", t),
        lambda t: "  Var1 Freq\n" + lines("{i} {v} {c}", t),
        lambda t: "face,expected,observed,%\n" + lines("{v},1017,{c},{p:.0f}", t),
        lambda t: lines("{v},{c}", t) + f"Total,{sum(t.values())}\n",
        lambda t: lines("{v},{c}", t) + f"Total: {sum(t.values()):,}\n",
        lambda t: lines("{v},{c}", t) + f"Yhteensä,{sum(t.values())}\n",
        lambda t: lines("{v},{c}", t) + f",{sum(t.values())}\n",
        lambda t: "| face | n |\n|---|--:|\n" + lines("| {v} | {c} |", t),
        lambda t: "face\n" + lines("{v}    {c}", t) + "Name: count, dtype: int64\n",
        lambda t: "x\n" + across("  ", t),
        lambda t: across(",", t),
        lambda t: ",My die,,\n,face,count,\n" + lines(",{v},{c},", t),
        lambda t: "My die,\nface,count\n" + lines("{v},{c}", t),
        lambda t: "My die" + "," * len(t) + "\n" + across(",", t, ("face,", "count,")),
        lambda t: across(",", t, ("face,", "count,")),
        lambda t: ", ".join(f"{v}: {c}" for v, c in t.items()),
        lambda t: "My die\n" + lines("{v} {c} {p:.1f}", t),
        lambda t: repr(Counter(t)),
        lambda t: repr({np.array(v)[()]: np.int64(c) for v, c in t.items()}),
        lambda t: repr(list(t.items())),
        lambda t: repr((np.array(list(t)), np.array(list(t.values())))),
        lambda t: "{\n" + lines('  "{v}": {c},', t) + "}",
        lambda t: repr({"die": "red", "counts": t}),
        lambda t: repr([{"face": v, "count": c} for v, c in t.items()]),
        lambda t: lines("{v},{c}", t).replace("\n", "\r\n").encode("utf-16"),
        lambda t: gzip.compress(lines("{v},{c}", t).encode()),
    ],
)
def test_whole_files(tmp_path, write, tally):
    assert read(tmp_path, write(tally)) == tally


def test_a_sheet_of_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append([1, 2])
    sheet = book.create_sheet("d6")
    for row in [["My die"], [], ["face", "count"], *DIE.items(), ["Total", sum(DIE.values())]]:
        sheet.append([None, *row])
    book.save(saved := io.BytesIO())
    assert read(tmp_path, saved.getvalue(), sheet="d6") == DIE


def test_r_wraps_a_long_table(tmp_path):
    tally = {value: 90 + value * 7 % 23 for value in range(1, 21)}
    parts = [dict(list(tally.items())[i : i + 8]) for i in (0, 8, 16)]
    assert read(tmp_path, "x\n" + "".join(across(" ", part) for part in parts)) == tally


@pytest.mark.parametrize(
    "text",
    [
        lines("{c}"),
        "count\n" + lines("{c:,}"),
        "n," + lines("{c},").replace("\n", ""),
        "[1] 1003 987 1040\n[4] 961 1012 1100",
    ]
    + [gap.join(map(str, DIE.values())) for gap in (",", " ", "\t")]
    + [str(list(DIE.values())), repr(np.array(list(DIE.values())))],
)
def test_bare_counts(tmp_path, text):
    assert list(read(tmp_path, text).values()) == list(DIE.values())


def test_spellings_of_values_and_counts(tmp_path):
    assert read(tmp_path, "0,5\n00,6\n1,7\n") == {"0": 5, "00": 6, "1": 7}
    assert read(tmp_path, "1;1.003\n2;987\n3;1 040\n") == {1: 1003, 2: 987, 3: 1040}
    assert read(tmp_path, "#ff0000,12\n#00ff00,14\n") == {"#ff0000": 12, "#00ff00": 14}
    assert read(tmp_path, "Face 1,103\nFace 2,98\n") == {"Face 1": 103, "Face 2": 98}
    assert read(tmp_path, "Rank,Ball,Times\n1,8,11\n2,7,10\n3,9,6\n") == {8: 11, 7: 10, 9: 6}
    wide = {value: 900 + value * 7 % 23 for value in range(1024)}
    assert all(read(tmp_path, across(gap, wide)) == wide for gap in (" ", ",", ", "))
    assert read(tmp_path, "face,count\n6,1000\n") == {6: 1000}
    assert read(tmp_path, lines("{v},{c}"), take_bits="0:0") == {1: 3055, 0: 3048}
    for form in ("{v:02x} {c}", "{v:#x} {c}", "{v:08b} {c}"):
        tally = {value: 900 + value * 7 % 23 for value in range(256)}
        assert read(tmp_path, lines(form, tally)) == tally


def test_several_dice_need_a_column(tmp_path):
    for text in ("face,red,blue\n" + lines("{v},{c},9{i}1"), lines("{v},{c},9{i}1")):
        with pytest.raises(InputError, match="--column"):
            read(tmp_path, text)
        assert read(tmp_path, text, column=2) == DIE
    text = across(",", heads=("face,", "red,")) + "blue,5,4,7,7,6,8\n"
    assert read(tmp_path, text, column="red") == DIE


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,50\n2,-3\n3,40\n", "line 2: the count -3 is negative"),
        ("1,0.25\n2,0.5\n3,0.25\n", "line 1: .* shares"),
        ("10,0.2\n20,0.5\n30,0.3\n", "line 1: .* shares"),
        ("1,33.333\n2,33.333\n3,33.334\n", "line 1: .* share"),
        ("a 50%\nb 50%\n", "line 1: .* shares"),
        ("1,50\n2,\n3,40\n", "line 2: the count is missing"),
        ("heads,\ntails,40\nedge,3\n", "line 1: the count is missing"),
        ("1 50\n2\n3 40\n", "line 2 has 1 cell"),
        ("1\n2 50\n3 40\n4 45\n", "line 1 has 1 cell"),
        ("1,50\n2,#DIV/0!\n3,40\n", "line 2: .* not a number"),
        ("1,50\n2,60\n2,70\n3,45\n", "line 3: '2' already has a count, at line 2"),
        ('{"1": 5, "1": 6}', "already has a count"),
        ("1,0\n2,0\n3,0\n", "every count is 0"),
        ("1,50\n2,60\ntotal,120\n", "line 3 gives a total"),
        ("1,1.23457e+11\n2,1.23458e+11\n", "rounded"),
        ("    503 0\n    497 1\n      1 bit\n", "line 3: 'bit' is not a number"),
        ("", "no counts"),
        ("{1: 5, 2}", "expected a value"),
        (bytes(range(256)), "binary"),
    ],
)
def test_bad_tallies_are_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


def test_limits(tmp_path):
    with pytest.raises(InputError, match="32 MiB"):
        read(tmp_path, gzip.compress(bytes(2**20), 1) * 40)
    with pytest.raises(InputError, match="1,048,576 values"):
        read(tmp_path, "1\n" * 2**21)


def test_objects(tmp_path):
    class Series:
        items, __len__ = DIE.items, DIE.__len__

    pairs = np.array(list(DIE.items()))
    for data in (DIE, Counter(DIE), Series(), pairs, pairs.T, 1.0 * pairs, list(DIE.items())):
        assert as_dict(data) == DIE
    assert as_dict(np.unique([0, 1, 1], return_counts=True)) == as_dict([1, 2]) == {0: 1, 1: 2}
    np.save(saved := io.BytesIO(), pairs)
    assert read(tmp_path, saved.getvalue()) == DIE
    for bad in ([], [0.5, 0.5], {1: None}, [np.nan], np.ones((3, 3)), np.ones(()), len, [1, [2]]):
        with pytest.raises(InputError):
            as_dict(bad)
