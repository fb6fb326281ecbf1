import math

import numpy as np
import pytest

import episweep
from episweep.analysis.models.synergy import figures, further_figures, theory
from episweep.analysis.models.synergy.bounds import fit_bounds
from episweep.analysis.models.synergy.collapse_fit import fit_collapse, with_correction
from episweep.analysis.models.synergy.fits import sign_change
from episweep.analysis.search import probe
from episweep.analysis.study import results_of
from tests.support.helpers import arrays, invoke


def searched(method, precision, algorithm="direct", **parameters):
    threshold = {"method": method, "precision": precision}
    return episweep.run(
        {
            "model": "synergy",
            "algorithm": algorithm,
            "seed": 1,
            "parameters": parameters,
            "threshold": threshold,
        }
    )


def test_exact_thresholds_and_the_fully_rewired_limit():
    lattices = ("square", "triangular", "honeycomb")
    assert [theory.alpha_of(theory.BOND_THRESHOLDS[name]) for name in lattices] == pytest.approx(
        [0.6931, 0.4266, 1.0576], abs=1e-4
    )
    assert [theory.fully_rewired(name) for name in lattices] == pytest.approx(
        [0.336, 0.201, 0.558], abs=0.002
    )


def test_the_analytic_model_without_synergy_is_bond_percolation():
    law = theory.degree_distribution("square", "rewire", 0.1)
    assert theory.threshold(0.45, 0, law, lambda _: np.full(40, 0.2)) == pytest.approx(-math.log(0.55))
    one_degree = theory.degree_distribution("square", "rewire", 0)
    expected = 1 - math.exp(-0.4) * (1 - 0.2 * (1 - (1 - math.exp(-2)) / 2)) ** 3
    assert theory.mean_transmissibility(0.4, 2, one_degree, np.full(40, 0.2)) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("method", "parameters", "exact"),
    [
        ("infinite", {"lattice": "honeycomb"}, 1.0576),
        ("infinite", {"bonds": "cut", "phi": 0.2}, -math.log(1 - 0.5 / 0.8)),
        ("infinite", {"bonds": "add", "phi": 0.5, "L": 100}, -math.log(1 - 0.18914)),
        ("collapse", {"L": 64}, 0.6931),
        ("bounds", {"bonds": "add", "phi": 0.1, "L": 80}, -math.log(1 - 0.3135)),
    ],
)
def test_each_method_finds_a_known_threshold(method, parameters, exact):
    run = searched(method, 0.01, **parameters)
    (row,) = run.thresholds
    assert abs(row["alpha_c"] - exact) <= 4 * row["alpha_c_se"] and row["alpha_c_se"] < 0.04
    assert invoke("show", "--figure", "all").exit_code == 0


def test_bounds_follow_a_curve_that_synergy_keeps_steep():
    (row,) = searched("bounds", 0.02, L=48, phi=1, beta=3).thresholds
    assert row["alpha_lower"] < row["alpha_upper"] and abs(row["alpha_c"] - 0.336) < 4 * row["alpha_c_se"]


def test_bounds_own_up_to_too_few_new_bonds():
    (row,) = searched("bounds", 0.03, L=24, phi=0.001).thresholds
    assert "far too low" in row["note"] and "L = 224" in row["note"]


def test_strong_synergy_is_not_given_a_false_precision():
    """Outbreaks at 0.25 rarely take off, but then take most of the lattice: it is above the threshold."""
    (point,) = episweep.run(
        {"model": "synergy", "seed": 1, "runs": 3000, "parameters": {"L": 96, "alpha": 0.25, "beta": 4}}
    ).points
    (row,) = searched("infinite", 0.01, beta=4).thresholds
    assert point["mass"] > 0.7 and row["alpha_c"] - 2 * row["alpha_c_se"] < 0.25


@pytest.mark.parametrize(
    ("parameters", "note"),
    [
        ({"bonds": "cut", "phi": 0.7}, "no alpha invades"),
        ({"lattice": "triangular", "rate": "lin", "beta": 3}, "every alpha invades"),
    ],
)
@pytest.mark.parametrize("method", ["infinite", "collapse"])
def test_no_threshold_is_said(parameters, note, method):
    (row,) = searched(method, 0.02, L=64, **parameters).thresholds
    assert row["alpha_c"] is None and note in row["note"]


def test_a_level_that_the_curve_jumps_over_is_located_at_a_point_with_runs(monkeypatch):
    def side(curve, x, level):
        yield curve.ask({x: 64})
        return 1 if x > 0.3 else -1

    monkeypatch.setattr(probe, "compare", side)
    (row,) = searched("bounds", 0.05, phi=1, L=12).thresholds
    assert row["runs"] > 19 * 64


def test_the_end_of_the_range_is_no_threshold():
    """With half the bonds cut there is no threshold, and with a few less it is at alpha = 6.2."""
    for row in searched("infinite", 0.05, bonds="cut", phi=[0.499, 0.5]).thresholds:
        assert row["alpha_c"] is None and "no threshold" in row["note"]
    preset = episweep.load_preset("synergy-quick")
    for value in (4.0, 3.95, 0.002):
        finding = next(preset.combinations()) | {"alpha_c": value, "alpha_c_se": 0.03}
        assert results_of(preset, findings=[finding]).thresholds[0]["alpha_c"] is None
    law = theory.degree_distribution("triangular", "rewire", 0)
    assert math.isnan(theory.threshold(0.35, 5, law, lambda _: np.full(40, 0.2)))


@pytest.mark.parametrize(("r_max", "window", "beta_star"), [(0, (0.02, 0.04), 2), (8, (0, 0.04), 2.25)])
def test_beta_star_leaves_out_phi_0_at_unlimited_range(r_max, window, beta_star):
    preset = episweep.load_preset(
        "synergy-quick", {"r_max": r_max, "phi": [0, 0.02, 0.04], "beta": [1, 2, 3]}
    )
    findings = [
        values
        | {
            "alpha_c": 0.4 + values["phi"] * (values["beta"] - 2) + 0.01 * (not values["phi"]),
            "alpha_c_se": 0.01,
        }
        for values in preset.combinations()
    ]
    (fit,) = results_of(preset, findings=findings).fit_rows
    assert (fit["phi_from"], fit["phi_to"]) == window and fit["beta_star"] == pytest.approx(beta_star)


def test_each_crossing_point_names_its_range_and_whose_bias_is_meant():
    preset = episweep.load_preset("synergy-ranges", {"r_max": [4, 8], "beta": [0, 1, 2]})
    findings = [
        values | {"alpha_c": 0.4 + values["phi"] * (values["beta"] - values["r_max"] / 6), "alpha_c_se": 1e-4}
        for values in preset.combinations()
    ]
    results = results_of(preset, findings=findings)
    for draw in (figures.phase_diagram, figures.against_phi, further_figures.crossings):
        first, second = (one.label for one in draw(results).series if "beta*" in one.label)
        assert "r_max=4" in first and "beta* = 0.66" in first
        assert "r_max=8" in second and "beta* = 1.33" in second
    (curve,) = further_figures.against_range(results).series
    assert list(curve.x) == [4, 8] and list(curve.y) == pytest.approx([2 / 3, 4 / 3])
    for fit in results.fit_rows:
        assert (
            "its thresholds may be biased by up to 0.006" in fit["note"] and "30 times r_max" in fit["note"]
        )


def test_the_analytic_model_stands_beside_the_simulation():
    run = searched("infinite", 0.04, "with-exposure", L=32, rate="lin", phi=[0, 0.1], r_max=3, beta=[0, 2])
    predicted = {
        (fit["phi"], fit["beta"]): fit["alpha_theory"] for fit in run.fits["groups"] if "alpha_theory" in fit
    }
    assert predicted[0, 0] == pytest.approx(math.log(2)) and predicted[0, 2] < predicted[0, 0]
    measured = [row["alpha"] for row in run.points if (row["L"], row["phi"], row["beta"]) == (32, 0, 2)]
    assert min(measured) < predicted[0, 2] / 2 and max(measured) > predicted[0, 2]
    assert run.fits["A_q_se"] > 0 and "analytic model" in invoke("show").stdout
    assert arrays(episweep.run(run.path / "run.toml", threads=1).path) == arrays(run.path)


def test_a_collapse_that_misfits_ends_and_says_so():
    (row,) = searched("collapse", 0.0001, L=16, beta=20).thresholds
    assert row["alpha_c"] is None and "no threshold" in row["note"] and row["runs"] < 5_000_000


def test_under_strong_synergy_the_collapse_allows_for_the_correction_to_scaling():
    """The truth is from the tail of outbreaks grown to 2^18 cases. With no correction, L = 64 gives 0.366."""
    (row,) = searched("collapse", 0.008, L=64, beta=2.5).thresholds
    assert abs(row["alpha_c"] - 0.3806) < 3 * row["alpha_c_se"] < 0.04


def test_the_collapse_recovers_its_parameters():
    side, z = (values.ravel() for values in np.meshgrid([50.0, 100, 200], np.linspace(-1.6, 1.6, 7)))
    alpha, runs = 0.7 + 0.02 * (z - 1) * (side / 100) ** -0.75, np.full(21, 1e7)
    count = runs * 0.1 * (side / 100) ** -0.1 * np.exp(-(z**2) / 2)
    readings = np.column_stack([side, alpha, runs, count])
    fit = fit_collapse(readings, 0.68, 0.02)
    assert [fit.alpha.value, fit.nu.value, fit.theta.value] == pytest.approx([0.7, 4 / 3, -0.1], abs=1e-3)
    assert with_correction(fit, readings, 0.68, 0.02, is_sure=False) is fit
    readings[:, 1] -= 0.003 * (side / 100) ** -1.5
    plain = fit_collapse(readings, 0.68, 0.02)
    corrected = with_correction(plain, readings, 0.68, 0.02, is_sure=True)
    assert abs(corrected.alpha.value - 0.7) < 1e-4 < 1e-3 < abs(plain.alpha.value - 0.7)


def test_bounds_of_a_known_curve_and_a_sign_change():
    alpha = np.linspace(0, 1, 9)
    lower, upper = fit_bounds(alpha, 3 * alpha**2 - 2 * alpha**3, np.full(9, 1e-3))
    assert (lower.value, upper.value) == pytest.approx((1 / 6, 0.5), abs=1e-3) and upper.error > 0
    assert sign_change(np.arange(3.0), np.array([-3.0, -1, 1]), np.full(3, 0.2)) == pytest.approx(
        (1.5, 0.1 / math.sqrt(2))
    )
    assert sign_change(np.arange(3.0), -np.ones(3), np.ones(3)) is None
