"""The command `generate`, which writes a generator's outputs or a sampler's draws."""

import contextlib
import sys
from collections.abc import Iterator
from typing import Any

import click

from rngtest.cli import options
from rngtest.cli.status import print_message
from rngtest.core import files
from rngtest.core.notation import parse_integer
from rngtest.errors import InputError, unknown_name


@click.command()
@click.argument("spec")
@click.option(
    "-n",
    "count",
    metavar="N",
    callback=options.parsed_by(parse_integer),
    help="How many values to write, such as 1e8. Without it, writing goes on until the pipe "
    "closes.",
)
@click.option(
    "-o",
    "--output",
    default="-",
    metavar="FILE",
    help="Write to this file, in place of standard output.",
)
@click.option(
    "--format",
    "data_format",
    default="text",
    metavar="F",
    help="How to write them: text (the default), hex, bits, u8, u16, u32, u64, u32be and so on, "
    "f32, f64 or npy.",
)
@click.option(
    "--pack",
    is_flag=True,
    help="Pack the outputs' bits with no gaps, for test suites that expect full words.",
)
@options.generator
@options.seed
def generate(
    spec: str,
    count: int | None,
    output: str,
    data_format: str,
    pack: bool,
    generator: str | None,
    seed: Any,
) -> None:
    """Write a generator's outputs, or a sampler's draws.

    SPEC is a generator (mt19937, mine.py:make) or a sampler (norm:method=box-muller).
    """
    from rngtest import sources
    from rngtest.readers.formats import WRITTEN_FORMATS

    if data_format not in WRITTEN_FORMATS:
        raise unknown_name("format", data_format, WRITTEN_FORMATS)
    if count is not None and count < 0:
        raise InputError(f"-n must be at least 0, not {count}")
    if output != "-":
        files.check_writable(output)
        if count is None and not files.is_stream(output):
            raise InputError("-o needs -n, or the file would grow until the disk is full")
    if sources.is_data(spec):
        raise InputError(f"{spec} is data, and generate needs a generator")
    chosen = sources.choose_seed(seed, [spec, generator])
    stdout = contextlib.nullcontext(sys.stdout.buffer)
    with contextlib.redirect_stdout(sys.stderr):
        blocks = _blocks(spec, generator, chosen, data_format, count, pack)
        if seed == "random":
            print_message(f"seed {chosen}")
        with files.blaming(output), stdout if output == "-" else files.replacing(output) as stream:
            stream.writelines(blocks)
            stream.flush()


def _blocks(
    spec: str, generator: str | None, seed: int, data_format: str, count: int | None, pack: bool
) -> Iterator[bytes]:
    """Open the generator or sampler, and return its encoded output in blocks of bytes."""
    from rngtest import generators, sources
    from rngtest.sources.encoding import encode, encode_draws

    if not generators.is_built_in(spec):
        from rngtest.jobs.open_draws import is_sampler, open_draws

        if generator or is_sampler(spec):
            if pack:
                raise InputError("--pack is for generators, not samplers")
            reading = sources.Reading()
            draws, _ = open_draws(spec, generator, seed, reading)
            return encode_draws(draws, data_format, count, draws.shape)
    if generator:
        raise InputError(f"{spec} is a generator, and --generator is for samplers")
    return encode(sources.open_source(spec, seed), data_format, count, pack)
