"""Each cause has a picture beside it, and that picture is true of the values."""

import json
from dataclasses import replace

import numpy as np
import pytest
from flawed import FLAWS, UNNAMED, flawed
from flawed.parts import N, decks, normal, rng, sticky
from scipy import stats
from support import good_words

import rngtest
from rngtest.campaign.pooling import pool
from rngtest.causes.kinds import GENERATOR
from rngtest.causes.place_charts import Scale, fault_chart
from rngtest.causes.segments import SavedValues, Segment
from rngtest.charts.counts import table_of_cells
from rngtest.charts.draw import chart_picture
from rngtest.report.exhibits import FAILURES
from rngtest.report.gallery import run_gallery
from rngtest.results import Cause, Result


def layers(name, mark, plot="cause-1"):
    return [layer for layer in flawed(name).plots[plot]["layers"] if layer["mark"] == mark]


@pytest.mark.slow
@pytest.mark.parametrize("name", FLAWS)
def test_a_cause_has_its_own_picture_and_advice(name):
    result = flawed(name)
    assert name.partition(",")[0] in [cause.kind for cause in result.causes]
    run, saved = run_gallery(result), run_gallery(Result.from_dict(json.loads(result.to_json())))
    for cause in result.causes:
        (shown,) = (exhibit for exhibit in run.exhibits if exhibit.text == cause.text)
        assert shown.guidance
        assert shown.picture not in (None, FAILURES)
        assert run.pictures[shown.picture].image() == saved.pictures[shown.picture].image()
    assert len(json.dumps([p for key, p in result.plots.items() if "cause" in key])) < 30_000


@pytest.mark.slow
@pytest.mark.parametrize("name", UNNAMED)
def test_a_failure_with_no_cause_has_a_picture_of_the_test(name):
    result = flawed(name)
    run = run_gallery(result)
    assert (result.verdict, result.causes) == ("fail", ())
    assert run.exhibits[0].picture != FAILURES
    assert run.pictures[run.exhibits[0].picture].image()


def test_the_bits_are_shown_as_they_are():
    (bars,), x = layers("stuck-bit", "bars"), good_words(N) | 32
    assert bars["marked"] == [5]
    assert bars["y"] == pytest.approx([np.mean(x >> bit & 1) for bit in range(32)], abs=1e-4)


def test_the_loaded_face_is_marked_under_its_own_name():
    (bars,), rolls = layers("bias, face", "bars"), rng().choice([*range(1, 21), 17], 5000)
    assert bars["y"] == np.bincount(rolls)[1:].tolist()
    assert [flawed("bias, face").plots["cause-1"]["names"][i][1] for i in bars["marked"]] == ["17"]


def test_a_relation_leaves_nothing_over_until_the_values_are_shuffled():
    shuffled, real = layers("lags", "dots")
    assert set(real["y"]) == {0}
    assert np.std(shuffled["y"]) > 0.25


@pytest.mark.slow
def test_linear_complexity_levels_off_at_the_degree():
    _, seen = layers("linear", "line")
    assert seen["x"][-1] >= 4 * 32
    assert {y for x, y in zip(seen["x"], seen["y"], strict=True) if x >= 64} == {32}


def test_a_streak_is_shown_where_it_is():
    chart, (dots,) = flawed("streak").plots["cause-1"], layers("streak", "dots")
    assert (chart["places"], chart["n"]) == ([[20_000, 40, "streak"]], N)
    stuck = [x for x, y in zip(dots["x"], dots["y"], strict=True) if y == 12345]
    assert stuck == list(range(20_000, 20_040))


@pytest.mark.slow
def test_a_burst_stands_out_only_within_its_span():
    (dots,) = layers("burst", "dots")
    x, y = np.array([dots["x"], dots["y"]])
    is_inside = (x > 9000) & (x < 10_000)
    assert y[is_inside].min() > 0.7 > y[~is_inside].max()


@pytest.mark.parametrize(
    ("kind", "more"), [("streak", {}), ("copy", {"origin": 5}), ("burst", {"share": 1, "due": 0.5})]
)
def test_a_fault_in_values_that_were_not_kept_shows_its_place_and_no_values(kind, more):
    kept = SavedValues((Segment(good_words(1000)), Segment(good_words(1000, 1), 99_000)))
    chart = fault_chart(
        Cause(kind, "", {"start": 50_000, "length": 300, **more}), kept, Scale(bits=32)
    )
    assert chart["places"][-1] == [50_000, 300, kind]
    assert "dots" not in [layer["mark"] for layer in chart["layers"]]
    assert chart_picture("", "", chart | {"n": 100_000}).image()


def test_a_samplers_correlation_and_its_failed_test_are_both_shown():
    (bars,), x = layers("correlation, of draws", "bars"), sticky(0.1)[N // 2 :]
    assert (bars["x"][0], bars["marked"]) == (1, [0])
    assert bars["y"][0] == pytest.approx(stats.spearmanr(x[1:], x[:-1])[0], abs=0.005)
    shown = [exhibit.picture for exhibit in run_gallery(flawed("correlation, of draws")).exhibits]
    assert shown == ["cause-1", "failed-independence"]


@pytest.mark.slow
def test_where_the_generator_is_at_fault_that_comes_last_and_is_the_one_remedy():
    *flaws, blame = run_gallery(flawed("generator")).exhibits
    assert blame.guidance == (GENERATOR.harm, GENERATOR.remedy)
    assert {each.guidance.remedy for each in flaws if each.guidance} == {blame.guidance.remedy}


def test_a_map_has_the_first_member_across():
    counts = rng().poisson(1000, (256, 256))
    counts[:4, 252:] += 200
    z = np.array(table_of_cells("", counts, 1000)["layers"][0]["z"])
    assert np.unravel_index(z.argmax(), z.shape) == (0, len(z) - 1)


def test_cells_are_not_merged_where_that_would_hide_the_flaw():
    checkered = 100 * (np.add.outer(range(256), range(256)) % 2 - 0.5)
    chart = table_of_cells("", rng().poisson(1000 + checkered), 1000)
    assert "cells" not in [layer["mark"] for layer in chart["layers"]]
    assert "deviate 1.8" in chart["caption"]


def test_a_picture_of_another_coordinate_is_no_evidence():
    cause = Cause("scale", "Too wide.", {"coordinate": 0})
    result = replace(flawed("stuck, chain"), causes=(cause,))
    for label, expected in (("x1", "trace-fit"), ("x2", FAILURES)):
        plots = {"trace-fit": result.plots["trace-fit"] | {"label": label}}
        assert run_gallery(replace(result, plots=plots)).exhibits[0].picture == expected


def test_pooled_seeds_do_not_show_one_runs_chart_for_anothers_cause():
    failed = flawed("streak")
    passed = replace(rngtest.run(good_words(N)), causes=failed.causes, plots=failed.plots)
    assert "cause-1" in pool([failed, passed]).plots
    assert "cause-1" not in pool([passed, failed]).plots


@pytest.mark.slow
def test_a_run_that_passes_shows_no_evidence():
    for result in (
        rngtest.run_sampler(normal(), "norm"),
        rngtest.run_sampler(decks(), "permutation:n=8"),
    ):
        assert not run_gallery(result).exhibits
