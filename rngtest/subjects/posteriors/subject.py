"""Connect the runs of a posterior sampler to their tests, findings and pictures."""

from dataclasses import replace
from typing import Any

from rngtest.core.cores import available_cores
from rngtest.core.notation import plural
from rngtest.core.ranges import Array
from rngtest.engine.feeder import Feeder, Outlet
from rngtest.engine.judge import Judgement, Measured
from rngtest.engine.settings import Settings
from rngtest.engine.subject import Explanation, Subject
from rngtest.results import SourceInfo
from rngtest.subjects.draws.inconclusive import only_failures
from rngtest.subjects.posteriors import mixing
from rngtest.subjects.posteriors.battery import TESTS
from rngtest.subjects.posteriors.findings import explain
from rngtest.subjects.posteriors.model import LIKELIHOOD_DRAWS, LOG_LIKELIHOOD, Model
from rngtest.subjects.posteriors.plot_data import rank_chart
from rngtest.subjects.posteriors.runs import Runs

_LEAST_RUNS, _USUAL_RUNS = 100, 1000
_MOST_PICTURES = 6
_NO_LIKELIHOOD = (
    "Without log_likelihood, each parameter is tested alone. A fit that ignores some or all of the "
    "data, or the dependence between parameters, cannot be seen that way."
)
_SAME_DRAWS = (
    "Two fits of the same data gave the same draws. The tests need fits to be independent, so a "
    "fixed seed inside fit can fail a correct sampler. Take the seed from rng."
)


class Posteriors(Subject):
    """The subject of a simulation-based calibration. Each run counts as one value."""

    source: Runs
    tests = TESTS
    noun = "data set"
    is_amount_chosen = True

    def __init__(self, model: Model, runs: int, settings: Settings) -> None:
        self.source = self.stream = Runs(model, runs, settings.jobs or available_cores())
        self._alpha = settings.alpha
        self._tally: dict[str, Array] = {}
        self._least_tail: dict[str, float] = {}
        self._pictured: set[str] = set()

    def outlets(self, jobs: int) -> list[Outlet]:
        return []

    def _parameters(self) -> dict[str, Array]:
        return {name: each for name, each in self._tally.items() if name != LOG_LIKELIHOOD}

    def _unconverged(self) -> dict[str, str]:
        signs = {name: mixing.unconverged(each) for name, each in self._parameters().items()}
        return {name: sign for name, sign in signs.items() if sign}

    def statistics(self, feeder: Feeder) -> Measured:
        """Return the statistics, or only the failures if a pass could not be trusted."""
        self._tally, measured = self.source.tally(), []
        for name, records in self._tally.items():
            own = [(t, replace(s, topic=name)) for t in TESTS for s in TESTS[t](name, records)]
            self._least_tail[name] = min(s.tails.log10_smaller for _, s in own if s.tails)
            measured += own
        if self.source.position < _LEAST_RUNS:
            return only_failures(measured, self._alpha, f"needs {_LEAST_RUNS} runs")
        if self._unconverged():
            return only_failures(measured, self._alpha, "not converged")
        return measured

    def can_pass_untested(self) -> bool:
        return False

    def explain(self, judgement: Judgement) -> Explanation:
        failed = sorted(judgement.failed, key=lambda pair: pair[1].sort_key)
        found = explain(self._tally, [statistic for statistic, _ in failed])
        self._pictured = {c.parameters.get("parameter", LOG_LIKELIHOOD) for c in found.causes}
        return found

    def warnings(self) -> list[str]:
        found, parameters = self._mixing_warnings(), self._parameters().values()
        if any(records["is_repeated"].mean() > 0.5 for records in parameters):
            found.append(_SAME_DRAWS)
        if not self.source.model.log_likelihood:
            found.append(_NO_LIKELIHOOD)
        if self.source.position < _LEAST_RUNS:
            found.append(f"A pass needs at least {_LEAST_RUNS} runs.")
        return found

    def power_warnings(self) -> list[str]:
        if _LEAST_RUNS <= (runs := self.source.position) < _USUAL_RUNS:
            return [f"With only {runs} runs, even a posterior that is 20% too narrow may pass."]
        return []

    def _mixing_warnings(self) -> list[str]:
        """Say that the fits have not converged, or else what dependence between draws cost."""
        if signs := self._unconverged():
            name, *rest = signs
            others = f" and {plural(len(rest), 'other parameter')}" * bool(rest)
            return [
                f"The fits have not converged for {name}{others}: {signs[name]}. They cannot pass "
                "until they mix better, or run longer."
            ]
        sizes = {
            name: mixing.effective_draws(records)
            for name, records in self._parameters().items()
            if mixing.is_dependent(records)
        }
        if not sizes:
            return []
        name = min(sizes, key=sizes.__getitem__)
        draws = self._tally[name]["draws"].mean()
        text = (
            f"The draws are dependent: for {name}, a fit's {draws:,.0f} are worth about "
            f"{sizes[name]:,.0f} independent ones. The tests allow for that without thinning, so "
            "no draw of a parameter was lost."
        )
        if LOG_LIKELIHOOD in self._tally and draws > LIKELIHOOD_DRAWS:
            text += f" The log-likelihood was thinned to {LIKELIHOOD_DRAWS} draws of each fit."
        return [text]

    def plots(self) -> dict[str, Any]:
        """Return the histograms of the worst quantities, but for those that a cause shows."""
        names = sorted(self._tally, key=self._least_tail.__getitem__)[:_MOST_PICTURES]
        return {
            f"posterior-ranks-{place}": rank_chart(name, self._tally[name])
            for place, name in enumerate(names, 1)
            if name not in self._pictured
        }

    def details(self) -> dict[str, Any]:
        source, words = self.source, self.source.description
        for records in list(self._tally.values())[:1]:
            least, most = int(records["draws"].min()), int(records["draws"].max())
            amount = f"{least:,} to " * (least < most) + plural(most, "draw")
            words += f", each with simulated data and two fits of {amount}"
        info = SourceInfo(source.spec, source.seed, (), words, None, "the exact posterior")
        return {"source": info, "battery": "sampler"}

    def arguments(self, settings: Settings, was_cut_short: bool) -> list[str]:
        """Return nothing, since no command line repeats a run on Python objects."""
        return []

    def close(self) -> None:
        self.source.close()
