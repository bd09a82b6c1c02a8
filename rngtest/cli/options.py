"""The Click options that several commands share, and the headings under which help lists them."""

from collections.abc import Callable
from typing import Any, TypeVar

import click

from rngtest.core.notation import parse_duration, parse_integer, parse_size
from rngtest.errors import InputError

F = TypeVar("F", bound=Callable[..., Any])

_HEADINGS = {
    "What to test": "--battery --sampler --dist --against --trace --logits --rival --support "
    "--extremes --steps --over --points --streams --split --stride --iid --restart --initial "
    "--at-least --dims --lags --search --max-degree --dim --generator --seed --seeds --alpha",
    "How to read it": "--format --column --pattern --sheet --take-bits --bits --range --tally",
    "When to stop": "-n --max-bytes --max-time --fail-fast",
    "Reports": "--next --output --json --html --png --junit --csv --all",
}
"""The flags under each heading. The rest, which say where the work is done, come last."""


class Grouped(click.Command):
    """A command whose help lists its options under headings."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        given = (each for each in self.get_params(ctx) if isinstance(each, click.Option))
        rows = {each.opts[-1]: row for each in given if (row := each.get_help_record(ctx))}
        width = max(len(flags) for flags, _ in rows.values())  # So that the sections line up.
        sections = {
            heading: [rows.pop(flag) for flag in flags.split() if flag in rows]
            for heading, flags in _HEADINGS.items()
        }
        for heading, own in (sections | {"Other options": list(rows.values())}).items():
            if own:
                with formatter.section(heading):
                    formatter.write_dl([(flags.ljust(width), text) for flags, text in own])


def parsed_by(parse: Callable[[str], Any]) -> Callable[[click.Context, click.Parameter, Any], Any]:
    """Return a Click callback that applies `parse`, and names the option in any `InputError`."""

    def callback(context: click.Context, parameter: click.Parameter, text: Any) -> Any:
        try:
            return None if text is None else parse(text)
        except InputError as error:
            raise InputError(f"{parameter.opts[-1]}: {error}") from None

    return callback


def _together(*options: Callable[[Any], Any]) -> Callable[[F], F]:
    """Combine option decorators into one, keeping their order in the help."""

    def apply(command: F) -> F:
        for option in reversed(options):
            command = option(command)
        return command

    return apply


seed = click.option(
    "--seed",
    default="1",
    metavar="N|random",
    callback=parsed_by(lambda text: text if text == "random" else parse_integer(text)),
    help="The generator's seed; 1 by default. `random` draws one and records it.",
)

parsing = _together(
    click.option(
        "--format",
        metavar="F",
        help="A file's format, if it is not detected. Raw words: u8, u16, u32, u64, i32, f32, f64, "
        "u32be and the like. Others: npy, text, hex, octal, binary, bits, digits, base64, tokens "
        "or labels.",
    ),
    click.option(
        "--column",
        metavar="NAME|N",
        help="Read this column of a table, by name or counted from 1. For several, write a,b or "
        "3-8 or all.",
    ),
    click.option(
        "--pattern",
        metavar="REGEX",
        help="Read the values that this regular expression's first group matches, as in a log.",
    ),
    click.option(
        "--sheet",
        metavar="NAME|N",
        help="Read this sheet of a workbook, by name or counted from 1.",
    ),
    click.option(
        "--take-bits", metavar="LO:HI", help="Keep these bits of each value; bit 0 is the lowest."
    ),
)

declaring = _together(
    click.option("--bits", type=int, metavar="N", help="The values have N bits."),
    click.option("--range", metavar="LO:HI", help="The values run from LO to HI, inclusive."),
)

reading = _together(parsing, declaring)

tally = click.option(
    "--tally", is_flag=True, help="The file holds a count for each value, in place of the values."
)

splitting = _together(
    click.option(
        "--streams",
        type=int,
        metavar="N",
        help="Test N parallel streams of the generator together.",
    ),
    click.option(
        "--split",
        metavar="seeds|spawn|jump",
        help="How to make the streams: from different seeds (the default), by spawning, or by "
        "jumping ahead.",
    ),
    click.option(
        "--stride",
        metavar="N",
        help="For --split jump: the number of steps between streams, such as 2^64.",
    ),
)

battery = click.option(
    "--battery",
    default="quick",
    metavar="NAME|FILE",
    help="The set of tests: classic, quick (the default), standard, deep, montecarlo, nist, or a "
    "TOML file. Settings may follow a name, as in nist:sequences=10.",
)

own_laws = _together(
    click.option(
        "--logits",
        metavar="FILE",
        help="In place of --dist: a .npy file with a row of logits for each draw.",
    ),
    click.option(
        "--rival",
        metavar="FILE",
        help="A second such file, whose laws a faulty sampler may lean towards, such as a draft "
        "model's.",
    ),
)

drawing = _together(
    click.option(
        "--dist",
        metavar="D",
        help="The distribution that the draws should follow: gamma:a=2.3, permutation:n=52, a file "
        "of weights, a .npy file with a row of weights for each draw, or norm:loc=@mean, where @ "
        "names a column.",
    ),
    click.option(
        "--against",
        metavar="SAMPLER",
        help="A second sampler, or a file of draws, that the draws should match.",
    ),
    click.option(
        "--trace",
        is_flag=True,
        help="The draws are the successive states of a Markov chain, or of one chain in each "
        "column.",
    ),
    click.option(
        "--support", metavar="INTERVAL", help="Where the draws must lie, such as '[0,1)'."
    ),
    click.option(
        "--extremes",
        is_flag=True,
        help="Also feed the sampler extreme uniforms, such as exactly 0.",
    ),
    click.option(
        "-n",
        metavar="N",
        callback=parsed_by(parse_integer),
        help="How many draws to test. The default is 1e7 numbers, 1e6 vectors, 1e5 chains or all "
        "of a file.",
    ),
    click.option(
        "--steps",
        type=int,
        metavar="N",
        help="How many steps each Markov chain takes; 20 by default. With this option, a function "
        "is called as step(rng, x).",
    ),
)

generator = click.option(
    "--generator", metavar="G", help="The generator that drives a sampler; pcg64 by default."
)

alpha = click.option(
    "--alpha",
    type=float,
    default=1e-6,
    metavar="A",
    help="The chance that a perfect source fails the whole run; 1e-6 by default.",
)

max_bytes = click.option(
    "--max-bytes",
    metavar="SIZE",
    callback=parsed_by(parse_size),
    help="Read this much, such as 4GiB, in place of the default amount.",
)

jobs = click.option(
    "--jobs", type=int, metavar="N", help="How many threads to use; one for each core by default."
)

scheduler = click.option(
    "--scheduler",
    metavar="ADDRESS",
    help="Send the work to a Dask cluster, such as tcp://HOST:8786.",
)


def seeds(default: int, meaning: str) -> Callable[[F], F]:
    """Return the option `--seeds`, with this default and with `meaning` as its help."""
    parse = parsed_by(parse_integer)
    return click.option("--seeds", default=str(default), metavar="N", callback=parse, help=meaning)


running = _together(
    seed,
    alpha,
    max_bytes,
    click.option(
        "--max-time",
        metavar="TIME",
        callback=parsed_by(parse_duration),
        help="Stop reading after this long, such as 10m.",
    ),
    click.option(
        "--fail-fast",
        is_flag=True,
        help="Judge the data along the way, and stop at the first failure.",
    ),
    jobs,
)

reporting = _together(
    click.option(
        "--json", metavar="FILE", help="Save the result as JSON. With -, print only the JSON."
    ),
    click.option("--html", metavar="FILE", help="Write a report with figures, as one HTML file."),
    click.option("--png", metavar="DIR", help="Write the report's figures to this folder."),
)

exporting = _together(
    click.option("--junit", metavar="FILE", help="Write JUnit XML, for a CI system."),
    click.option("--csv", metavar="FILE", help="Write a table with one row for each statistic."),
)

all_rows = click.option("--all", "all_rows", is_flag=True, help="Print every statistic.")
