"""The `list` command, which shows what is built in and describes any one item by name."""

import sys
from collections.abc import Callable, Collection
from functools import partial
from itertools import chain, groupby
from typing import TYPE_CHECKING

import click

from rngtest.core import files
from rngtest.errors import unknown_name

if TYPE_CHECKING:
    from rngtest.cli.catalogue import Entry
    from rngtest.cli.row_patterns import Parts
    from rngtest.report.terminal import Terminal


@click.command("list")
@click.argument("words", metavar="[KIND|NAME]", nargs=-1)
@files.blaming("-")
def list_(words: tuple[str, ...]) -> None:
    """List what is built in, or explain one name.

    KIND is generators, samplers, tests, batteries or causes. NAME is one of those that they list,
    or the name of any row in a result, such as hole or serial-lag1-low.
    """
    from rngtest.report.terminal import Terminal

    terminal, what = Terminal(sys.stdout), " ".join(words)
    kinds = {
        "generators": _generators,
        "samplers": _samplers,
        "tests": _tests,
        "batteries": _batteries,
        "causes": _causes,
    }
    if not what:
        for show in (_generators, _samplers, _tests, _batteries):
            show(terminal)
            terminal.line()
        terminal.line("`rngtest list NAME` says more, and explains any row of a result.")
    elif what in kinds:
        kinds[what](terminal)
    else:
        _explain(terminal, what, list(kinds))


def _explain(terminal: "Terminal", what: str, kinds: list[str]) -> None:
    """Describe everything that has this name. A generator or sampler may have its parameters."""
    from rngtest import generators, samplers
    from rngtest.cli.catalogue import all_tests
    from rngtest.cli.row_names import rows_of
    from rngtest.cli.row_patterns import outlines, parse
    from rngtest.subjects import cause_kinds
    from rngtest.subjects.uniform.battery import built_in_batteries

    describers: list[tuple[Collection[str], Callable[[Terminal, str], None]]] = [
        (generators.catalogue(), _generator),
        (samplers.catalogue(), _sampler),
        (_examples(), _example),
        (built_in_batteries(), _battery),
        (cause_kinds(), _cause),
    ]
    name, tests = what.partition(":")[0], all_tests()
    rows = [rows_of(test.kind, test.name) for test in tests]
    found = [
        partial(_test, terminal, test, what, parts)
        for test, pattern in zip(tests, rows, strict=True)
        if (parts := parse(pattern, what)) is not None
    ]
    others = [partial(describe, terminal, name) for names, describe in describers if name in names]
    if not found and not others:
        known = chain(kinds, *(names for names, _ in describers), *map(outlines, rows))
        raise unknown_name("name", what, known, "`rngtest list` shows what is built in.")
    for place, show in enumerate([*found, *others]):
        if place:
            terminal.line()
        show()


def _causes(terminal: "Terminal") -> None:
    from rngtest.subjects import cause_kinds

    terminal.table(["cause", "harms"], ([name, kind.harm] for name, kind in cause_kinds().items()))


def _cause(terminal: "Terminal", name: str) -> None:
    from rngtest.subjects import cause_kinds

    kind = cause_kinds()[name]
    terminal.line((f"{name}, as a cause", "bold"), "  ", kind.harm, indent=2)
    for paragraph in (f"Remedy: {kind.remedy}", f"Confirmation: {kind.confirmed_by}"):
        terminal.line()
        terminal.line(paragraph)
    optional = ([f"{key} (optional)", meaning] for key, meaning in kind.optional.items())
    if rows := [*map(list, kind.parameters.items()), *optional]:
        terminal.line()
        terminal.table(["parameter", "is"], rows)


def _examples() -> dict[str, tuple[str, str]]:
    """Return the parameters and the summary of each sampler that gives no plain numbers."""
    from rngtest.chains import examples as chains
    from rngtest.samplers import named_examples
    from rngtest.sources import quasi

    own = {name: (each.parameters, each.summary) for name, each in named_examples().items()}
    return own | quasi.USAGES | chains.USAGES


def _example(terminal: "Terminal", name: str) -> None:
    parameters, summary = _examples()[name]
    terminal.line((f"{name}:{parameters}", "bold"), "  ", summary, indent=2)


def _generators(terminal: "Terminal") -> None:
    from rngtest.generators import catalogue
    from rngtest.sources import quasi
    from rngtest.usercode import plugins

    entries = [entry for name, entry in catalogue().items() if name == entry.name]
    rows = ([e.usage, e.outputs, e.period, e.known_for] for e in entries)
    points = ([name, "32 bits", "", summary] for name, (_, summary) in quasi.USAGES.items())
    added = (
        [name, "", "", f"A plug-in: {e.value}"]
        for name, e in plugins.registered(plugins.GENERATORS).items()
    )
    terminal.table(["generator", "range", "period", "known for"], [*rows, *points, *added])


def _samplers(terminal: "Terminal") -> None:
    from rngtest.samplers import catalogue
    from rngtest.usercode import plugins

    rows = [
        [f"{name}:{shapes}" if shapes else name, ", ".join(methods)]
        for name, methods in catalogue().items()
        for shapes in [",".join(f"{key}=" for key in next(iter(methods.values())).shapes)]
    ]
    rows.append(["any of scipy.stats", "numeric"])
    rows += [
        [name, f"a plug-in: {e.value}"] for name, e in plugins.registered(plugins.SAMPLERS).items()
    ]
    terminal.table(["sampler", "method=, the first by default"], rows)
    terminal.line()
    rows = [[f"{name}:{given}", summary] for name, (given, summary) in _examples().items()]
    terminal.table(["others, with defaults", "is"], rows)


def _sampler(terminal: "Terminal", name: str) -> None:
    from rngtest.samplers import catalogue

    rows = []
    for method in catalogue()[name].values():
        takes = [f"{key} {bound}" for key, bound in method.shapes.items()]
        takes += [f"{key}={value}" for key, value in method.options.items()]
        takes.append("loc" if method.is_discrete else "loc, scale")
        rows.append([f"{name}:method={method.name}", "; ".join(takes)])
    terminal.table(["sampler", "parameters"], rows)


def _tests(terminal: "Terminal") -> None:
    from rngtest.cli.catalogue import DATA, all_tests

    for place, (kind, tests) in enumerate(groupby(all_tests(), lambda test: test.kind)):
        if place:
            terminal.line()
        terminal.line((f"Tests for {DATA[kind]}", "bold"))
        terminal.table(["test", "asks"], ([test.name, test.paragraphs[0]] for test in tests))


def _batteries(terminal: "Terminal") -> None:
    from rngtest.subjects.uniform.battery import built_in_batteries, load_battery

    rows = ([name, load_battery(name).description] for name in built_in_batteries())
    terminal.table(["battery", "is"], rows)


def _generator(terminal: "Terminal", name: str) -> None:
    from rngtest.generators import catalogue

    entry = catalogue()[name]
    terminal.line((entry.usage, "bold"), "  ", entry.known_for, indent=2)
    terminal.line(f"Range: {entry.outputs}. Period: {entry.period}.")
    if entry.aliases:
        terminal.line(f"Also spelled {' or '.join(entry.aliases)}.")
    if entry.optional:
        terminal.line(f"Optional parameters: {', '.join(entry.optional)}.")


def _test(terminal: "Terminal", test: "Entry", row: str, parts: "Parts") -> None:
    """Describe a test. If it was asked for by one of its rows, first say what that row is."""
    from rngtest.cli.catalogue import DATA
    from rngtest.subjects.uniform.battery import general_options

    if row != test.name:
        terminal.line((row, "bold"), f" is a row of the test {test.name}.")
        for part, meaning in parts:
            terminal.line(f"  {part.strip()}: {meaning}", indent=2)
        terminal.line()
    question, *rest = test.paragraphs
    terminal.line((f"{test.name}, for {DATA[test.kind]}", "bold"), "  ", question, indent=2)
    for paragraph in rest:
        terminal.line()
        terminal.line(paragraph)
    if test.check and row == test.name:
        options = [*test.check.options, *general_options(test.check)]
        rows = ([o.key, o.shown_default, f"{o.meaning} ({o.allowed})"] for o in options)
        terminal.line()
        terminal.table(["battery key", "default", "sets (allowed)"], rows)


def _battery(terminal: "Terminal", name: str) -> None:
    from rngtest.subjects.uniform.battery import built_in_batteries

    click.echo(built_in_batteries()[name].read_text("utf-8"), nl=False)
