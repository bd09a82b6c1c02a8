"""Choose the fonts of a figure, and find the characters that they cannot draw.

Matplotlib's own font has no Chinese, Japanese or Korean. It draws a box for a missing character.
"""

import functools
from collections.abc import Iterable

from matplotlib import font_manager

_OWN = "DejaVu Sans"
_EAST_ASIAN = (
    "Noto Sans CJK JP",
    "Noto Sans CJK SC",
    "Hiragino Sans",
    "PingFang SC",
    "Microsoft YaHei",
    "Yu Gothic",
    "Malgun Gothic",
    "WenQuanYi Zen Hei",
)


@functools.cache
def families() -> list[str]:
    """Return the installed fonts to draw with. Each character takes the first that has it."""
    installed = {font.name for font in font_manager.fontManager.ttflist}
    return [_OWN, *(name for name in _EAST_ASIAN if name in installed)]


@functools.cache
def _characters(family: str) -> frozenset[int]:
    path = font_manager.findfont(font_manager.FontProperties(family=[family]))
    return frozenset(font_manager.get_font(path).get_charmap())


def can_draw(texts: Iterable[str]) -> bool:
    """Return whether the fonts have every character of the texts."""
    unusual = {ord(character) for text in texts if not text.isascii() for character in text}
    return all(any(code in _characters(name) for name in families()) for code in unusual - {10})
