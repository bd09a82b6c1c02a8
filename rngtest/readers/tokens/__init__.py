"""Recognise tokens, such as UUIDs and API keys, and long strings in hex, base64 or the like.

A sample of cells may be separate tokens, large integers, or the lines of one wrapped string. Their
lengths and their characters decide which, and so which alphabet decodes them.
"""

import itertools
import re
from collections import Counter
from collections.abc import Sequence

from rngtest.core.positions import MAX_POSITIONS, Positions
from rngtest.errors import InputError
from rngtest.readers.cells import Alphabet
from rngtest.readers.tokens import appearance
from rngtest.readers.tokens.characters import (
    BASE64,
    BASE64_URL,
    DECIMAL,
    HEX,
    Characters,
    characters_of,
    strays_allowed,
)
from rngtest.readers.tokens.decoding import Joined, Lines, Untestable
from rngtest.readers.tokens.layout import Layout, constants_of, prefix_length
from rngtest.readers.tokens.numerals import numerals, padded_numerals

_KIND = re.compile(r"([A-Za-z]{2,12}[-_:]){1,3}(?=.{12})")
_WRAP_WIDTHS = (60, 76, 80)
"""The widths at which tools wrap their output, and which tokens seldom have."""
_NARROWEST_WRAP, _SHORTEST_STRING, _FEWEST_RANDOM = 60, 24, 4


def token_alphabet(cells: Sequence[str], format: str | None, is_whole: bool) -> Alphabet | None:
    """Return the alphabet that decodes a sample of cells, or None if they are no tokens.

    `is_whole` says that the sample is the whole file. With `format`, which is base64, hex or
    tokens, raise InputError instead of returning None.
    """
    kept = [cell for cell in cells if cell.isascii() and cell.isprintable() and " " not in cell]
    found = None
    if any(kept) and len(cells) - len(kept) <= strays_allowed(len(cells)):
        found = _Sample([cell for cell in kept if cell], format).alphabet(is_whole)
    if found is None and format:
        raise InputError(f"it does not hold {format}: leave --format out, or give --column")
    if found and found.positions and _are_sorted(cells, found.positions):
        found.warnings += (
            "The tokens are sorted, so they fail the tests of order. If the file was sorted "
            "after they were made, shuffle its lines.",
        )
    return found


class _Sample:
    """Cells that may be tokens, with their commonest length and how many have another."""

    def __init__(self, cells: list[str], format: str | None) -> None:
        self._cells, self._format = cells, format
        self._length, count = Counter(map(len, cells)).most_common(1)[0]
        self._others = len(cells) - count

    def alphabet(self, is_whole: bool) -> Alphabet | None:
        cells, length = self._cells, self._length
        if not self._format and appearance.are_addresses(cells):
            return None
        if found := self._of_several_kinds():
            return found
        is_marked_once = list(map(appearance.is_marked_hex, cells[:2])) == [True, False]
        has_short_end = self._others == 1 and len(cells[-1]) < length
        if len(cells) < 2 or length > MAX_POSITIONS or is_marked_once:
            return self._string()
        if length in (64, 76) and appearance.is_uneven_base64(cells):
            return self._string()
        is_wrapped = has_short_end and is_whole and length >= _NARROWEST_WRAP
        if is_wrapped and (found := self._string()) and found.gives_bytes:
            return found
        if self._others > (has_short_end and len(cells) < 8) and (found := self._numerals()):
            return found
        if self._others <= max(strays_allowed(len(cells)), has_short_end):
            return self._of_one_length(has_short_end and is_whole)
        return self._of_several_lengths()

    def _characters(self, pieces: Sequence[str]) -> Characters | None:
        """Return the pieces' character set, or None if they are words or fit no set.

        A format of hex or base64 always gives a set of that kind.
        """
        is_padded = all(re.fullmatch(r"[\w+/=-]*", piece) for piece in pieces) and any(
            "=" in piece for piece in pieces
        )
        bare = [piece.replace("=", "") for piece in pieces] if is_padded else pieces
        found = characters_of(bare, must_encode=is_padded or self._format == "base64")
        if self._format == "hex":
            return found if found and found.is_hex else HEX
        if self._format == "base64":
            is_url = any(map(re.compile("[-_]").search, pieces))
            return found if found and found.bits == 6 else BASE64_URL if is_url else BASE64
        if found and (self._format or found.is_hex or not appearance.are_words(pieces)):
            return found
        return None

    def _string(self) -> Alphabet | None:
        """Return the alphabet that reads the cells as one wrapped string, or None."""
        prefix = self._cells[0][:2] if appearance.is_marked_hex(self._cells[0]) else ""
        pieces = [cell.removeprefix(prefix) for cell in self._cells]
        if sum(map(len, pieces)) < _SHORTEST_STRING and not self._format:
            return None
        if self._format != "hex" and appearance.is_uneven_base64(pieces):
            return Joined(BASE64, as_bytes=True)
        if not (characters := self._characters(pieces)):
            return None
        if not (characters.is_encoding or self._format or appearance.is_even(pieces)):
            return None
        return Joined(characters, characters.is_encoding, prefix)

    def _of_several_kinds(self) -> Alphabet | None:
        """Return an alphabet that refuses tokens with several prefixes, or None if they have not.

        The choice of prefix is not random, and each kind may have its own generator.
        """
        kinds = Counter(name[0] for cell in self._cells if (name := _KIND.match(cell)))
        usual = [kind for kind, count in kinds.most_common(8) if count > 2]
        if len(usual) < 2 or sum(map(kinds.__getitem__, usual)) < 0.9 * len(self._cells):
            return None
        rests = [cell[len(usual[0]) :] for cell in self._cells if cell.startswith(usual[0])]
        if not self._characters(rests):
            return None
        why = f"which begin with {usual[0]!r} or {usual[1]!r}: test each kind apart"
        return Untestable("tokens of several kinds", why)

    def _numerals(self) -> Alphabet | None:
        digits = [re.sub(r"^0[xX]", "", cell) for cell in self._cells]
        if sum(cell[:1] == "0" for cell in digits) > strays_allowed(len(digits)):
            return None
        characters = self._characters(digits)
        return numerals(self._cells, characters) if characters else None

    def _of_one_length(self, has_short_end: bool) -> Alphabet | None:
        tokens = [cell for cell in self._cells if len(cell) == self._length]
        constants = constants_of(tokens)
        free = [i not in constants for i in range(self._length)]
        if sum(free) < _FEWEST_RANDOM:
            # Long encoded ones that hardly vary are bad tokens. Others only number something.
            free = [c.isalnum() for c in tokens[0]]
            characters = self._characters(["".join(itertools.compress(t, free)) for t in tokens])
            is_encoded = characters and (
                characters.is_hex or (characters.is_encoding and all(free))
            )
            if not (self._format or (is_encoded and self._length > 16)):
                return None
        pieces = ["".join(itertools.compress(token, free)) for token in tokens]
        is_padded = tokens[0][-1] == "=" and self._length - 1 in constants
        pieces[0] += "=" * is_padded
        if not (characters := self._characters(pieces)):
            return None
        if characters is DECIMAL and re.search("[a-fA-F]", tokens[0]) and self._length >= 32:
            characters = HEX
        if (
            characters.is_hex
            and self._format != "tokens"
            and (found := padded_numerals(tokens, characters))
        ):
            return found
        layout = Layout(tokens, characters, constants)
        is_bare = len(layout.tested) == self._length
        if not layout.tested or (
            characters is DECIMAL and not self._format and appearance.are_serial(pieces)
        ):
            return None
        if (
            is_bare
            and characters.is_encoding
            and not (layout.is_standard() or layout.has_zero_fill())
        ):
            is_narrow = self._length < _NARROWEST_WRAP and not characters.is_hex
            if self._length in _WRAP_WIDTHS or has_short_end:
                return self._string()
            if not (is_narrow and self._length * characters.bits % 8) or self._format == "base64":
                return Lines(characters, self._length, is_strict=is_narrow)
        if is_bare and not characters.is_encoding:
            if has_short_end and self._length >= _NARROWEST_WRAP:
                return self._string()
            is_digit_string = characters is DECIMAL and (self._format or min(tokens) < "1")
            if not is_digit_string and (found := numerals(tokens, characters)):
                return found
        return layout.alphabet()

    def _of_several_lengths(self) -> Alphabet | None:
        strays, ordered = strays_allowed(len(self._cells)), sorted(self._cells)
        pairs = zip(ordered[strays], ordered[-1 - strays], strict=False)
        start = "".join(a for a, _ in itertools.takewhile(lambda pair: pair[0] == pair[1], pairs))
        pieces = [cell[len(start) :] for cell in self._cells]
        if not (characters := self._characters(pieces)):
            return None
        prefix = start[: prefix_length(start, characters)]
        pieces = [cell[len(prefix) :] for cell in self._cells]
        usual = sorted(map(len, pieces))[len(pieces) // 2]
        are_chunks = appearance.are_chunks(pieces, characters)
        as_bytes = characters.is_hex or are_chunks or self._format == "base64"
        as_bytes |= characters.is_encoding and any("=" in piece for piece in pieces)
        if not self._format:
            is_sound = usual > 16 if as_bytes else usual >= 6 and appearance.is_even(pieces)
            if not is_sound or characters is DECIMAL:
                return None
        found = Joined(characters, as_bytes, prefix, are_chunks)
        if prefix:
            found.warnings += (f"Left out what every token has: the prefix {prefix!r}.",)
        return found


def _are_sorted(cells: Sequence[str], positions: Positions) -> bool:
    tested = [cell[positions.each[0].number - 1 :] for cell in cells]
    return len(set(tested)) >= 12 and tested == sorted(tested)
