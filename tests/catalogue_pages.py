"""Make the pages of tests and of causes from the code: `python tests/catalogue_pages.py`."""

import re
import textwrap
from itertools import groupby
from pathlib import Path

from rngtest.causes import kinds
from rngtest.causes.cause_kind import CONTEXT, declared_in
from rngtest.cli.catalogue import DATA, all_tests
from rngtest.subjects import KINDS

FOLDER = Path(__file__).parents[1] / "docs" / "reference"
MADE = "<!-- Do not edit: `python tests/catalogue_pages.py` makes this page. -->"

TESTS = """\
# Tests

This page gives the question that each test asks. `rngtest list NAME` says what a test catches, what
its statistic is, where its p-value holds and where it was published. It also explains any row of a
result, such as `hole` or `serial-lag1-low`.

A [battery](batteries.md) chooses among the tests for uniform values. For any other kind of data,
every test that applies is run. Categories, tables and vectors also get some of the tests for
numbers."""

CAUSES = """\
# Causes

A failure may come with [confirmed causes](../explanation/confirming-causes.md). In the JSON, each
entry of `causes` has its `kind`, its sentence as `text`, and the parameters below. Those in
parentheses are not always there. Values are counted from 0, and an integer that can exceed 2^53 is
written as a string.

`rngtest list NAME` says what a cause harms, what to do about it, how it is confirmed and what each
of its parameters means."""

COMPUTED_PHRASES = {
    "planes": "tuples lie on planes",
    "near-planes": "tuples lie near planes",
    "disagreement": "the chains disagree",
}
"""Stand-ins for the phrases that are functions of a cause's parameters."""


def section(heading, items):
    wrap = textwrap.TextWrapper(100, subsequent_indent="  ", break_on_hyphens=False)
    return f"## {heading}\n\n" + "\n".join(wrap.fill(f"- {item}") for item in items)


def tests_page():
    sections = [
        section(f"For {DATA[kind]}", (f"`{test.name}`: {test.paragraphs[0]}" for test in tests))
        for kind, tests in groupby(all_tests(), lambda test: test.kind)
    ]
    return "\n\n".join([MADE, TESTS, *sections]) + "\n"


def cause_item(cause):
    phrase = COMPUTED_PHRASES[cause.kind] if callable(cause.phrase) else cause.phrase
    phrase = re.sub(r"\{([^:}]+)[^}]*\}", r"*\1*", phrase)
    always, optional = (
        ", ".join(f"`{key}`" for key in keys) for keys in (cause.parameters, cause.optional)
    )
    return " ".join(
        filter(None, [f"**{cause.kind}**: {phrase}.", always, optional and f"({optional})"])
    )


def causes_page():
    groups = {"uniform values, and shared with other kinds of data": declared_in(kinds)}
    groups |= {DATA[kind.name]: kind.cause_kinds for kind in KINDS if kind.cause_kinds}
    sections = [section(f"For {of}", map(cause_item, own.values())) for of, own in groups.items()]
    context = (f"`{key}`: {meaning}." for key, meaning in CONTEXT.items())
    sections.append(section("Parameters that any cause may have", context))
    return "\n\n".join([MADE, CAUSES, *sections]) + "\n"


MAKERS = {"tests.md": tests_page, "causes.md": causes_page}

if __name__ == "__main__":
    for name, make in MAKERS.items():
        (FOLDER / name).write_text(make(), encoding="utf-8")
