"""The same numbers, written in the ways that people save them."""

import bz2
import gzip
import io
import json
import lzma

import numpy as np


def rows(items, width):
    return [items[start : start + width] for start in range(0, len(items), width)]


def lines(items, width=1, separator=" "):
    if width == 1:
        return "".join(f"{item!s}\n" for item in items)
    return "".join(separator.join(map(str, row)) + "\n" for row in rows(items, width))


def r_output(items):
    return "".join(
        f"{f'[{6 * i + 1}]':>7} " + " ".join(map(str, row)) + "\n"
        for i, row in enumerate(rows(items, 6))
    )


def table(items, heading, row):
    return heading + "".join(row.format(i=i, x=x) + "\n" for i, x in enumerate(items))


def with_commas(items):
    return [str(x).replace(".", ",") for x in items]


def npy(values):
    out = io.BytesIO()
    np.save(out, values)
    return out.getvalue()


def xxd(data):
    return "".join(
        f"{16 * i:08x}: {row.hex(' ', -2):<39}  {printed(row)}\n"
        for i, row in enumerate(rows(data, 16))
    )


def hexdump(data):
    out, previous = [], None
    for i, row in enumerate(rows(data, 16)):
        if row != previous:
            out.append(f"{16 * i:08x}  {row[:8].hex(' '):<23}  {row[8:].hex(' '):<23}  ")
            out[-1] += f"|{printed(row)}|"
        elif out[-1] != "*":
            out.append("*")
        previous = row
    return "\n".join([*out, f"{len(data):08x}\n"])


def printed(row):
    return "".join(chr(byte) if 32 <= byte < 127 else "." for byte in row)


def dieharder(items):
    rule = "#" + "=" * 66 + "\n"
    head = f"{rule}# generator mt19937  seed = 1\n{rule}type: d\ncount: {len(items)}\nnumbit: 32\n"
    return head + "".join(f"{x:10}\n" for x in items)


# Each maps a list of numbers to a file's content, or to that and the options that it needs.
ANY_NUMBERS = {
    "lines": lines,
    "no-last-newline": lambda x: lines(x).rstrip(),
    "spaces": lambda x: lines(x, 7),
    "one-line": lambda x: " ".join(map(str, x)),
    "tabs": lambda x: lines(x, 5, "\t"),
    "commas": lambda x: lines(x, 9, ","),
    "commas-one-line": lambda x: ", ".join(map(str, x)),
    "semicolons": lambda x: lines(x, 4, ";"),
    "json": json.dumps,
    "json-indented": lambda x: json.dumps(x, indent=2),
    "python-list": lambda x: f"{x}\n",
    "numpy-list": lambda x: str(list(np.array(x))),
    "r": r_output,
    "comments": lambda x: "# seed 1\n" + lines(x[:9]) + "# 2nd part\n" + lines(x[9:]),
    "header": lambda x: table(x, "value\n", "{x}"),
    "title": lambda x: table(x, "Run 7 of 12\n\nn,value\n", "{i},{x}"),
    "quotes": lambda x: table(x, '"","x"\n', '"{i}","{x}"'),
    "pandas": lambda x: table(x, ",0\n", "{i},{x}"),
    "empty-rows": lambda x: table(x, "n;value\n", "{i};{x}\n;"),
    "labels": lambda x: table(x, "who,value\n", '"Doe, J",{x}'),
    "column-name": lambda x: (table(x, "a,b,c\n", "{x}1,{x},7"), {"column": "b"}),
    "column-number": lambda x: (table(x, "", "3.5\t{x}"), {"column": 2}),
    "crlf": lambda x: lines(x).replace("\n", "\r\n"),
    "cr": lambda x: lines(x).replace("\n", "\r"),
    "bom": lambda x: lines(x).encode("utf-8-sig"),
    "powershell": lambda x: lines(x).replace("\n", "\r\n").encode("utf-16"),
    "cp1252": lambda x: table(x, "Größe in µV\n", "{x}").encode("cp1252"),
    "log": lambda x: (table(x, "boot v2.1\n", "[{i}.5] rng={x} ok"), {"pattern": r"rng=(\S+)"}),
    "npy": lambda x: npy(np.array(x)),
    "gzip": lambda x: gzip.compress(lines(x).encode()),
    "bzip2": lambda x: bz2.compress(npy(np.array(x))),
    "xz": lambda x: lzma.compress(table(x, "n,x\n", "{i},{x}").encode("utf-16"), preset=0),
}

FLOATS = {
    "f64": lambda x: np.array(x, "<f8").tobytes(),
    "f64be": lambda x: np.array(x, ">f8").tobytes(),
    "savetxt": lambda x: lines([f"{value:.18e}" for value in x]),
    "decimal-commas": lambda x: lines(with_commas(x)),
    "excel-de": lambda x: table(with_commas(x), "Nr;Wert\n", "{i};{x}"),
    "quoted-decimal-commas": lambda x: table(with_commas(x), "n,x\n", '{i},"{x}"'),
}

WORDS = {
    "u32": lambda x: np.array(x, "<u4").tobytes(),
    "u32be": lambda x: (np.array(x, ">u4").tobytes(), {"format": "u32be"}),
    "u32-gzip": lambda x: gzip.compress(np.array(x, "<u4").tobytes()),
    "dieharder": dieharder,
    "hex": lambda x: lines([f"{value:08x}" for value in x]),
    "hex-0x": lambda x: lines([f"0x{value:X}" for value in x], 4, ", "),
    "hex-string": lambda x: lines(rows(np.array(x, "<u4").tobytes().hex(), 60)),
    "xxd": lambda x: xxd(np.array(x, "<u4").tobytes()),
    "hexdump": lambda x: hexdump(np.array(x, "<u4").tobytes()),
    "binary-words": lambda x: (lines([f"{value:032b}" for value in x]), {"bits": 32}),
}


def save(path, form, values):
    """Write the file, and return the options that reading it needs."""
    made = form(list(values))
    content, options = made if isinstance(made, tuple) else (made, {})
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return options
