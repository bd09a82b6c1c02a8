"""Test the words that users see, and when the warnings on a run's size appear."""

import ast
import re
from pathlib import Path

import numpy as np
import pytest

import rngtest
from rngtest.cli.catalogue import all_tests

PACKAGE = Path(rngtest.__file__).parent
DUE = re.compile(r"\bdue\b", re.IGNORECASE)


def literals(path):
    """Yield a module's string literals, other than its docstrings."""
    nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
    docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
    for node in nodes:
        if isinstance(node, ast.Constant) and isinstance(node.value, str):
            yield from [node.value] * (node not in docstrings)


def test_no_text_says_due_for_expected():
    texts = [text for path in PACKAGE.rglob("*.py") for text in literals(path)]
    texts += [path.read_text(encoding="utf-8") for path in PACKAGE.rglob("*.html")]
    texts += [text for test in all_tests() for text in test.paragraphs]
    # The word by itself is a key and a chart's role, which stored results use.
    assert {text for text in texts if DUE.search(text)} == {"due"}


def test_a_failed_run_does_not_warn_of_what_could_pass():
    words = np.random.default_rng(0).integers(0, 2**32, 500, np.uint32)
    passed, failed = (rngtest.run(each, "classic") for each in (words, words | 2**31))
    assert (passed.verdict, failed.verdict) == ("pass", "fail")
    assert any("could pass" in warning for warning in passed.warnings)
    assert not any("could pass" in warning for warning in failed.warnings)


@pytest.mark.parametrize("n", [1000, 100_000])
def test_an_epoch_without_its_last_batch_is_told_which_target_to_give(n):
    epoch = np.random.default_rng(0).permutation(n)[:-8]
    result = rngtest.run_sampler(epoch, f"permutation:n={n}")
    assert result.verdict == "inconclusive"
    (advised,) = re.findall(r"give --dist (\S+)\.", " ".join(result.warnings))
    assert rngtest.run_sampler(epoch, advised).verdict == "pass"
