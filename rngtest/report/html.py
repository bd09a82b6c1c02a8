"""One self-contained page for a result, or a fragment for a notebook."""

import base64
import functools
from typing import Any

import jinja2
from markupsafe import Markup

from rngtest.core.notation import printable
from rngtest.report import gallery, groups, lattices, nist, wording
from rngtest.report.canvas import Drawn, Picture
from rngtest.report.kinds import KINDS, summarise
from rngtest.results import Record


def _data_uri(drawn: Drawn, picture: Picture) -> str:
    return "data:image/png;base64," + base64.b64encode(picture.png(drawn)).decode()


def _cube(plot: dict[str, Any]) -> dict[str, Any]:
    return {
        "points": lattices.shown_points(plot).round(3).tolist(),
        "view": lattices.viewpoint(plot),
    }


def _as_text(value: object) -> object:
    return printable(value) if isinstance(value, str) and not isinstance(value, Markup) else value


def render(record: Record, drawn: Drawn | None = None, is_notebook: bool = False) -> str:
    """Return the page. `drawn` has the images made so far, and gets the new ones."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("rngtest.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=_as_text,
        trim_blocks=True,
        lstrip_blocks=True,
        optimized=False,  # Compiling takes longer than rendering.
    )
    environment.globals |= {
        "wording": wording,
        "gallery": gallery,
        "groups": groups,
        "summarise": summarise,
        "nist": nist,
        "is_notebook": is_notebook,
    }
    data_uri = functools.partial(_data_uri, {} if drawn is None else drawn)
    environment.filters |= {"data_uri": data_uri, "cube": _cube}
    return environment.get_template(KINDS[type(record)].template).render(record=record)
