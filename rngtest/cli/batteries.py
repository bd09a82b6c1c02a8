"""`run` and `compare`."""

from typing import Any

import click

from rngtest.cli import options
from rngtest.cli.outputs import Outputs
from rngtest.cli.progress import progress_bar
from rngtest.cli.status import BY_VERDICT, complain


@click.command()
@click.argument("source")
@options.running
@options.reporting
@options.all_rows
def run(source: str, **settings: Any) -> int:
    """Run a battery of tests on a source.

    SOURCE is a generator (randu, mcg:a=16807,m=2^31-1), one of NumPy's (numpy.random:PCG64), a
    file or device of raw words, or - for standard input.
    """
    from rngtest import api

    outputs = Outputs.take_from(settings, inputs=[source, settings["battery"]])
    with progress_bar() as progress:
        result = api.run(source, progress=progress, **settings)
    outputs.deliver(result)
    for warning in result.warnings:
        complain(f"warning: {warning}")
    return BY_VERDICT[result.verdict]


@click.command()
@click.argument("sources", metavar="SOURCE...", nargs=-1, required=True)
@options.running
@options.reporting
@options.all_rows
def compare(sources: tuple[str, ...], **settings: Any) -> None:
    """Run one battery on several sources, in one table.

    It exits 0 whatever it finds.
    """
    from rngtest import api

    outputs = Outputs.take_from(settings, inputs=[*sources, settings["battery"]])
    with progress_bar() as progress:
        comparison = api.compare(sources, progress=progress, **settings)
    outputs.deliver(comparison)
    for result in comparison.runs:
        for warning in result.warnings:
            complain(f"warning: {result.source.spec}: {warning}")
