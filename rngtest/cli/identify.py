"""The command `identify`, which names the generator behind some values."""

from typing import Any

import click

from rngtest.cli import options
from rngtest.cli.outputs import Outputs
from rngtest.cli.status import print_message


@click.command(cls=options.Grouped)
@click.argument("source")
@click.option("--next", type=int, default=0, metavar="N", help="Predict up to N further values.")
@options.reading
@options.seed
@options.reporting
def identify(source: str, **settings: Any) -> int:
    """Name the predictable generator behind some values.

    SOURCE holds successive values, in any form that `run` reads: words, fractions, dice or hex
    tokens. A dozen can be enough.

    It exits 0 whatever it finds. Finding nothing is no proof of security.
    """
    from rngtest.api.identification import identify

    outputs = Outputs.take_from(settings, inputs=[source])
    found = identify(source, **settings)
    outputs.deliver(found)
    for warning in found.warnings:
        print_message(f"warning: {warning}")
    return 0
