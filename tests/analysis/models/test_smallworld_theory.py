import math

import numpy as np
import pytest

import episweep
from episweep.analysis.models.smallworld import cluster_size, theory
from episweep.analysis.models.smallworld.fits import fit_v, measured_ratio, scaling_fit
from episweep.analysis.models.smallworld.records import SmallWorldFinding
from episweep.analysis.statistics.estimators import Estimate
from episweep.sim.registry import get_model
from tests.support.known_values import CLUSTER_SIZE, CUTOFF_THRESHOLDS, INFINITE_THRESHOLDS


def test_thresholds_match_independent_values():
    for known in INFINITE_THRESHOLDS:
        (row,) = episweep.theory(phi=known["phi"], infectious_period=known["infectious_period"])
        ours = [row["T_static"], row["T_branching"], row["T_first_order"]]
        assert ours == pytest.approx(
            [known["T_static"], known["T_dynamic_branching"], known["T_dynamic_first_order"]], abs=0.0002
        )


def test_chi_matches_independent_values_and_its_series():
    for known in CLUSTER_SIZE:
        value = float(cluster_size.chi(known["T"]))
        error = math.hypot(known["standard_error"], value * cluster_size.chi_relative_error(known["T"]))
        assert abs(value - known["mean_cluster_size"]) <= 4 * error
    assert cluster_size.chi([0, 0.01, 0.5]).tolist() == pytest.approx([1, 1.041236, math.inf], abs=1e-4)


def test_the_table_can_be_regenerated():
    mean, error, _ = cluster_size.measure(0.3, sites=2_000_000)
    assert abs(mean - cluster_size.chi(0.3)) <= 4 * error


@pytest.mark.parametrize("period", [1, 3, 15])
def test_rewiring_every_step_gives_the_closed_forms(period):
    T = np.linspace(0.05, 0.5, 10)
    p = 1 - (1 - T) ** (1 / period)
    assert theory.sources_only(T, period) == pytest.approx(period * p / T)
    assert theory.first_order(T, period) == pytest.approx(p * (period + 0.5) / T)
    assert theory.branching(T, period) == pytest.approx(period * p * (1 + period * p / 2) / T)


@pytest.mark.parametrize("k", [4, 5, 7])
def test_slow_rewiring_gives_the_papers_appendix(k):
    def T(steps):
        return 1 - 0.93**steps

    def A(cut, steps):
        return T(cut) + T(steps - cut)

    through_lattice = 2 * A(1, 4) + A(2, 4) + (k + 1 - 4) * T(4)
    through_shortcut = 2 * A(1, 5) + 2 * A(2, 5) + (k - 4) * T(4)
    assert theory.first_order(np.array(T(4)), 4, k) == pytest.approx(
        (through_lattice + through_shortcut) / (2 * k * T(4))
    )


def test_branching_thresholds_for_slower_rewiring():
    rows = episweep.theory(phi=0.25, infectious_period=4, rewire_every=[1, 2, 3, 4, 5, 6, 7, 0, 10**6])
    expected = [0.2288, 0.2319, 0.2346, 0.2369, 0.2386, 0.2398, 0.2407, 0.2460, 0.2460]
    assert [row["T_branching"] for row in rows] == pytest.approx(expected, abs=1e-4)


def test_mean_size_below_the_threshold():
    assert theory.mean_size(0.28, 0.1, theory.branching, 3, 1) == pytest.approx(27.49, abs=0.02)
    assert np.isnan(theory.mean_size(0.3, 0.1, theory.branching, 3, 1))


def test_ratios_at_the_ends_of_the_range():
    at_zero, at_one = episweep.theory(T=[0, 1])
    assert (at_zero["r_first_order"], at_zero["r_branching"]) == pytest.approx((3.5 / 3, 1))
    assert (at_one["chi"], at_one["r_first_order"]) == (None, 3.5)


def test_v_from_independent_thresholds():
    rows = [
        (row["phi"], row["T_c"], row["T_c_se"])
        for row in CUTOFF_THRESHOLDS
        if row["phi"] and row["rewire_every"]
    ]
    assert fit_v(*np.array(rows).T) == pytest.approx((0.197, 0.014), abs=0.001)


def test_measured_ratio_cancels_a_shared_bias():
    def finding(phi, T_c):
        return SmallWorldFinding.at(
            get_model("smallworld"), {"phi": phi, "cutoff": 0.00115}, Estimate(T_c, 1e-4)
        )

    static = [finding(phi, theory.threshold(phi) + 0.002) for phi in (0.1, 0.2)]
    ratio = measured_ratio(finding(0.1, theory.threshold(0.125) + 0.002), static)
    assert ratio.value == pytest.approx(1.25, abs=1e-4)
    assert measured_ratio(finding(0.1, 0.2), static) is None


def test_scaling_fit_recovers_a_power_law_and_declines_a_flat_one():
    sides, errors = np.array([50.0, 100, 200, 400, 800]), np.full(5, 1e-4)
    fit = scaling_fit(sides, 0.5 - 1.2 * sides**-0.75, errors)
    assert [estimate.value for estimate in fit] == pytest.approx((0.5, -1.2, 0.75), abs=1e-3)
    assert scaling_fit(sides, np.full(5, 0.3), errors) is None
