"""Render a record as one self-contained HTML page, or as a fragment for a notebook."""

import base64
import functools
from typing import Any

import jinja2
from jinja2.bccache import Bucket
from markupsafe import Markup

from rngtest.charts.canvas import Drawn, Picture
from rngtest.core.notation import printable
from rngtest.report import brief, gallery, groups, lattices, nist, wording
from rngtest.report.record_types import RECORD_TYPES, summarise
from rngtest.report.summaries import Summary
from rngtest.results import Record

_LONGEST_CELL = 14


def _data_uri(drawn: Drawn, picture: Picture) -> str:
    media_type, image = picture.for_a_page(drawn)
    return f"data:{media_type};base64,{base64.b64encode(image).decode()}"


def _cube(plot: dict[str, Any]) -> dict[str, Any]:
    """Return the data from which `cube.js` draws the rotatable plot of triples."""
    return {
        "points": lattices.shown_points(plot).round(3).tolist(),
        "view": lattices.viewpoint(plot),
    }


def _letters_across(summary: Summary) -> int:
    """Estimate a table's width in characters, once its long cells are wrapped."""
    columns = zip(summary.columns, *summary.rows, strict=False)
    return sum(min(max(map(len, column)), _LONGEST_CELL) + 3 for column in columns)


def _as_text(value: object) -> object:
    """Escape the unprintable characters in any plain string that a template outputs."""
    return printable(value) if isinstance(value, str) and not isinstance(value, Markup) else value


class _TemplateCache(jinja2.BytecodeCache):
    """An in-memory cache of compiled templates, since compiling takes longer than rendering."""

    def __init__(self) -> None:
        self._by_key: dict[str, bytes] = {}

    def load_bytecode(self, bucket: Bucket) -> None:
        bucket.bytecode_from_string(self._by_key.get(bucket.key, b""))

    def dump_bytecode(self, bucket: Bucket) -> None:
        self._by_key[bucket.key] = bucket.bytecode_to_string()


_TEMPLATE_CACHE = _TemplateCache()


def _environment(drawn: Drawn, is_notebook: bool) -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("rngtest.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=_as_text,
        trim_blocks=True,
        lstrip_blocks=True,
        bytecode_cache=_TEMPLATE_CACHE,
    )
    environment.globals |= {
        "wording": wording,
        "brief": brief,
        "gallery": gallery,
        "groups": groups,
        "summarise": summarise,
        "nist": nist,
        "is_notebook": is_notebook,
    }
    environment.filters |= {"data_uri": functools.partial(_data_uri, drawn), "cube": _cube}
    environment.filters["letters_across"] = _letters_across
    return environment


def compile_templates() -> None:
    """Compile every template ahead of time, so that `render` finds it in the cache."""
    environment = _environment({}, False)
    for name in environment.list_templates():
        environment.get_template(name)


def render(record: Record, drawn: Drawn | None = None, is_notebook: bool = False) -> str:
    """Return the HTML. `drawn` holds the PNG images made so far by name, and gets the new ones."""
    environment = _environment({} if drawn is None else drawn, is_notebook)
    return environment.get_template(RECORD_TYPES[type(record)].template).render(record=record)
