"""Show a progress bar on standard error, if that is a terminal."""

import contextlib
import sys
from collections.abc import Callable, Iterator

from rngtest.core.notation import plural, printable


@contextlib.contextmanager
def progress_bar() -> Iterator[Callable[[str, int, int], None] | None]:
    """Yield a callback `(name, done, planned)` that updates the bar, or None with no terminal.

    Within the block, whatever a user's code prints goes to stderr, so that it stays out of the
    result.
    """
    with contextlib.redirect_stdout(sys.stderr):
        if sys.stderr.isatty():
            yield from _bar()
        else:
            yield None


def _bar() -> Iterator[Callable[[str, int, int], None]]:
    from rich import progress
    from rich.console import Console
    from rich.text import Text

    from rngtest.core import compilers

    class Compiling(progress.ProgressColumn):
        def render(self, task: progress.Task) -> Text:
            return Text(
                f"{plural(count, 'loop')} compiled" if (count := compilers.compiled) else ""
            )

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeRemainingColumn(),
        Compiling(),
    )
    with progress.Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("starting", total=None)
        yield lambda name, done, planned: bar.update(
            task,
            description=printable(name)[-40:],
            completed=done,
            total=planned if planned < 2**60 else None,
        )
