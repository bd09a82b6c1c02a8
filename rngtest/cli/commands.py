"""The top-level `rngtest` command: a Click group that holds all the others."""

import click

from rngtest.cli import (
    batteries,
    calibrate,
    entropy,
    generate,
    identify,
    listing,
    reports,
    sweep,
    theory,
)
from rngtest.version import __version__


@click.group(
    commands=[
        batteries.run,
        batteries.sampler,
        sweep.sweep,
        batteries.compare,
        entropy.entropy,
        identify.identify,
        calibrate.calibrate,
        theory.spectral,
        theory.equidist,
        reports.lattice,
        generate.generate,
        reports.report,
        listing.list_,
    ],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="rngtest")
def rngtest() -> None:
    """Tells you whether your random numbers can be trusted, and why not.

    \b
    rngtest run randu --html randu.html
    rngtest run numpy.random:PCG64
    rngtest run capture.bin --format u16 --bits 12
    rngtest entropy noise.bin
    rngtest identify tokens.txt
    rngtest sampler norm:method=box-muller --generator randu
    rngtest sweep mine.py:draw --dist gamma --over a=1e-3..1e6
    rngtest compare randu minstd mt19937

    Exit status: 0 pass or suspect, 1 fail, 2 bad usage or input, 3 too little data, 4 internal
    error. `rngtest COMMAND --help` gives a command's options.
    """
