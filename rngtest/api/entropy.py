"""Estimate the min-entropy of a noise source, by NIST SP 800-90B."""

import math
from dataclasses import replace

from rngtest.api.options import reading_of
from rngtest.core.cores import available_cores
from rngtest.core.notation import parse_integer
from rngtest.core.public import public
from rngtest.core.shell import command_line
from rngtest.engine.settings import Settings
from rngtest.errors import InputError
from rngtest.generators import DEFAULT_SEED
from rngtest.noise.assessment import Request, assess
from rngtest.noise.reading import read_capture
from rngtest.noise.task_pool import Progress, TaskPool
from rngtest.results import Entropy
from rngtest.results.record import versions
from rngtest.sources import Seed, SourceLike, choose_seed


@public
def entropy(
    source: SourceLike,
    *,
    iid: bool = False,
    restart: bool = False,
    initial: float | None = None,
    at_least: float | None = None,
    n: int | float | str | None = None,
    max_bytes: int | str | None = None,
    seed: Seed = DEFAULT_SEED,
    jobs: int | None = None,
    format: str | None = None,
    bits: int | None = None,
    range: str | tuple[int, int] | None = None,
    column: str | int | None = None,
    pattern: str | None = None,
    sheet: str | int | None = None,
    take_bits: str | tuple[int, int] | None = None,
    progress: Progress | None = None,
) -> Entropy:
    """Estimate the min-entropy in a sample of a noise source, by NIST SP 800-90B.

    It is an estimate and no certificate: a deterministic generator scores full marks.

    Parameters
    ----------
    source : str, path, array or generator
        Samples of 1 to 8 bits. A binary file has one in each byte, unless `format` says otherwise.
    iid : bool
        Test the claim that the samples are independent and identically distributed. If it stands,
        the figure is that of the most common value alone.
    restart : bool
        The samples are 1,000 from each of 1,000 restarts: run the restart test.
    initial : float, optional
        For `restart`, the figure of one long capture.
    at_least : float, optional
        The verdict is `fail` below so many bits a sample.
    n : int, optional
        Take so many samples: by default all of a file, or a million from a generator or device.
    seed : int or "random"
        Of a generator, and of the shuffles.
    max_bytes, jobs, format, bits, range, column, pattern, sheet, take_bits, progress
        As for `run`.

    Returns
    -------
    Entropy
        `min_entropy`, the `estimates`, what they `suggests`, and the cut-offs for `health` tests.

    Examples
    --------
    >>> import numpy as np, rngtest
    >>> coin = np.random.default_rng(1).random(100_000) < 0.8
    >>> found = rngtest.entropy(coin)
    >>> round(found.min_entropy, 1), found.suggests
    (0.2, 'bias')
    """
    settings = Settings.from_options(max_bytes=max_bytes, jobs=jobs)
    count = parse_integer(n) if isinstance(n, str) else n
    if count is not None and not (count >= 1 and count % 1 == 0):
        raise InputError(f"-n must be a whole number from 1 up, not {count}")
    if at_least is not None and not 0 <= at_least < math.inf:
        raise InputError(f"--at-least must be a number of bits from 0 up, not {at_least}")
    if initial is not None and not restart:
        raise InputError("--initial is for --restart: give both, or leave --initial out")
    reading = reading_of(locals())
    request = Request(
        choose_seed(seed, [source]),
        iid,
        restart,
        None if initial is None else float(initial),
        None if at_least is None else float(at_least),
    )
    count = None if count is None else int(count)
    capture = read_capture(source, request.seed, reading, count, settings.max_bytes, restart)
    with TaskPool(settings.jobs or available_cores(), progress) as pool:
        found = assess(capture, request, pool)
    command = None
    if capture.arguments:
        given = {"-n": count, "--initial": initial, "--at-least": at_least}
        if "--seed" not in capture.arguments and request.seed != DEFAULT_SEED:
            given["--seed"] = request.seed
        options = [str(part) for pair in given.items() if pair[1] is not None for part in pair]
        options += [flag for flag, is_on in (("--iid", iid), ("--restart", restart)) if is_on]
        command = command_line(["entropy", *capture.arguments, *options, *settings.arguments()])
    return replace(found, command=command, versions=versions())
