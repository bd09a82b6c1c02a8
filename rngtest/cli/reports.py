"""The commands `lattice`, which draws a scatter plot, and `report`, which redraws a result."""

from pathlib import Path
from typing import Any

import click

from rngtest.cli import options
from rngtest.cli.outputs import Outputs
from rngtest.cli.status import print_message, print_notices
from rngtest.core import files
from rngtest.errors import InputError

_IMAGE_FORMATS = ("png", "svg", "pdf")


@click.command(cls=options.Grouped)
@click.argument("source")
@click.option(
    "-o",
    "--output",
    required=True,
    metavar="FILE",
    help="Write the plot to this .png, .svg or .pdf file.",
)
@click.option(
    "--dim",
    type=click.IntRange(2, 3),
    default=3,
    metavar="2|3",
    help="2 plots pairs in a strip, and 3 (the default) triples in a cube.",
)
@options.seed
@options.reading
def lattice(source: str, output: str, dim: int, seed: Any, **reading: Any) -> None:
    """Plot a source's pairs or triples so that a lattice shows."""
    from rngtest import sources
    from rngtest.api.lattice import sketch_lattice

    image_format = Path(output).suffix.lower().removeprefix(".")
    if image_format not in _IMAGE_FORMATS:
        raise InputError(f"cannot tell how to write {output}: end the name in .png, .svg or .pdf")
    files.check_writable(output)
    files.check_distinct([output], [source])
    chosen = sources.choose_seed(seed, [source])
    with sources.open_source(source, chosen, sources.Reading.from_options(**reading)) as opened:
        plots = sketch_lattice(opened, dim)

    from rngtest.report.gallery import lattice_pictures

    files.write_atomically(output, lattice_pictures(source, plots)[0].image(image_format))
    print_message(f"wrote {output}" + (f", from seed {opened.seed}" if seed == "random" else ""))


@click.command()
@click.argument("saved", metavar="RESULT.json")
@options.reporting
@options.exporting
@options.all_rows
def report(saved: str, **settings: Any) -> None:
    """Make the reports again from a saved result."""
    from jinja2 import UndefinedError

    from rngtest.results import load

    outputs = Outputs.take_from(settings, inputs=[saved])
    record = load(saved)
    try:
        outputs.deliver(record)
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, ArithmeticError, UndefinedError) as error:
        # Loading checks every field but the plots' data, which only drawing can.
        raise InputError(f"{saved} is damaged, and cannot be drawn: {error!r}") from None
    print_notices(record)
