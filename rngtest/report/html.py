"""One self-contained page for a result."""

import base64
from typing import Any

import jinja2
from markupsafe import Markup

from rngtest.core.notation import printable
from rngtest.report import gallery, lattices, nist, wording
from rngtest.report.canvas import Picture
from rngtest.report.kinds import KINDS, summarise
from rngtest.results import Record


def _data_uri(picture: Picture) -> str:
    return "data:image/png;base64," + base64.b64encode(picture.image()).decode()


def _cube(plot: dict[str, Any]) -> dict[str, Any]:
    return {"points": plot["points"], "view": lattices.viewpoint(plot)}


def _as_text(value: object) -> object:
    return printable(value) if isinstance(value, str) and not isinstance(value, Markup) else value


def render(record: Record) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("rngtest.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=_as_text,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals |= {
        "wording": wording,
        "gallery": gallery,
        "summarise": summarise,
        "nist": nist,
    }
    environment.filters |= {"data_uri": _data_uri, "cube": _cube}
    return environment.get_template(KINDS[type(record)].template).render(record=record)
