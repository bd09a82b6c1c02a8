"""Test whether the states of a trace, after its warm-up, follow the target distribution."""

import numpy as np

from rngtest.checks.base import Statistic
from rngtest.subjects.traces.batches import max_t_tails
from rngtest.subjects.traces.occupation import SHAPES
from rngtest.subjects.traces.tally import TraceTally


def shape(record: TraceTally) -> list[Statistic]:
    """Does a chain settle in a law of the target's location, scale and shape?

    Catches: a shift, a wrong scale, a missing Hastings correction or Jacobian, and rejected steps
    that were dropped.

    Statistic: Student's t on the means of 32 or 64 batches, for four bounded scores: polynomials
    in the normal score of a state's cell. Tails that a random walk crosses slowly are left out,
    and the target is conditioned on the rest.

    Holds: where the means of 256 blocks are nearly independent, which takes about 65 effective
    draws. No test can allow for a slow part of a chain that the trace does not show.

    Source: Schmeiser (1982); Neyman (1937).
    """
    found = []
    for coordinate in record.coordinates:
        occupation = coordinate.occupation
        errors = occupation.shape_errors() if occupation else {}
        for score in SHAPES:
            name = coordinate.named(f"trace-{score}")
            if occupation and score in errors:
                t = errors[score]
                tails = max_t_tails(t, occupation.layout.batches)
                symptom = f"The trace's {score} is off by {abs(t):.3g} standard errors."
                found.append(Statistic.of(name, t, occupation.n, tails, symptom=symptom))
            else:
                note = "this score varies too seldom" if occupation else coordinate.obstacle
                found.append(Statistic(name, note=note))
    return found


def regions(record: TraceTally) -> list[Statistic]:
    """Does a chain spend the right share of its steps in each region?

    Catches: a region or a mode that it skips or favours, a tail that is cut off or too heavy, and a
    chain that settles far from the target.

    Statistic: the greatest Student's t, on batch means, for the share of each of about 60 cells,
    and for too great a share beyond each of their edges. Bonferroni's bound allows for the search.

    Holds: as for `trace-shape`. A cell that is seldom visited is given the target's variance, and a
    longer autocorrelation time than its neighbour's.

    Source: Schmeiser (1982).
    """
    found = []
    for coordinate in record.coordinates:
        names = [coordinate.named(name) for name in ("trace-cells", "trace-tails")]
        if not (occupation := coordinate.occupation):
            found += [Statistic(name, note=coordinate.obstacle) for name in names]
            continue
        errors = (occupation.cell_errors(), occupation.tail_excesses())
        for name, each in zip(names, errors, strict=True):
            t = float(each[np.argmax(np.abs(each))])
            tails = max_t_tails(t, occupation.layout.batches, each.size)
            symptom = f"One region's share of the steps is off by {abs(t):.3g} standard errors."
            found.append(Statistic.of(name, t, occupation.n, tails, symptom=symptom))
    return found
