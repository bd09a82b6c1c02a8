"""A progress bar on a terminal, and none in a log."""

import contextlib
import sys
from collections.abc import Callable, Iterator

from rngtest.notation import printable


@contextlib.contextmanager
def progress_bar() -> Iterator[Callable[[str, int, int], None] | None]:
    if not sys.stderr.isatty():
        yield None
        return
    from rich import progress
    from rich.console import Console

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeRemainingColumn(),
    )
    with progress.Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("starting", total=None)
        yield lambda name, done, planned: bar.update(
            task, description=printable(name)[-40:], completed=done, total=planned
        )
