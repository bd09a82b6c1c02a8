"""Run a program as a generator, and read its standard output as if it were a file."""

import os
import shlex
import shutil
import sys

from rngtest.core import interrupts
from rngtest.core.notation import printable
from rngtest.errors import InputError, about
from rngtest.readers import Reader, Reading, open_reader
from rngtest.sources.outside import Outside
from rngtest.sources.outside.children import Child, ChildOutput
from rngtest.usercode.loading import PROGRAM_MARK

SEED_MARK = "{seed}"


class _Output(ChildOutput):
    """A program's output, which raises OutsideError if the program fails or writes too little."""

    _bytes = 0

    def _fill(self, room: memoryview) -> int | None:
        if (count := super()._fill(room)) is not None:
            self._bytes += count
        elif not interrupts.received and (self.child.status() != 0 or not self._bytes):
            self.child.fail(self._ending())
        return count

    def _ending(self) -> str:
        return f"it {self.child.ending()} after {self._bytes:,} bytes"

    def ran_out(self) -> None:
        if not interrupts.received:
            self.child.fail(
                f"{self._ending()}, before the run had read enough. Let it write indefinitely"
                ", or ask for less with --max-bytes or, of a sampler, -n"
            )

    def close(self) -> None:
        has_failed = self.child.end.alive and self.child.process.poll()
        super().close()
        if has_failed and sys.exception() is None:
            with about(self.path):
                self.child.fail(self._ending())


class Program(Outside):
    """A generator that is a command line, in which `{seed}` stands for the seed."""

    def __init__(self, spec: str, reading: Reading) -> None:
        super().__init__(spec, reading)
        line = spec.removeprefix(PROGRAM_MARK)
        try:
            self._words = shlex.split(line.replace("\\", "\\\\") if os.name == "nt" else line)
        except ValueError as error:
            raise InputError(f"{printable(spec)}: {str(error).lower()}") from None
        if not self._words:
            raise InputError(f"name a program, as in '{PROGRAM_MARK}./gen --seed {SEED_MARK}'")
        self.takes_seed, name = SEED_MARK in line, self._words[0]
        if SEED_MARK not in name and not shutil.which(name):
            why = "no such program"
            if os.path.isfile(name):
                why = "it is not executable" if os.sep in name else f"write .{os.sep}{name}"
            raise InputError(f"cannot start {printable(name)}: {why}")

    def dependencies(self) -> list[str]:
        named = [shutil.which(self._words[0]) or "", *self._words[1:]]
        return [f"file:{path}" for word in named if os.path.isfile(path := word.rpartition("=")[2])]

    def output(self, seed: int) -> ChildOutput:
        """Start the program with this seed, and return its standard output."""
        child = Child([word.replace(SEED_MARK, str(seed)) for word in self._words])
        return _Output(child, self.spec, self._reading.patience)

    def open(self, seed: int) -> Reader:
        reader = open_reader(self.output(seed), self._reading)
        reader.description += " that a program writes"
        return reader
