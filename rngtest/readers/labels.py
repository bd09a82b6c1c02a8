"""Labels in text, one to a line."""

import numpy as np

from rngtest.core.labels import Labels
from rngtest.core.ranges import Array
from rngtest.readers.base import Reader, Reading
from rngtest.readers.byte_input import Bytes
from rngtest.readers.lines import Blocks


class LabelReader(Reader):
    """It gives each label's number."""

    def __init__(self, stream: Bytes, reading: Reading, labels: Labels) -> None:
        super().__init__("labels in text")
        self._blocks, self._labels = Blocks(stream, 1), labels

    def next_block(self, count: int) -> Array | None:
        if (block := self._blocks.next()) is None:
            return None
        lines = map(str.strip, block.text.decode(errors="replace").split("\n"))
        return self._labels.encode(np.array(list(filter(None, lines)), str))
