"""The command `sweep`, which tests a sampler over ranges of its parameters."""

from typing import Any

import click

from rngtest.cli import options
from rngtest.cli.outputs import Outputs
from rngtest.cli.progress import progress_bar
from rngtest.cli.status import BY_VERDICT, print_notices
from rngtest.core.notation import parse_duration, parse_integer


@click.command(cls=options.Grouped)
@click.argument("spec", metavar="SAMPLER")
@click.option(
    "--over",
    metavar="NAME=VALUES",
    multiple=True,
    required=True,
    help="A parameter's range, as in a=1e-3..1e6, or its values, as in 'n=1;20;1e9'. "
    "Give it once for each parameter.",
)
@click.option(
    "--dist",
    metavar="D",
    help="The distribution that the draws should follow, such as gamma. It is given the same "
    "parameters as the sampler.",
)
@click.option(
    "--against",
    metavar="SAMPLER",
    help="A second sampler that the draws should match. It is given the same parameters.",
)
@click.option(
    "-n",
    metavar="N",
    callback=options.parsed_by(parse_integer),
    help="How many draws to test at each point; 1e5 by default.",
)
@click.option(
    "--points",
    default="100",
    metavar="N",
    callback=options.parsed_by(parse_integer),
    help="How many points, or sets of parameters, to test; 100 by default.",
)
@click.option("--support", metavar="INTERVAL", help="Where the draws must lie, such as '[0,1)'.")
@click.option(
    "--extremes", is_flag=True, help="Also feed the sampler extreme uniforms, such as exactly 0."
)
@click.option(
    "--bits", type=int, metavar="N", help="Allow for draws made from uniforms of only N bits."
)
@options.generator
@options.seed
@options.alpha
@click.option(
    "--max-time",
    metavar="TIME",
    callback=options.parsed_by(parse_duration),
    help="The time limit for each point, and for one call of the sampler before it counts as a "
    "hang; 30s and 10s by default.",
)
@click.option(
    "--jobs", type=int, metavar="N", help="How many processes to use; one for each core by default."
)
@click.option(
    "--out",
    metavar="DIR",
    help="Save each run in this folder, and skip the runs that are already there.",
)
@options.scheduler
@options.reporting
@click.option("--junit", metavar="FILE", help="Write JUnit XML, with a case for each point.")
@click.option("--csv", metavar="FILE", help="Write a table with one row for each point.")
@click.option("--all", "all_rows", is_flag=True, help="Print every point.")
def sweep(spec: str, over: tuple[str, ...], **settings: Any) -> int:
    """Test a sampler over ranges of its parameters.

    SAMPLER is a built-in one (gamma, poisson:method=inverse), or a Python function (mine.py:draw)
    that takes each point's parameters as keywords, as in draw(rng, size, a).
    """
    from rngtest.api import sweeps
    from rngtest.campaign.design import parse_over

    named = [settings[key] for key in ("generator", "dist", "against") if settings[key]]
    outputs = Outputs.take_from(settings, inputs=[spec, *named])
    with progress_bar() as progress:
        result = sweeps.sweep(spec, over=parse_over(over), progress=progress, **settings)
    outputs.deliver(result)
    print_notices(result)
    return BY_VERDICT[result.verdict]
