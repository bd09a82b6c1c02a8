"""`list`."""

import sys
import textwrap
from collections.abc import Callable
from typing import TYPE_CHECKING

import click

from rngtest.errors import unknown_name

if TYPE_CHECKING:
    from rngtest.report.terminal import Terminal


@click.command("list")
@click.argument("what", metavar="[KIND|NAME]", required=False)
def list_(what: str | None) -> None:
    """List the generators, tests and batteries, or say what one is."""
    from rngtest import checks, generators
    from rngtest.engine.battery import built_in_batteries
    from rngtest.report.terminal import Terminal

    terminal = Terminal(sys.stdout)
    kinds = {"generators": _generators, "tests": _tests, "batteries": _batteries}
    describers: dict[str, Callable[[Terminal, str], None]] = {
        **dict.fromkeys(generators.catalogue(), _generator),
        **dict.fromkeys(checks.catalogue(), _test),
        **dict.fromkeys(built_in_batteries(), _battery),
    }
    if what is None:
        for show in kinds.values():
            show(terminal)
            terminal.line()
        terminal.line("`rngtest list NAME` says more.")
    elif what in kinds:
        kinds[what](terminal)
    elif (name := what.partition(":")[0]) in describers:
        describers[name](terminal, name)
    else:
        raise unknown_name("name", what, [*kinds, *describers])


def _generators(terminal: "Terminal") -> None:
    from rngtest.generators import catalogue

    entries = [entry for name, entry in catalogue().items() if name == entry.name]
    rows = ([e.usage, e.outputs, e.period, e.known_for] for e in entries)
    terminal.table(["generator", "range", "period", "known for"], rows)


def _tests(terminal: "Terminal") -> None:
    from rngtest.checks import catalogue

    rows = ([test, check.description()[0]] for test, check in catalogue().items())
    terminal.table(["test", "asks"], rows)


def _batteries(terminal: "Terminal") -> None:
    from rngtest.engine.battery import built_in_batteries, load_battery

    rows = ([name, load_battery(name).description] for name in built_in_batteries())
    terminal.table(["battery", "is"], rows)


def _generator(terminal: "Terminal", name: str) -> None:
    from rngtest.generators import catalogue

    entry = catalogue()[name]
    terminal.line((entry.usage, "bold"), "  ", entry.known_for)
    terminal.line(f"Range: {entry.outputs}. Period: {entry.period}.")
    if entry.aliases:
        terminal.line(f"Also spelled {' or '.join(entry.aliases)}.")
    if entry.optional:
        terminal.line(f"Optional parameters: {', '.join(entry.optional)}.")


def _test(terminal: "Terminal", name: str) -> None:
    from rngtest.checks import catalogue
    from rngtest.checks.options import MAX_VALUES

    check = catalogue()[name]
    summary, *paragraphs = check.description()
    terminal.line((name, "bold"), "  ", summary)
    for paragraph in paragraphs:
        for line in ["", *textwrap.wrap(paragraph, 79)]:
            terminal.line(line)
    terminal.line()
    options = [*check.options, *[MAX_VALUES] * check.reads_data]
    rows = ([o.key, o.meaning, o.allowed, o.shown_default] for o in options)
    terminal.table(["battery key", "sets", "allowed", "default"], rows)


def _battery(terminal: "Terminal", name: str) -> None:
    from rngtest.engine.battery import built_in_batteries

    click.echo(built_in_batteries()[name].read_text(), nl=False)
