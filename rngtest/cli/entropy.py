"""The command `entropy`, which estimates the min-entropy of a noise source."""

from typing import Any

import click

from rngtest.cli import options
from rngtest.cli.outputs import Outputs
from rngtest.cli.progress import progress_bar
from rngtest.cli.status import BY_VERDICT, print_message
from rngtest.core.notation import parse_integer


@click.command(cls=options.Grouped)
@click.argument("source")
@click.option(
    "--at-least",
    type=float,
    metavar="H",
    help="Fail, with exit status 1, if the estimate is under H bits per sample.",
)
@click.option(
    "--iid",
    is_flag=True,
    help="Test whether the samples are independent and identically distributed, and if so use the "
    "standard's estimate for that case.",
)
@click.option(
    "--restart",
    is_flag=True,
    help="Run the restart test. SOURCE must hold 1,000 samples from each of 1,000 restarts.",
)
@click.option(
    "--initial",
    type=float,
    metavar="H",
    help="For --restart: the min-entropy to confirm, as estimated from one long capture.",
)
@click.option(
    "-n",
    metavar="N",
    callback=options.parsed_by(parse_integer),
    help="How many samples to read, up to 2^24. The default is all of a file, or 1e6 from a "
    "device.",
)
@options.max_bytes
@options.reading
@options.seed
@options.jobs
@options.reporting
@options.all_rows
def entropy(source: str, **settings: Any) -> int:
    """Estimate the entropy of a noise source, by NIST SP 800-90B.

    SOURCE holds raw samples of 1 to 8 bits, in any form that `run` reads. A binary file has one in
    each byte, unless --format says otherwise.

    This is an estimate and not a certificate: a deterministic generator scores full marks.
    """
    from rngtest.api.entropy import entropy

    outputs = Outputs.take_from(settings, inputs=[source])
    with progress_bar() as progress:
        found = entropy(source, progress=progress, **settings)
    outputs.deliver(found)
    for warning in found.warnings:
        print_message(f"warning: {warning}")
    return BY_VERDICT[found.verdict]
