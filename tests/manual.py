"""Run the manual's examples. `python tests/manual.py [PAGE...]` writes their real output into it.

A page's blocks run in order, in one empty folder, so a page must make the files that it uses.

| fence | what is done |
| --- | --- |
| any language, then `title="NAME"` | it is saved as that file |
| `python` | it is run, and shares its names with the page's other such blocks |
| `sh` | each command is run |
| `console` | likewise, after each `$ `. The output follows, and `...` ends it early |
| `text`, `json`, `yaml` | nothing |

A command must exit with 0 or 1, or with N if it ends in `# exit N`. A block is skipped after a
comment such as `<!-- not run: it needs a cluster -->`.
"""

import json
import os
import re
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(
    r'(?P<skip><!-- not run: .+ -->\n+)?^```(?P<language>\w*)(?: title="(?P<title>.+)")?\n'
    r"(?P<body>(?s:.*?))^```$",
    re.M,
)
INERT = ("text", "json", "yaml")
_COMMAND = r"(?:.*\\\n)*.*\n"
_INTERPRETER = """
import json, sys
names, requests, answers = {"__name__": "__main__"}, sys.stdin, sys.stdout
sys.stdout = sys.stderr
for request in requests:
    exec(json.loads(request), names)
    print(file=answers, flush=True)
"""


@dataclass
class Session:
    """A page's folder, and the Python process that runs its code."""

    folder: str
    python: subprocess.Popen | None = None

    @property
    def environment(self):
        path = os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]])
        return os.environ | {"PATH": path, "COLUMNS": "80", "MPLBACKEND": "Agg"}

    def code(self, text):
        self.python = self.python or subprocess.Popen(
            [sys.executable, "-c", _INTERPRETER],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            cwd=self.folder,
            env=self.environment,
            text=True,
        )
        print(json.dumps(text), file=self.python.stdin, flush=True)
        assert self.python.stdout.readline(), text

    def command(self, line):
        done = subprocess.run(
            ["bash", "-c", line],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            cwd=self.folder,
            env=self.environment,
            text=True,
        )
        stated = re.search(r"# exit (\d+)", line)
        allowed = [int(stated[1])] if stated else [0, 1]
        assert done.returncode in allowed, f"{line} exited {done.returncode}:\n{done.stdout}"
        assert "Traceback" not in done.stdout, f"{line}\n{done.stdout}"
        return re.sub(r"^Compiling for this machine.*\n", "", done.stdout, flags=re.M)

    def block(self, match):
        """Run a block, and return it with the output that its commands give now."""
        language, body = match["language"], match["body"]
        if match["skip"] or (language in INERT and not match["title"]):
            pass
        elif match["title"]:
            Path(self.folder, match["title"]).write_text(body)
        elif language == "python":
            self.code(body)
        elif language == "sh":
            for line in re.findall(_COMMAND, body):
                self.command(line)
        else:
            assert language == "console", f"nothing runs this block:\n{match[0]}"
            pattern = rf"^\$ ({_COMMAND})((?:(?!\$ ).*\n)*)"
            return match[0].replace(body, re.sub(pattern, self._transcript, body, flags=re.M))
        return match[0]

    def _transcript(self, match):
        lines, shown = self.command(match[1]).splitlines(True), match[2].splitlines(True)
        if shown[-1:] == ["...\n"] and len(lines) >= len(shown):
            lines[len(shown) - 1 :] = ["...\n"]
        return f"$ {match[1]}{''.join(lines)}"


def with_real_output(page):
    """Run a page, and return its text with the output that its commands give now."""
    with tempfile.TemporaryDirectory() as folder:
        session = Session(folder)
        try:
            return BLOCK.sub(session.block, page.read_text())
        finally:
            if session.python:
                session.python.communicate()


if __name__ == "__main__":
    for page in map(Path, sys.argv[1:] or PAGES):
        page.write_text(with_real_output(page))
