"""Print a command's result, and write the report files that its options ask for."""

import functools
import os
import re
import sys
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import click

from rngtest.cli.status import discard, print_message
from rngtest.core import files, interrupts
from rngtest.errors import InputError

if TYPE_CHECKING:
    from rngtest.report.draw_process import DrawProcess
    from rngtest.report.writer import Writer
    from rngtest.results import Record, Result

_REDRAW_SECONDS = 30


@dataclass(frozen=True)
class Outputs:
    """The report options of one command: a path or None for each format, and how to draw."""

    json: str | None
    html: str | None
    png: str | None
    junit: str | None
    csv: str | None
    all_rows: bool
    jobs: int | None = None
    draw_process: "DrawProcess | None" = None

    @classmethod
    def take_from(cls, options: dict[str, Any], inputs: Iterable[str] = ()) -> "Outputs":
        """Remove the report options from `options`, and check before the run that they will work.

        Each path must be writable, and distinct from the others and from the files in `inputs`.
        This also starts the draw process, if that would save time.
        """
        take = options.pop
        outputs = cls(
            take("json"),
            take("html"),
            take("png"),
            take("junit", None),
            take("csv", None),
            take("all_rows", False),
            options.get("jobs"),
        )
        if "-" in (outputs.html, outputs.png, outputs.junit, outputs.csv):
            raise InputError("only --json can write to stdout: give the other reports a path")
        written = [
            path
            for path in (outputs.json, outputs.html, outputs.junit, outputs.csv)
            if path not in (None, "-")
        ]
        for path in filter(None, written):
            files.check_writable(path)
        if "" in (*written, outputs.png):
            raise InputError("an output path is empty")
        if outputs.png:
            files.check_writable_directory(outputs.png)
        read = [
            "/dev/stdin" if path == "-" else re.sub(r"(?<=\.py):.*", "", path) for path in inputs
        ]
        files.check_distinct(filter(None, [*written, outputs.png]), filter(os.path.exists, read))
        return outputs._with_draw_process()

    def _with_draw_process(self) -> "Outputs":
        """Start the process that draws, unless it would save no time."""
        context = click.get_current_context(silent=True)
        if not (context and (self.html or self.png)) or "matplotlib" in sys.modules:
            return self
        from rngtest.core.cores import available_cores
        from rngtest.report.draw_process import DrawProcess

        if (jobs := min(self.jobs or sys.maxsize, available_cores())) < 2:
            return self
        draw_process = DrawProcess()
        context.call_on_close(draw_process.close)
        return replace(self, jobs=jobs, draw_process=draw_process)

    def _writer(self, record: "Record") -> "Writer":
        from rngtest.report.draw_process import DrawRequest
        from rngtest.report.writer import Writer

        request = DrawRequest(record, bool(self.html), bool(self.png), self.jobs or 1)
        return Writer(record, self.draw_process.reports(request) if self.draw_process else None)

    def deliver(self, record: "Record") -> None:
        """Save each report, the pictures last, and then print the result.

        A report that fails does not stop the others. The first error is raised at the end.
        """
        failures: list[Exception] = []
        kinds = ("json", "junit", "csv", "html", "png")
        writer = functools.cache(lambda: self._writer(record))
        with interrupts.deferred():
            for kind in kinds:
                others: dict[str, Any] = {other: None for other in kinds if other != kind}
                alone = replace(self, **others)
                try:
                    alone._save(record)
                    if alone.html or alone.png:
                        alone._draw(writer())
                except Exception as error:
                    failures.append(error)
        try:
            with files.blaming("-"):
                self._print(record)
        except BrokenPipeError:
            discard(sys.stdout)
        for failure in failures[1:]:
            print_message(f"error: {failure}")
        if failures:
            raise failures[0]
        if self.html:
            print_message(f"wrote {self.html}")
        if self.png:
            print_message(f"wrote the figures in {self.png}")

    def step_saver(self) -> Callable[["Result"], None]:
        """Return a callback that saves and announces each step of an open-ended run.

        Drawing is slow, so the page and the figures are redrawn at most every `_REDRAW_SECONDS`.
        The first step is drawn at once, unless `--json` is given.
        """
        started = drawn = time.monotonic()

        def save_step(result: "Result") -> None:
            from rngtest.report.wording import step_line
            from rngtest.report.writer import Writer

            nonlocal drawn
            self._save(result)
            print_message(f"after {time.monotonic() - started:.1f} s, {step_line(result)}")
            if time.monotonic() - drawn > _REDRAW_SECONDS or (drawn == started and not self.json):
                self._draw(Writer(result))
                drawn = time.monotonic()

        return save_step

    def _save(self, record: "Record") -> None:
        if self.json and self.json != "-":
            files.write_atomically(self.json, record.to_json().encode())
        if self.junit or self.csv:
            from rngtest.report import exports

            for path, export in ((self.junit, exports.to_junit), (self.csv, exports.to_csv)):
                if path:
                    files.write_atomically(path, export(record))

    def _draw(self, writer: "Writer") -> None:
        if self.html:
            writer.write_html(self.html)
        if self.png:
            writer.write_pngs(self.png)

    def _print(self, record: "Record") -> None:
        if self.json == "-":
            sys.stdout.write(record.to_json())
        else:
            from rngtest.report.terminal import Terminal

            Terminal(sys.stdout).show(record, self.all_rows)
        sys.stdout.flush()
