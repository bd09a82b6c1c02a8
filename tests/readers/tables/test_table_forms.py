"""Tables, logs and alphabets, alone and in any combination, give the values that were written."""

import base64
import datetime
import gzip
import json
import shlex

import numpy as np
import pytest
from saved_forms import lines, rows

import rngtest
from rngtest.readers import Reading, open_reader
from rngtest.readers import lines as blocks

RNG = np.random.default_rng(3)
DICE, OCTETS = RNG.integers(1, 7, 900).tolist(), RNG.integers(0, 256, 900).tolist()
COINS, DIGITS = RNG.integers(0, 2, 900).tolist(), RNG.integers(0, 10, 900).tolist()
CARDS, SPINS = RNG.integers(0, 52, 900).tolist(), RNG.integers(0, 38, 900).tolist()
FRACTIONS = RNG.random(900).tolist()
DECK = [f"{rank}{suit}" for rank in [*range(2, 11), *"AJKQ"] for suit in "CDHS"]


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        (path := tmp_path / "data").write_bytes(
            content if isinstance(content, bytes) else content.encode()
        )
        with open_reader(path, Reading.from_options(**options)) as reader:
            read.reader = reader
            return reader.read_fully(10**9).tolist()

    return read


def moment(i, form):
    return (datetime.datetime(2020, 1, 1) + datetime.timedelta(i // 7, i * 1.137)).strftime(form)


def joined(items, separator=""):
    return separator.join(map(str, items))


def each(template, values, *above, below=()):
    body = (template.format(i=i, x=x, t=moment(i, "%H:%M:%S")) for i, x in enumerate(values, 1))
    return lines([*above, *body, *below])


def across(values, width, separator=" "):
    return [joined(row, separator) for row in rows(values, width)]


def grouped(digits, width):
    return across(across(digits, width, ""), 5)


FORMS = {
    "an index beside rows": (each("{i} {x}", across(DICE, 3)), DICE),
    "an index that starts again": (
        each("{x}", [f"{i % 10},{x}" for i, x in enumerate(DICE)]),
        DICE,
    ),
    "a heading like hex": (each("{t},{x}", OCTETS, "time,A0"), OCTETS),
    "a heading that is a number": (each("{i},{x}", DICE, "id,2025"), DICE),
    "settings above the headings": (each("me,{x}", DICE, "seed,5", "who,roll"), DICE),
    "a heading again": (each("{i},{x}", DICE[:450], "n,roll") * 2, DICE[:450] * 2),
    "Japanese": (each("第{i}回\t{x}", DICE, "番号\t出目"), DICE),
    "line breaks in quotes": (each('{x},"a ""b"",\n# 7,3\nc"', DICE, "roll,note"), DICE),
    "Markdown": (each("| {i} | {x} |", DICE, "| id | roll |", "|---|---|"), DICE),
    "a column that ends early": (each("{i},{x}", [*DICE, "", ""]), DICE),
    "a bare total": (lines([*DICE, "", sum(DICE)]), DICE),
    "several totals": (each("me,{x}", DICE, below=[f"Итого,{sum(DICE)}", "Макс,6"]), DICE),
    "a new name in the last row": (each("me,{x}", DICE, below=["Bob,4"]), [*DICE, 4]),
    "dmesg": (each("[{i:5}.25] hwrng: {x:02x}", OCTETS), OCTETS),
    "Python's logging": (each("2026-01-05 {t},{i:03} - INFO - rolled {x}", DICE), DICE),
    "JSON lines": (each('{{"t": {i}, "value": {x}}}', OCTETS), OCTETS),
    "a list within JSON": (json.dumps({"n": 900, "data": OCTETS, "ok": True}, indent=1), OCTETS),
    "a C array": (f"unsigned char x[] = {{\n{joined(map(hex, OCTETS), ', ')}\n}};\n", OCTETS),
    "hex with colons": (joined((f"{x:02x}" for x in OCTETS), ":"), OCTETS),
    "bits in lines of 50": (lines(across(COINS, 50, "")), COINS),
    "dice without separators": (joined(DICE), DICE),
    "dice in groups": (lines(grouped(DICE, 5)), DICE),
    "digits in numbered groups": (each("{i:05}  {x}", grouped(DIGITS, 5)), DIGITS),
    "digits after a point": (f"pi = 3.{joined(DIGITS)}...\n", DIGITS),
    "digits with a count beside": ("3.\n" + each("{x} : {i}0", grouped(DIGITS, 10)), DIGITS),
    "padded numbers": (
        lines(across([f"{x * 257:05}" for x in OCTETS], 6)),
        [x * 257 for x in OCTETS],
    ),
    "Fortran": (lines([f"{x:.16E}".replace("E", "D") for x in FRACTIONS]), FRACTIONS),
    "Fortran's long exponent": (lines([*FRACTIONS, "0.25-100"]), [*FRACTIONS, 0.25e-100]),
    "a run of letters": (joined("HT"[x] for x in COINS), COINS),
    "labels in a code page": (
        each("{i};{x}", [["да", "нет"][x] for x in COINS]).encode("cp1251"),
        COINS,
    ),
    "labels of several words": (lines([["dark green", "red"][x] for x in COINS]), COINS),
    "cards": (lines(across([DECK[x] for x in CARDS], 5)), CARDS),
    "roulette": (lines(["00" if x == 37 else x for x in SPINS]), SPINS),
    "a stuck source beside an index": (each("{i},{x}", [4] * 900), [4] * 900),
}


@pytest.mark.parametrize("name", FORMS)
def test_it_reads_back_with_no_option(read, name):
    content, values = FORMS[name]
    assert read(content) == values


@pytest.mark.parametrize("column", ["all", "2-4", "d1,d2,d3"])
def test_a_stuck_die_is_data_like_the_others(read, column):
    table = each("{i},{x},4,{x}", DICE, "n,d1,d2,d3")
    assert read(table, column=column) == [value for x in DICE for value in (x, 4, x)]


def test_the_result_says_what_was_taken_and_what_was_left(read):
    read(each("{i},{t},{x}", DICE, "n,at,roll", "-,s,pips", below=[f"Total,,{sum(DICE)}"]))
    assert read.reader.description == (
        "decimal integers in column 'roll' after 2 lines of header, leaving out columns "
        "'n' (a counter), 'at' (dates or times)"
    )
    assert read.reader.warnings == [
        f"Left out 1 row below the data, from line 903: 'Total,,{sum(DICE)}'."
    ]


def test_unlike_columns_are_read_together_only_with_a_warning(read):
    table = each("{x}", [f"{a},{b}" for a, b in zip(SPINS, COINS, strict=True)], "number,won")
    with pytest.raises(rngtest.InputError, match="list columns of one kind"):
        read(table)
    read(table, column="all")
    assert "differ in kind or range" in read.reader.warnings[0]


def test_other_lines_of_a_log_are_counted(read):
    log = each("{t} rng: {x}", OCTETS).replace("\n", "\n10:00:00 temp: 25\n", 3)
    assert read(log) == OCTETS
    assert read.reader.warnings == ["Left out 3 lines without 'rng:', from line 2."]


@pytest.mark.parametrize("error", ["#DIV/0!", "#N/A", "#NAME?", "#ЗНАЧ!", "#NV", "Err:502"])
@pytest.mark.parametrize("index", [0, 450, 899])
def test_a_spreadsheets_error_is_a_bad_value(read, error, index):
    with pytest.raises(rngtest.InputError, match=f"line {index + 1}: "):
        read(lines([*DICE[:index], error, *DICE[index + 1 :]]))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (lines(f"temp: {20 + x % 5}\nrng: {x}" for x in OCTETS), "--pattern"),
        (
            lines(
                f"d6,{x}" if c else f"d20,{o % 20 + 1}"
                for x, c, o in zip(DICE, COINS, OCTETS, strict=True)
            ),
            "mixes kinds",
        ),
        (lines(f"{20 + c},{x}" for c, x in zip(COINS, OCTETS, strict=True)), "--column"),
        (lines([*("HT"[x] for x in COINS), "Hh", "T"]), "line 901: 'Hh'"),
        (lines(joined(sorted(row), " ") for row in rows(DICE, 5)), "each row is sorted"),
        (lines(f"{face},{DICE.count(face)}" for face in range(1, 7)), "--tally"),
        (each('{i},"{x:,}"', [x * 3001 + 1000 for x in OCTETS]), "thousands"),
        (lines(DECK[x] for x in CARDS[:99]), "--range 1:"),
        (each("{i},{x}", ["", *DICE], "n,roll"), "line 2: column 'roll' is empty"),
        (each("{i},{x}", [""] * 99, "n,roll"), "column 'roll' is empty"),
        (" " * 10**6 + "\n", "no numbers"),
    ],
    ids=range(11),
)
def test_a_second_reading_is_not_guessed_away(read, content, words):
    with pytest.raises(rngtest.InputError, match=words):
        read(content)


def test_a_finding_names_the_label(tmp_path):
    (tmp_path / "x").write_text(
        lines(RNG.choice(["red", "green", "blue"], 3000, p=[0.5, 0.25, 0.25]))
    )
    assert "'red'" in rngtest.run(tmp_path / "x", "classic").findings[0]


@pytest.mark.slow
def test_flaws_in_words_of_binary_digits_are_found(tmp_path):
    (tmp_path / "x").write_text(lines(f"{pow(16807, i, 2**31 - 1):031b}" for i in range(1, 20001)))
    assert rngtest.run(tmp_path / "x").verdict == "fail"


def lottery_row(rng):
    main = joined((f"{x:02}" for x in sorted(rng.choice(69, 5, replace=False) + 1)), " ")
    return f"{main} {rng.integers(1, 27):02},{rng.random() * 1e6:.2f}"


@pytest.mark.parametrize(
    ("row", "law"),
    [
        (lambda rng: joined(rng.permutation(DECK), ","), "permutation:n=52"),
        (lottery_row, "subset:n=69,k=5"),
    ],
)
@pytest.mark.slow
def test_the_command_that_is_given_for_shuffles_and_draws_passes(cli, tmp_path, row, law):
    rng = np.random.default_rng(1)
    (tmp_path / "my rows").write_text(each("2026-01-05,{x}", [row(rng) for _ in range(600)]))
    refused = cli("run", "my rows")
    refused.assert_refused(law)
    assert cli(*shlex.split(refused.err.splitlines()[-1].partition("rngtest ")[2])).status == 0


SPELLINGS = [str, hex, bin, oct, "{:02X}".format, "{:b}".format, "{:08b}".format, '"{}"'.format]
OTHER_COLUMNS = {
    "n": lambda i: i + 1,
    "番号": lambda i: 5000 - i,
    "date": lambda i: moment(i, "%d.%m.%Y"),
    "at": lambda i: moment(i, "%Y-%m-%dT%H:%M:%S"),
    "seconds": lambda i: f"{1.7e9 + i * 0.37:.2f}",
    "кто": lambda i: ["Аня", "李", "José"][i * i % 7 % 3],
    "note": lambda i: '"first\nsecond"' if i % 50 == 3 else "none",
}
ENCODINGS = [
    str.encode,
    lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    lambda text: text.encode("utf-16"),
    lambda text: gzip.compress(text.rstrip().encode()),
]


def random_table(rng, values):
    """Return a file of these values, in a form that is drawn part by part, and its options."""

    def pick(choices):
        return choices[rng.integers(len(choices))]

    spell, mark, width = pick(SPELLINGS), pick(",;\t| "), pick([1, 1, 2, 4])
    others = rng.permutation(list(OTHER_COLUMNS))[: rng.integers(4)].tolist()
    place, colour = rng.integers(len(others) + 1), pick(["{}", "{}", "\x1b[1;32m{}\x1b[0m"])
    names = [pick(["A0", "value", "уровень"])] if width == 1 else [f"d{j}" for j in range(width)]

    def row(other, own):
        return colour.format(joined([*other[:place], *own, *other[place:]], mark))

    body = [
        row([OTHER_COLUMNS[name](i) for name in others], map(spell, part))
        for i, part in enumerate(rows(values, width))
    ]
    has_names = names != ["A0"] or spell is str
    head = [row(others, names), row(["-"] * len(others), ["counts"] * width)]
    head = head[: rng.integers(3) * has_names]
    head = ["Measurements of Tuesday", "", *head] if head and pick([0, 1]) else head
    sums = [sum(values[j::width]) for j in range(width)]
    foot = [row(["Total"] * len(others), sums)] if spell is str and pick([0, 1]) else []
    options = {"column": "all"} if head and width > 1 else {}
    return pick(ENCODINGS)(lines([*head, *body, *foot])), options


@pytest.mark.parametrize("seeds", [range(40), pytest.param(range(40, 400), marks=pytest.mark.slow)])
def test_any_combination_of_forms_gives_the_same_values(read, monkeypatch, seeds):
    for seed in seeds:
        rng = np.random.default_rng(seed)
        values = rng.integers(
            0, 256, 4 * rng.integers(150, 2500 if seed % 8 == 0 else 400)
        ).tolist()
        content, options = random_table(rng, values)
        monkeypatch.setattr(blocks, "BLOCK", int(rng.integers(500, 9000)))
        assert read(content, **options) == values, seed


def test_combined_forms_give_the_same_statistics(tmp_path):
    plain = rngtest.run(np.array(OCTETS, np.uint8), "classic").results
    for seed in range(6):
        content, options = random_table(np.random.default_rng(seed), OCTETS)
        (tmp_path / "x").write_bytes(content)
        assert rngtest.run(tmp_path / "x", "classic", **options).results == plain


def test_base64_between_the_lines_of_a_pem_file(read):
    body = base64.encodebytes(bytes(OCTETS)).decode()
    words = np.frombuffer(bytes(OCTETS), "<u4").tolist()
    assert read(f"-----BEGIN DATA-----\n{body}-----END DATA-----\n") == words
