import numpy as np
import pytest
from captures import MATRICES, NIST, noise, samples_of

import rngtest
from rngtest.noise import health, restarts


@pytest.mark.parametrize(
    ("window", "cutoffs"),
    [
        (1024, {0.2: 941, 0.4: 840, 0.6: 748, 0.8: 664, 1: 589}),
        (512, {0.5: 410, 1: 311, 2: 177, 4: 62, 8: 13}),
    ],
)
def test_the_cutoffs_are_those_of_the_standards_table(window, cutoffs):
    assert {h: health.proportion_cutoff(h, 2**-20, window) for h in cutoffs} == cutoffs
    assert health.repetition_cutoff(2.0, 2**-20) == 11


def test_a_stuck_stretch_and_a_crowded_window_trip_the_tests_where_they_are():
    values = noise("health", 20_000)
    values[699:713] = [0, *[7] * 12, 0]
    values[5120:5632:4] = 9
    runs, windows = health.health_tests(samples_of(values), 4)[:2]
    assert (runs.cutoff, runs.highest, runs.start, runs.trips) == (6, 12, 700, 1)
    assert (windows.cutoff, windows.start, windows.trips) == (62, 5120, 1)
    assert windows.highest == (values[5120:5632] == 9).sum()


def test_a_source_with_the_claimed_entropy_trips_them_no_more_than_is_due(monkeypatch):
    monkeypatch.setattr(health, "ALPHAS", (2**-7,))
    runs, windows = health.health_tests(samples_of(noise("calm", 2**20) & 3), 2)
    assert 0 < runs.trips < 2**13
    assert 0 < windows.trips < 2**11 / 2**7 + 20


@pytest.mark.parametrize("name", ["coin", pytest.param("even", marks=pytest.mark.slow)])
def test_the_restart_test_is_that_of_nists_program(name):
    theirs = NIST["restart"][name]
    found = rngtest.entropy(
        MATRICES[name]().reshape(1000, 1000), restart=True, initial=theirs["initial"]
    )
    ours = {key: getattr(found.restart, key) for key in theirs}
    # It finds its cut-off by an unseeded simulation.
    assert ours.pop("cutoff") == pytest.approx(theirs["cutoff"], abs=1)
    assert ours == pytest.approx({key: theirs[key] for key in ours}, abs=1e-6)
    assert found.passed
    assert found.min_entropy == min(ours["initial"], ours["rows"], ours["columns"])


def test_a_sound_source_passes_the_sanity_check_99_times_in_100():
    cutoff = restarts.sanity_cutoff(2)
    highest = np.random.default_rng(3).multinomial(1000, [0.25] * 4, 4 * 10**6).max(axis=1)
    assert 2 <= (highest > cutoff).sum() <= 45  # At most 20 are due.


def test_a_first_sample_that_is_the_same_after_each_restart_fails():
    matrix = MATRICES["even"]().reshape(1000, 1000)
    matrix[::3, 4] = 5
    test = restarts.restart_test(samples_of(matrix.ravel()), 3.6, 3.8, 3.8)
    assert (test.passed, test.place, test.highest) == (False, "column 5", (matrix[:, 4] == 5).sum())


def test_columns_with_under_half_of_the_entropy_fail():
    samples = samples_of(MATRICES["even"]())
    assert restarts.restart_test(samples, 3.6, 3.8, 1.8).passed
    assert not restarts.restart_test(samples, 3.6, 3.8, 1.79).passed


def test_restarts_that_repeat_each_other_fail_with_no_initial_estimate(cli):
    np.tile(noise("boot", 1000) & 1, 1000).tofile("restarts.bin")
    done = cli("entropy", "restarts.bin", "--restart")
    assert done.status == 1
    assert done.out.startswith("FAIL: the restart test fails")
    assert "--initial" in done.err
