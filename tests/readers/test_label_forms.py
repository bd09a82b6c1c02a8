"""Labels that reach a run by other ways than lines of Latin text."""

import numpy as np
import pytest

import rngtest

CODES = np.random.default_rng(1).integers(0, 2, 200)


@pytest.mark.parametrize("keys", [[(0, 1), (1, 0)], [-1, 2**63 + 1], [1, 2.5, None]])
def test_lists_keep_their_labels(keys):
    weights = dict(zip(keys, [1, 1, 0], strict=False))
    assert rngtest.run_sampler([keys[code] for code in CODES], weights).passed


def test_logs_arrays_and_other_scripts(tmp_path):
    words, weights = np.array(["红", "绿"])[CODES], {"红": 1, "绿": 1}
    np.save(array := tmp_path / "a.npy", words)
    (text := tmp_path / "a.txt").write_text("\n".join(words), "utf-8")
    (log := tmp_path / "a.log").write_text("".join(f"got <{word}>\n" for word in words), "utf-8")
    for path, pattern in ((array, None), (text, None), (log, "<(.)>")):
        result = rngtest.run_sampler(path, weights, pattern=pattern)
        assert (result.passed, result.values_read) == (True, 200)
