"""Draw a sweep's points as a map of its parameters."""

import functools
import itertools
import math
from collections.abc import Sequence
from typing import Any

from rngtest.charts.canvas import FAINT, VERDICT_COLOURS, Axes, Picture, title
from rngtest.core.notation import printable
from rngtest.core.scales import Scale
from rngtest.results import Sweep
from rngtest.results.sweep import Point, written

_MOST_MAPS, _TICKS, _MAX_EVIDENCE = 6, 5, 30
_MARKS = {
    "pass": ("o", "pass"),
    "inconclusive": ("s", "not judged"),
    "suspect": ("^", "suspect"),
    "fail": ("x", "fail"),
}


def pictures(sweep: Sweep) -> list[Picture]:
    """Return a map for each pair of parameters that vary, or the evidence along the only one."""
    names = list(sweep.points[0].parameters) if sweep.points else []
    varied = [name for name in names if len({p.parameters[name] for p in sweep.points}) > 1]
    if len(varied) < 2:
        caption = (
            "The evidence against the sampler at each point. A point at the cap of "
            f"{_MAX_EVIDENCE} may be far higher, or is one where the sampler raised an exception, "
            "hung or gave an impossible draw."
        )
        return [
            Picture("map", caption, [[functools.partial(_paint, sweep, name, None)]])
            for name in (varied or names)[:1]
        ]
    pairs = list(itertools.combinations(varied, 2))[:_MOST_MAPS]
    return [
        Picture(
            "map" if len(pairs) == 1 else f"map-{number}",
            f"The verdict at each point, by {x} and {y}.",
            [[functools.partial(_paint, sweep, x, y)]],
        )
        for number, (x, y) in enumerate(pairs, start=1)
    ]


def _evidence(point: Point) -> float:
    """Return minus the log10 of a point's least tail, capped. A certain failure is at the cap."""
    return _MAX_EVIDENCE if point.is_certain else min(-(point.log10_tail or 0), _MAX_EVIDENCE)


def _paint(sweep: Sweep, x: str, y: str | None, axes: Axes) -> None:
    points = sweep.points
    across = _placed(axes.xaxis, x, [point.parameters[x] for point in points])
    if y is None:
        up = [_evidence(point) for point in points]
        axes.set(ylabel="-log10 of the least tail", ylim=(-1, _MAX_EVIDENCE + 1))
    else:
        up = _placed(axes.yaxis, y, [point.parameters[y] for point in points])
    for verdict, (marker, label) in _MARKS.items():
        if own := [i for i, point in enumerate(points) if point.verdict == verdict]:
            colour = VERDICT_COLOURS.get(verdict, FAINT)
            xs, ys = [across[i] for i in own], [up[i] for i in own]
            axes.plot(xs, ys, marker, ms=4.5, c=colour, label=label)
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.16), ncols=4, handletextpad=0)
    title(axes, sweep.sampler, "the verdict at each point")


def _placed(axis: Any, name: str, values: Sequence[Any]) -> list[float]:
    """Label an axis for a parameter, and return where each of its values lies on it."""
    distinct = sorted(set(values), key=lambda value: (isinstance(value, str), value))
    axis.set_label_text(name)
    if len(distinct) <= _TICKS or any(isinstance(x, str) or math.isinf(x) for x in distinct):
        ticks = range(0, len(distinct), math.ceil(len(distinct) / _TICKS))
        axis.set_ticks(ticks, [printable(written(distinct[i]))[:12] for i in ticks])
        return [float(distinct.index(value)) for value in values]
    is_probability = distinct[0] >= 0 and 0.9 < distinct[-1] <= 1
    gaps = [abs(x) for x in distinct] + [1 - x for x in distinct if is_probability]
    scale = Scale(min(filter(None, gaps)) / 2 or 5e-324, is_probability)
    low, high = scale.position(distinct[0]), scale.position(distinct[-1])
    step = (high - low) / (_TICKS - 1)
    inner = [scale.round_value(low + i * step, step / 8) for i in range(1, _TICKS - 1)]
    if all(isinstance(x, int) for x in distinct):
        inner = list(map(round, inner))
    marked = [distinct[0], *inner, distinct[-1]]
    axis.set_ticks(
        [scale.position(x) for x in marked], [written(float(f"{x:.6g}")) for x in marked]
    )
    return [scale.position(value) for value in values]
