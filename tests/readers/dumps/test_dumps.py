import shutil
import subprocess

import numpy as np
import pytest
from saved_forms import hexdump, printed, xxd

from rngtest.errors import InputError
from rngtest.readers import dumps
from rngtest.readers.byte_input import Bytes
from rngtest.readers.dumps import DumpBytes, find_dump

DATA = np.random.default_rng(1).bytes(400)
SAMPLES = {
    "random": DATA,
    "padded": DATA[:203],
    "three rows": DATA[:37],
    "repeats": DATA[:48] + bytes(192) + DATA[:96] + b" " * 144,
    "gutters like values": DATA[:100].hex().encode() + b' |#"a1><' * 6 + b"12 34 ab",
}


class Trickle(Bytes):
    def __init__(self, text, size):
        super().__init__([])
        self._pieces = (text[at : at + size] for at in range(0, len(text), size))

    def _more(self, count):
        return next(self._pieces, None)


def opened(text, size=2**20):
    return DumpBytes(Trickle(text.encode(), size), find_dump(text.encode()[: 2**16]))


def read(text, size=2**20):
    stream = opened(text, size)
    return b"".join(iter(lambda: stream.read(size), None)), stream.warnings


def dump(data, word, value, offset="{:07o}", row=16, gutter="", start=0, is_brief=True):
    """Write as od does. Without `is_brief` there are no stars and no last offset."""
    lines, previous, size = [], None, np.dtype(word).itemsize
    for at in range(0, len(data), row):
        part = data[at : at + row]
        values = np.frombuffer(part + bytes(-len(part) % size), word).tolist()
        text = "".join(map(value.format, values))
        if gutter:
            text = text.ljust(len(value.format(0)) * row // size) + gutter.format(printed(part))
        if part != previous or not is_brief:
            lines.append(offset.format(start + at) + text)
        elif lines[-1] != "*":
            lines.append("*")
        previous = part
    return "\n".join([*lines, offset.format(start + len(data)) + "\n" if is_brief else ""])


def od(data):
    return dump(data, "<u2", " {:06o}")


FORMS = {
    "od": ("u16", od),
    "od -b": ("u8", lambda x: dump(x, "u1", " {:03o}")),
    "od -d": ("u16", lambda x: dump(x, "<u2", " {:5}")),
    "od -s": ("i16", lambda x: dump(x, "<i2", " {:6}")),
    "od -i -j 3": ("i32", lambda x: dump(x, "<i4", " {:11}", start=3)),
    "od -t u8": ("u64", lambda x: dump(x, "<u8", " {:20}")),
    "od -t o8": ("u64", lambda x: dump(x, "<u8", " {:022o}")),
    "od -t u1 -A d": ("u8", lambda x: dump(x, "u1", " {:3}", "{:07}")),
    "od -t x1z -A x": ("u8", lambda x: dump(x, "u1", " {:02x}", "{:06x}", gutter="  >{}<")),
    "od -t x4z --endian big": ("u32be", lambda x: dump(x, ">u4", " {:08x}", gutter="  >{}<")),
    "od -t x1 -w1": ("u8", lambda x: dump(x, "u1", " {:02x}", row=1)),
    "od -t x8 -w32": ("u64", lambda x: dump(x, "<u8", " {:016x}", row=32)),
    "hexdump": ("u16", lambda x: dump(x, "<u2", " {:04x}", "{:07x}")),
    "hexdump -d": ("u16", lambda x: dump(x, "<u2", "   {:05}", "{:07x}")),
    "hexdump -C": (None, hexdump),
    "xxd": (None, xxd),
    "xxd -b": (None, lambda x: dump(x, "u1", " {:08b}", "{:08x}:", 6, "  {}", is_brief=False)),
    "xxd -d -g1": (None, lambda x: dump(x, "u1", " {:02X}", "{:08}:", 16, "  {}", is_brief=False)),
    "gdb": ("u8", lambda x: dump(x, "u1", "\t{:#04x}", "{0:#x} <b+{0}>:", 8, "", 2**46, False)),
    "tcpdump": (None, lambda x: dump(x, "u1", " {:02x}", "\t{:#06x}: ", is_brief=False)),
    "certutil": (None, lambda x: dump(x, "u1", "{:02x} ", "{:04x}\t", 16, "  {}", is_brief=False)),
}
TOOLS = [
    *(f"od {flags}" for flags in ("", "-b", "-x", "-s", "-l", "-tu1z", "-td1", "-Ad -tx4 -w4")),
    *(f"hexdump {flags}" for flags in ("", "-C", "-x", "-d", "-o", "-b")),
    *(f"xxd {flags}" for flags in ("-u", "-g0", "-g3", "-c7", "-e", "-b", "-d", "-a", "-o 99")),
]


@pytest.mark.parametrize("name", FORMS)
def test_a_dump_gives_back_the_bytes(name):
    word, form = FORMS[name]
    assert find_dump(form(DATA).encode()).word == word
    for data in SAMPLES.values():
        assert read(form(data), 97) == (data, [])


@pytest.mark.slow
@pytest.mark.parametrize("name", FORMS)
def test_the_kernel_reads_as_python_does(name, monkeypatch):
    monkeypatch.setattr(dumps, "_WORTH_A_KERNEL", 0)
    for data in [*SAMPLES.values(), DATA + b"\xff" * 8 + bytes(7) + b"\x80" + DATA]:
        assert read(FORMS[name][1](data)) == (data, [])


@pytest.mark.slow
@pytest.mark.parametrize("command", TOOLS)
def test_real_tools(command):
    if not shutil.which(command.split()[0]):
        pytest.skip("it is not installed")
    for data in [*SAMPLES.values(), DATA * 100]:
        text = subprocess.run(command.split(), input=data, capture_output=True, check=True).stdout
        assert read(text.decode()) == (data, [])


@pytest.mark.parametrize(
    "limit", [pytest.param(0, marks=pytest.mark.slow), 2**16], ids=["kernel", "python"]
)
@pytest.mark.parametrize(
    ("word", "value", "bad"),
    [
        ("u1", " {:3}", "256"),
        ("u1", " {:03o}", "400"),
        ("<i2", " {:6}", "-32769"),
        ("<u8", " {:20}", str(2**64 + 5)),
        ("<u2", " {:04x}", "abc"),
        ("<u2", " {:04x}", "abcd abcd"),
    ],
)
def test_a_value_that_does_not_fit_names_its_line(word, value, bad, limit, monkeypatch):
    monkeypatch.setattr(dumps, "_WORTH_A_KERNEL", limit)
    lines = dump(DATA, word, value).split("\n")
    lines[9] = f"{lines[9].rpartition(' ')[0]} {bad}"
    with pytest.raises(InputError, match="line 10: it is not a line"):
        read("\n".join(lines))


def test_the_gutter_shows_the_order_of_bytes():
    for order, word in (("<", "u32"), (">", None)):
        text = dump(DATA, f"{order}u4", " {:08x}", "{:08x}:", gutter="  {}", is_brief=False)
        assert (read(text)[0], find_dump(text.encode()).word) == (DATA, word)


@pytest.mark.parametrize(("word", "value"), [("f32", " {:15.9g}"), ("f64", " {:24.17g}")])
def test_floats(word, value):
    kind = f"<f{int(word[1:]) // 8}"
    for values in (np.random.default_rng(0).normal(size=99), np.arange(99)):
        text = dump(data := values.astype(kind).tobytes(), kind, value)
        assert (read(text)[0], find_dump(text.encode()).word) == (data, word)
    with pytest.raises(InputError, match="line 1: nan"):
        read(dump(np.array([np.nan, *range(30)], kind).tobytes(), kind, value))


@pytest.mark.parametrize("name", ["od", "od -s", "od -t u8", "hexdump", "hexdump -C"])
@pytest.mark.parametrize("data", [bytes(4096), b"\xff" * 4000, DATA[:11]], ids=range(3))
def test_one_row_is_enough(name, data):
    assert read(FORMS[name][1](data)) == (data, [])


def test_a_guess_at_the_base_of_the_offsets_is_stated():
    assert find_dump(od(bytes(4096)).encode()).description.endswith("(taken to be octal)")
    description = find_dump(od(DATA).encode()).description
    assert description == "a dump of 16-bit octal words, without its offsets"


def test_a_vast_star_comes_in_blocks():
    stream = opened(f"0000000{' 0007' * 8}\n*\n{2**60:x}\n")
    assert all(len(stream.read(1)) <= 2**22 for _ in range(9))
    assert stream.read(1).startswith(b"\7\0" * 1000)


def test_lines_above_and_below_are_left_out():
    text = f"$ dd if=x | od\n2026 run\n\n{od(DATA)}1+0 records in\n4000 bytes copied\n$ "
    assert find_dump(text.encode()).header_lines == 3
    assert read(text) == (DATA, ["Left out 3 lines below the dump, from line 30."])
    with pytest.raises(InputError, match="line 27: it is not a line"):
        read(od(DATA) + "more\n" * 21)


@pytest.mark.parametrize("name", ["od", "od -d", "xxd", "hexdump -C"])
def test_a_dump_torn_anywhere_gives_only_true_bytes(name):
    text = FORMS[name][1](DATA[:96])
    for end in range(len(text) - 90, len(text)):
        data, warnings = read(text[:end])
        assert data == DATA[: len(data)]
        assert len(data) // 16 >= min(text.count("\n", 0, end), 6)
        assert all("incomplete" in warning for warning in warnings)
    assert "incomplete" in read(text[: text.index("\n", 200) + 20])[1][0]


def test_a_last_star_without_an_offset_gets_a_warning():
    assert "the last *" in read(od(DATA + bytes(99 * 16)).rpartition("*")[0] + "*\n")[1][0]


@pytest.mark.parametrize("form", [od, xxd, hexdump])
def test_a_break_names_its_line(form):
    lines = form(DATA).splitlines(keepends=True)
    with pytest.raises(InputError, match="line 2: its offset does not follow from the line before"):
        read("".join([lines[0], *lines[2:]]))
    with pytest.raises(
        InputError, match=f"line {len(lines) + 1}: its offset does not follow from the line before"
    ):
        read("".join(lines * 2))
    with pytest.raises(InputError, match="line 6: it is not a line of a hex dump"):
        read("".join([*lines[:5], "reset\n", *lines[5:]]))


@pytest.mark.parametrize("cells", ["213   a  \\n   $", " nul   ~ dc2  sp"])
def test_a_dump_of_characters_is_refused(cells):
    with pytest.raises(InputError, match="od -t x1"):
        find_dump("".join(f"{16 * i:07o}{cells.rjust(16) * 4}\n" for i in range(9)).encode())


@pytest.mark.parametrize("rows", [1, 2, 7, 300])
@pytest.mark.parametrize(
    ("first", "step", "value", "top", "count"),
    [
        ("{:05}  ", 1, " {:05}", 10**5, 10),
        ("{:07}", 1, " {:3}", 256, 1),
        ("{:06}", 1, " {:02x}", 256, 1),
        ("{:04}", 10, " {}", 6, 10),
        ("{:07}", 16, " {}", 6, 16),
        ("{:06}", 10, " {:02}", 100, 10),
        ("{:06}", 10, " {:04}", 10**4, 8),
        ("{:05}:", 50, " {:010}", 10**10, 5),
        ("17000{:05}", 2, " {:04x}", 2**16, 1),
        ("{:04}", 8, " 0.{:06}", 10**6, 2),
        ("{}", 16, " {:02x}", 256, 16),
        ("", 0, " {:04x}", 2**16, 8),
        ("", 0, "{:08x} ", 2**32, 4),
        ("", 0, " {:06o}", 2**16, 8),
        ("", 0, "{:02x}", 256, 30),
        ("{:08x}", 0, " {:08x}", 1, 4),
    ],
)
def test_tables_and_plain_words_are_no_dumps(first, step, value, top, count, rows):
    values = np.random.default_rng(2).integers(0, top, (rows, count)).tolist()
    lines = [first.format(step * i) + "".join(map(value.format, x)) for i, x in enumerate(values)]
    assert find_dump("\n".join([*lines, ""]).encode()) is None
