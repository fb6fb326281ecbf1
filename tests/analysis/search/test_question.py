"""A search along any parameter, for any share."""

import math

import pytest

import episweep
from episweep.analysis.models.network.study import NetworkStudy
from episweep.analysis.search.cutoff import level_search
from episweep.analysis.search.probe import Search
from episweep.analysis.search.question import Question
from episweep.analysis.statistics.estimators import Estimate
from episweep.analysis.statistics.named import MEAN_SIZE, P_SINGLE, VARIABILITY, Statistic
from tests.support.networks.hard import K, apart, preset_of, reg

RATE = 0.02


def spreading(sample, nodes):
    single, error = P_SINGLE.estimate(sample, nodes)
    return Estimate(1 - single, error)


SPREADING = Statistic("spreading", "share that spreads", spreading, is_share=True)


@pytest.fixture
def period_at(monkeypatch):
    """The infectious period at which a statistic meets a level, with the rate held."""

    def find(graph, statistic, level, longest=100.0):
        question = Question("infectious_period", (0.01, longest), is_logarithmic=True, statistic=statistic)
        found = []

        def search(study, usual):
            fixed = {**usual.fixed, "rate": RATE}
            asked = Search(usual.preset, study, usual.collected, fixed, None, question)
            found.append((yield from level_search(asked.curve(), level)))
            return usual.report(None)

        monkeypatch.setattr(NetworkStudy, "search", search)
        episweep.run(preset_of(graph, method="cutoff", precision="3%"))
        (finding,) = found
        return finding

    return find


@pytest.mark.parametrize("share", [0.05, 0.5, 0.9])
def test_a_share_along_the_period(period_at, share):
    """A first case with three links infects someone with the chance 1 − exp(−3·rate·period)."""
    period, error = period_at(reg(3, 140), SPREADING, share).threshold
    exact = -math.log(1 - share) / (3 * RATE)
    assert abs(period - exact) < 4 * error <= 4 * 0.03 * period


def test_the_mean_size_along_the_period(period_at):
    """In a pair it is 2 − exp(−rate·period)."""
    period, error = period_at(apart(*[K(2)] * 50), MEAN_SIZE, 1.5).threshold
    assert abs(period - math.log(2) / RATE) < 4 * error <= 4 * 0.03 * period


def test_a_share_out_of_reach_names_the_parameter_and_the_statistic(period_at):
    finding = period_at(reg(3, 140), SPREADING, 0.5, longest=2.0)
    assert not finding.threshold.is_known
    assert "at infectious_period = 2, where the share that spreads is 0.1" in finding.notes[0]


def test_a_statistic_that_is_no_mean_over_runs_is_refused():
    with pytest.raises(ValueError, match="and not variability"):
        Question("T", (0, 1), statistic=VARIABILITY)
