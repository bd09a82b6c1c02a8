"""Alphabets in which each character is a value, or each cell is a label such as "heads"."""

import math
import re
import statistics
from collections import Counter
from collections.abc import Sequence

import numpy as np

from rngtest.core.labels import Labels
from rngtest.core.notation import plural
from rngtest.core.ranges import Array, ValueRange
from rngtest.errors import InputError
from rngtest.readers.cells import Alphabet, TextCells, as_array
from rngtest.readers.spellings import MISSING, NUMBER, PREFIXED

MAX_LABELS = 4096

_NO_SYMBOL = 255
_SHORT_LABEL, _LONGEST_LABEL = 64, 200
_STRAYS = 5
_LISTED = 8
_ROULETTE = (*map(str, range(37)), "00")


class Characters(Alphabet):
    """The alphabet in which each character is a value: its index in `symbols`, in either case."""

    is_joined = True

    def __init__(self, symbols: str, name: str) -> None:
        self.name, self._codes = name, np.full(256, _NO_SYMBOL, np.uint8)
        for spelled in (symbols.upper(), symbols.lower(), symbols):
            self._codes[as_array(spelled.encode())] = range(len(symbols))

    def decode(self, cells: TextCells) -> Array:
        characters = cells.joined()
        codes = as_array(characters.tobytes().translate(self._codes.tobytes()))
        if codes.max(initial=0) == _NO_SYMBOL:
            at = int(codes.argmax())
            stray = characters[at : at + 4].tobytes().decode(errors="replace")[0]
            cells.refuse(cells.holding(at), f"holds {stray!r}, which is none of the {self.name}")
        return codes


class Bits(Characters):
    """The alphabet of binary digits, of which each `width` make a value, most significant first."""

    def __init__(self, width: int) -> None:
        super().__init__("01", "binary digits" + (f", {width} to a value," if width > 1 else ""))
        self.stated, self._width, self._rest = ValueRange.of_bits(width), width, np.empty(0, "u1")

    def decode(self, cells: TextCells) -> Array:
        digits = super().decode(cells)
        if self._width == 1:
            return digits
        digits = np.concatenate([self._rest, digits])
        whole = digits.size - digits.size % self._width
        rows, self._rest = digits[:whole].reshape(-1, self._width), digits[whole:]
        words = np.packbits(np.pad(rows, ((0, 0), (64 - self._width, 0))), axis=1)
        return words.view(">u8").ravel().astype(np.uint64)

    def finish(self, warnings: list[str]) -> None:
        if self._rest.size:
            bits = plural(self._rest.size, "bit")
            warnings.append(f"Left out {bits} at the end, short of a value.")


def _letters(cells: Sequence[str]) -> Counter[str]:
    return Counter("".join(cells).upper())


def are_letter_runs(cells: Sequence[str]) -> bool:
    """Return whether the cells are strings over a few letters, such as HTTH or ACGT."""
    counts = _letters(cells)
    kept = _usual(counts)
    is_long = counts.total() >= max(4 * len(cells), 24) and not are_labels(cells)
    return is_long and len(kept) <= 10 and "".join(kept).isalpha() and "".join(kept).isascii()


def letter_runs(cells: Sequence[str]) -> Characters:
    """Return the alphabet that numbers the cells' letters in sorted order, without rare strays."""
    names = sorted(_usual(_letters(cells)))
    alphabet = Characters("".join(names), "letters " + ", ".join(names))
    _as_labels(alphabet, names, None)
    return alphabet


def are_labels(cells: Sequence[str]) -> bool:
    """Return whether the cells are labels: words that recur, cards, or roulette's numbers."""
    counts = Counter(cells)
    if is_roulette(counts):
        return True
    once = sum(n == 1 for n in counts.values())
    if once > 0.4 * len(cells) or max(map(len, counts), default=0) > _LONGEST_LABEL:
        return False
    words = [n for c, n in counts.items() if not (NUMBER.fullmatch(c) or PREFIXED.fullmatch(c))]
    if not words:
        return False
    if len(words) > len(counts) / 2 and sum(words) > len(cells) / 2:
        return True
    # Among numbers, a word is a bad value unless several come as often as the numbers do.
    usual = statistics.median(counts.values())
    named = [cell for cell, n in counts.items() if 3 * n >= usual and cell.isalpha()]
    is_many = sum(not MISSING.fullmatch(cell) for cell in named) >= 3
    return is_many and len(counts) <= 4 * len(named) + 2


def is_roulette(counts: Counter[str]) -> bool:
    """Return whether the counted cells are spins of a roulette wheel that has a "00"."""
    spins = sum(counts[n.zfill(width)] for n in _ROULETTE[:10] for width in (1, 2))
    spins += sum(counts[n] for n in _ROULETTE[10:-1])
    is_unpadded = counts["0"] or not any(counts[f"0{digit}"] for digit in range(1, 10))
    is_wheel = len(counts) > 19 and spins > 0.98 * counts.total()
    return bool(counts["00"] and is_unpadded and is_wheel)


def _usual(counts: Counter[str]) -> list[str]:
    """Return the symbols, without rare ones, which are likely typos, and missing-value markers."""
    ranked, usual = counts.most_common(), statistics.median_high(counts.values())
    return [
        name
        for rank, (name, n) in enumerate(ranked)
        if not (MISSING.fullmatch(name) and (n < usual / 2 or name[0] == "#"))
        if rank < 2 or n > _STRAYS or n >= usual / 20
    ]


def _as_labels(alphabet: Alphabet, names: Sequence[str], declared: ValueRange | None) -> None:
    """Set an alphabet's labels and range. With no declared range, warn that it was assumed."""
    alphabet.stated = declared or ValueRange(0, max(len(names) - 1, 1))
    unseen = [f"(unseen {i + 1})" for i in range(alphabet.stated.size - len(names))]
    alphabet.labels = (*names, *unseen)
    if not declared:
        alphabet.warnings = (
            f"The {plural(len(names), 'label')} seen were assumed to be the only ones, and equally "
            "likely. --range 1:N says how many there are, and `rngtest sampler --dist` takes "
            "weights.",
        )


def _numbered(labels: Labels, cells: TextCells) -> Array:
    lengths = cells.lengths
    if not 0 < (width := int(lengths.max(initial=0))) <= _SHORT_LABEL or b'""' in cells.text:
        return labels.encode_list([cell.replace('""', '"') for cell in cells.strings()])
    windows = np.lib.stride_tricks.sliding_window_view(as_array(cells.text + bytes(width)), width)
    padded = windows[cells.starts] * (np.arange(width) < lengths[:, None])
    return labels.encode(padded.view(f"S{width}").ravel())


class OpenLabels(Alphabet):
    """The alphabet of any labels. Known ones keep their numbers, and a new one gets the next."""

    name = "labels"

    def __init__(self, labels: Labels) -> None:
        self._labels = labels

    def decode(self, cells: TextCells) -> Array:
        return _numbered(self._labels, cells)


def _natural(name: str) -> list[tuple[int, str]]:
    """Return a sort key that compares runs of digits as numbers, so that "d6" precedes "d10"."""
    runs = re.findall(r"([0-9]{1,18})|([^0-9]+)", name)
    return [(int(digits) if digits else 2**63, letters) for digits, letters in runs]


class ClosedLabels(Alphabet):
    """The alphabet of the labels in a sample, numbered in natural order ("d6" before "d10").

    A label that the sample lacks gets the next number if the declared range has room for it, and is
    otherwise a bad value.
    """

    def __init__(self, cells: Sequence[str], declared: ValueRange | None) -> None:
        counts = Counter(cells)
        # "Heads" is "heads", but a letter among many is not its capital.
        self._folds = len(counts) <= 4 or min(map(len, counts)) > 2
        spellings = {self._key(name): name for name, _ in reversed(counts.most_common())}
        counts = Counter(spellings[self._key(cell)] for cell in cells)
        is_wheel = is_roulette(counts)
        names = list(_ROULETTE) if is_wheel else sorted(_usual(counts), key=_natural)
        size = declared.size if declared else len(names)
        if max(size, len(names)) > MAX_LABELS:
            raise InputError(f"it has more labels than the limit of {MAX_LABELS:,}")
        if len(names) > size:
            raise InputError(f"it has {len(names)} labels, and the range {declared} has {size}")
        if not (declared or is_wheel) and len(cells) < min(size * (math.log(size) + 1), 20 * size):
            raise InputError(
                f"its {plural(len(cells), 'cell')} are too few to show all of the labels, of which "
                f"{size:,} were seen: say how many there are, as in --range 1:{size}. For a log "
                "give --pattern, and to test its bytes, --format u8"
            )
        _as_labels(self, names, declared)
        self._first, self._room = declared.lo if declared else 0, size
        self._codes = {self._key(name): code for code, name in enumerate(names)}
        self._codes |= {f"0{digit}": digit for digit in range(1, 10 * is_wheel)}
        self._spelled, self._table = Labels(spellings.values()), np.empty(0, np.int64)
        shown = [*names[:3], "...", names[-1]] if len(names) > _LISTED else names
        self.name = f"labels ({', '.join(name[:20] for name in shown)})"

    def _key(self, name: str) -> str:
        return name.casefold() if self._folds else name

    def _code(self, name: str) -> int:
        if len(self._codes) < self._room and not MISSING.fullmatch(name):
            self._codes.setdefault(self._key(name), len(self._codes))
        return self._codes.get(self._key(name), -1)

    def decode(self, cells: TextCells) -> Array:
        spelled = _numbered(self._spelled, cells)
        new = [self._code(name) for name in self._spelled.names[self._table.size :]]
        self._table = np.append(self._table, np.array(new, np.int64))
        codes = self._table[spelled]
        if codes.min(initial=0) < 0:
            advice = f"If it is a further label, give --range 1:{self._room + 1}"
            cells.refuse(int(codes.argmin()), f"is none of the {self.name}. {advice}")
        return codes + self._first
