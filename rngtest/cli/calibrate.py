"""The command `calibrate`, which checks a battery's p-values on a trusted generator."""

from typing import Any

import click

from rngtest.cli import options
from rngtest.cli.outputs import Outputs
from rngtest.cli.progress import progress_bar
from rngtest.cli.status import BY_VERDICT


@click.command(cls=options.Grouped)
@options.battery
@options.seeds(100, "How many runs to make, each with its own seed; 100 by default.")
@options.seed
@click.option(
    "--generator",
    default="chacha20",
    metavar="G",
    help="The trusted generator; chacha20 by default.",
)
@options.declaring
@options.alpha
@options.max_bytes
@options.jobs
@options.scheduler
@options.reporting
@options.all_rows
def calibrate(**settings: Any) -> int:
    """Check a battery's p-values on a trusted generator.

    It exits 1 if a statistic's tails are heavier than it claims, or if runs fail too often.
    """
    from rngtest.api import calibration

    outputs = Outputs.take_from(settings, inputs=[settings["battery"]])
    with progress_bar() as progress:
        found = calibration.calibrate(progress=progress, **settings)
    outputs.deliver(found)
    return BY_VERDICT[found.verdict]
