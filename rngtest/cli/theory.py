"""The commands `spectral` and `equidist`, which analyse a generator's algebraic structure."""

from typing import Any

import click

from rngtest.cli import options
from rngtest.cli.outputs import Outputs
from rngtest.cli.progress import progress_bar
from rngtest.core.notation import parse_integer, parse_span_list
from rngtest.errors import InputError


@click.command(cls=options.Grouped)
@click.argument("generators", metavar="GENERATOR...", nargs=-1, required=True)
@click.option(
    "--dims",
    metavar="LIST",
    callback=options.parsed_by(parse_span_list),
    help="The dimensions to test, up to 32, such as 3 or 2-4,8; 2-8 by default.",
)
@click.option(
    "--lags",
    metavar="LIST",
    callback=options.parsed_by(lambda text: [parse_integer(lag) for lag in text.split(",")]),
    help="Test the outputs at these places, such as 0,1,5. One lag L stands for 0,L,2L,...",
)
@click.option(
    "--search",
    metavar="N",
    callback=options.parsed_by(parse_integer),
    help="Rank N full-period multipliers for the modulus of GENERATOR, such as mcg:m=2^31-1.",
)
@options.seed
@options.reading
@options.scheduler
@options.reporting
@options.all_rows
def spectral(
    generators: tuple[str, ...], search: int | None, scheduler: str | None, **settings: Any
) -> None:
    """Compute a generator's exact spectral test and period.

    It works for congruential, multiple recursive and combined generators, with any modulus. Any
    other source, such as a capture, is searched for planes. Several are shown side by side.
    """
    from rngtest.api.spectral import compare_spectra, search_multipliers
    from rngtest.readers import Reading

    outputs = Outputs.take_from(settings, inputs=generators)
    own = {key: settings.pop(key) for key in ("dims", "lags", "seed")}
    if search is None:
        if scheduler:
            raise InputError("--scheduler needs --search")
        with progress_bar():
            compared = compare_spectra(generators, **own, how=Reading.from_options(**settings))
        outputs.deliver(compared if len(generators) > 1 else compared.spectra[0])
        return
    if len(generators) > 1:
        raise InputError("--search takes one generator")
    if given := [key for key, value in settings.items() if value is not None]:
        raise InputError(f"--{given[0].replace('_', '-')} does not go with --search")
    with progress_bar() as progress:
        found = search_multipliers(
            generators[0], search, scheduler=scheduler, progress=progress, **own
        )
    outputs.deliver(found)


@click.command(cls=options.Grouped)
@click.argument("source")
@click.option(
    "--max-degree",
    default="45000",
    metavar="N",
    callback=options.parsed_by(parse_integer),
    help="The highest degree of recurrence to look for; 45,000 by default, and at most 131,072.",
)
@options.seed
@options.reading
@options.reporting
def equidist(source: str, **settings: Any) -> None:
    """Compute the dimensions of equidistribution, k(v).

    It works from output alone, for any source that is linear over GF(2), such as mt19937 or a
    capture of one.
    """
    from rngtest.api import equidistribution

    outputs = Outputs.take_from(settings, inputs=[source])
    with progress_bar():
        found = equidistribution.equidist(source, **settings)
    outputs.deliver(found)
