"""The commands `run`, `sampler` and `compare`, which run batteries of tests."""

from typing import TYPE_CHECKING, Any

import click

from rngtest.cli import options
from rngtest.cli.outputs import Outputs
from rngtest.cli.process import defer_numpys_tools, reuse_freed_memory
from rngtest.cli.progress import progress_bar
from rngtest.cli.status import BAD_INPUT, BY_VERDICT, print_notices
from rngtest.errors import InputError

if TYPE_CHECKING:
    from rngtest.results import Result


def _named_files(settings: dict[str, Any]) -> list[str]:
    """Return the options that may name an input, which no report may overwrite."""
    keys = "generator", "dist", "against", "logits", "rival"
    return [name for key in keys if (name := settings.get(key))]


def _finish(result: "Result", outputs: Outputs) -> int:
    """Save and print a result with its warnings, and return the exit status."""
    outputs.deliver(result)
    print_notices(result)
    return BY_VERDICT[result.verdict]


@click.command(cls=options.Grouped)
@click.argument("source")
@options.battery
@options.reading
@options.tally
@options.splitting
@options.running
@options.reporting
@options.exporting
@options.all_rows
def run(source: str, **settings: Any) -> int:
    """Run a battery of tests on a uniform source.

    SOURCE is a generator (randu, mcg:a=16807,m=2^31-1), Python code (numpy.random:PCG64,
    mine.py:make), native code (mine.c:NAME, libmine.so:NAME), a program ('exec:./gen {seed}'), a
    file or device, or - for standard input.
    """
    from rngtest import api

    defer_numpys_tools()
    reuse_freed_memory()
    outputs = Outputs.take_from(settings, inputs=[source, settings["battery"]])
    with progress_bar() as progress:
        result = api.run(source, progress=progress, on_step=outputs.step_saver(), **settings)
    return _finish(result, outputs)


@click.command(cls=options.Grouped)
@click.argument("spec", metavar="SAMPLER")
@options.drawing
@options.own_laws
@options.generator
@options.parsing
@options.tally
@click.option(
    "--bits", type=int, metavar="N", help="Allow for draws made from uniforms of only N bits."
)
@options.running
@options.reporting
@options.exporting
@options.all_rows
def sampler(spec: str, **settings: Any) -> int:
    """Test whether draws follow their distribution.

    SAMPLER is a built-in one (norm:method=box-muller, multivariate_normal, hmc), a Python function
    f(rng, size) or Markov chain (mine.py:draw), a file of draws, or - for standard input.
    """
    from rngtest import api

    outputs = Outputs.take_from(settings, inputs=[spec, *_named_files(settings)])
    with progress_bar() as progress:
        result = api.run_sampler(spec, progress=progress, **settings)
    return _finish(result, outputs)


@click.command(cls=options.Grouped)
@click.argument("sources", metavar="SOURCE...", nargs=-1, required=True)
@options.battery
@click.option(
    "--sampler",
    "samplers",
    metavar="SAMPLER",
    multiple=True,
    help="Test this sampler, driven by each source, in place of the sources themselves. Repeat the "
    "option for more samplers.",
)
@options.drawing
@options.reading
@options.tally
@options.splitting
@options.running
@options.seeds(1, "Run each source on N seeds, and pool the evidence.")
@click.option(
    "--out",
    metavar="DIR",
    help="Save each run in this folder, and skip the runs that are already there.",
)
@options.scheduler
@options.reporting
@options.exporting
@options.all_rows
def compare(sources: tuple[str, ...], samplers: tuple[str, ...], **settings: Any) -> int:
    """Run one battery on several sources, in one table.

    Each SOURCE is anything that `run` takes. Its row gives its verdict, its failures and their main
    cause, and --all prints the rest.

    It exits 0 whatever it finds, and 2 if a source raised an error.
    """
    from rngtest import api

    inputs = [*sources, *samplers, settings["battery"], *_named_files(settings)]
    outputs = Outputs.take_from(settings, inputs=inputs)
    of_files = ("format", "range", "column", "pattern", "sheet", "take_bits", "tally")
    of_batteries = ("battery", *of_files, "streams", "split", "stride")
    of_samplers = ("dist", "n", "steps", "against", "trace", "support", "extremes")
    for key in of_batteries if samplers else of_samplers:
        if (given := settings.pop(key)) is not False and given not in (None, "quick"):
            flag = "-n" if key == "n" else f"--{key.replace('_', '-')}"
            raise InputError(f"{flag} {'does not go with' if samplers else 'needs'} --sampler")
    with progress_bar() as progress:
        if samplers:
            comparison = api.compare_samplers(samplers, sources, progress=progress, **settings)
        else:
            comparison = api.compare(sources, progress=progress, **settings)
    outputs.deliver(comparison)
    print_notices(comparison)
    return BAD_INPUT * bool(comparison.errors)
