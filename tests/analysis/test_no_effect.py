import pytest

import episweep
from tests.support.helpers import grid, invoke


def notes(model, **parameters):
    said = []
    episweep.load_preset({"model": model, "runs": 1, "parameters": parameters}, warn=said.append)
    return [note.partition(" (")[0] for note in said]


@pytest.mark.parametrize(
    ("model", "name", "values", "idle", "effective"),
    [
        ("superspreader", "T_h", [1, 2], {}, {"risky_groups": 5}),
        ("superspreader", "T_l", [1, 2], {"risky_groups": 100}, {}),
        ("superspreader", "risky_degree", [5, 9], {}, {"risky_groups": 5}),
        ("superspreader", "risky_groups", [0, 9], {}, {"T_h": 2}),
        ("superspreader", "t0", [0.1, 1], {"network": "lattice"}, {}),
        ("superspreader", "t0", [0.1, 1], {"groups": 1}, {"groups": 1, "degree": 5}),
        ("superspreader", "t0", [2, 3], {}, {"t_end": 4}),
        ("superspreader", "regrouping", ["alternate", "fresh"], {"network": "scalefree"}, {}),
        (
            "superspreader",
            "lambda_super",
            [1, 2],
            {"super_share": 0},
            {"super_share": 0, "first_patient": "super"},
        ),
        ("superspreader", "first_patient", ["ordinary", "random"], {"super_share": 0}, {}),
        ("synergy", "r_max", [4, 8], {"phi": 0.1, "bonds": "cut"}, {"phi": 0.1}),
        ("synergy", "r_min", [2, 3], {}, {"phi": 0.1}),
        ("synergy", "bonds", ["add", "cut"], {}, {"phi": 0.1}),
        ("synergy", "rate", ["exp", "lin"], {}, {"beta": 1}),
        ("smallworld", "rewire_every", [0, 1], {}, {"phi": [0, 0.1]}),
        ("smallworld", "infectious_period", [1, 9], {"phi": 0.1}, {"phi": 0.1, "rewire_every": 1}),
        ("smallworld", "phi", [0, 1e-9], {}, {"L": 30_000}),
    ],
)
def test_a_parameter_that_has_no_effect_is_named(model, name, values, idle, effective):
    swept = {name: values, **{"synergy": {"alpha": 0.5}, "smallworld": {"T": 0.3}}.get(model, {})}
    assert notes(model, **swept, **idle) == [f"{name} has no effect"]
    assert notes(model, **swept, **effective) == []


def test_only_where_it_has_none():
    assert notes("smallworld", p=0.1, infectious_period=[1, 9]) == []
    assert notes("superspreader", network=["groups", "lattice"], t0=[0.1, 1]) == [
        "t0 has no effect with network=lattice"
    ]
    for name in episweep.list_presets():
        episweep.load_preset(name, warn=pytest.fail)


def test_it_is_run_and_said_beside_the_results():
    with pytest.warns(UserWarning, match="no effect"):
        run = episweep.run(grid(5, phi=0))
    assert len(run.points) == 4 and all("rewire_every has no effect" in row["note"] for row in run.points)
    assert "no effect" in run.analysis().figures[0].remarks[0] and "no effect" in invoke("show").stdout
