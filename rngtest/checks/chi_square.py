from rngtest.checks.dense import MAX_CELL_BITS, DenseGrid
from rngtest.checks.options import integers
from rngtest.checks.views import BITS, View
from rngtest.sources import Source


class ChiSquare(DenseGrid):
    """Are single values spread evenly?

    Catches: biased or stuck bits, values that come too often or never, and a spread too even to be
    chance, such as a counter's.

    Statistic: Pearson's chi-square on the counts in 2^b equal cells, chosen by b high or low bits
    of each value. It follows the chi-square law with 2^b - 1 degrees of freedom.

    Holds: from 64 values and 5 a cell. Under 1000 sqrt(cells) values the tails come from the exact
    multinomial law, and there are at most 100 cells. Short input gets fewer cells, and a small
    alphabet a cell for each symbol.

    Source: Pearson (1900); Knuth, TAOCP vol. 2, section 3.3.1.
    """

    test = "chi-square"
    options = (BITS, integers("resolutions", "values of b", 1, MAX_CELL_BITS, [4, 8, 12, 16]))

    def __init__(self, source: Source, bits: str, resolutions: list[int]) -> None:
        names = {b: f"chi-square-{bits}-{b}bit" for b in resolutions}
        super().__init__(View.of(bits, source.range), 1, names)


CHECKS = [ChiSquare]
