"""`spectral`."""

from typing import Any

import click

from rngtest.cli import options
from rngtest.cli.outputs import Outputs
from rngtest.notation import parse_span_list


@click.command()
@click.argument("generator")
@click.option(
    "--dims",
    default="2-8",
    metavar="LIST",
    callback=options.parsed_by(parse_span_list),
    help="Dimensions, such as 3 or 2-4,8; 2-8 by default.",
)
@options.seed
@options.reporting
def spectral(generator: str, **settings: Any) -> None:
    """The exact spectral test and period of a congruential generator."""
    from rngtest.engine import exact

    outputs = Outputs.take_from(settings, inputs=[generator])
    outputs.deliver(exact.spectral(generator, **settings))
