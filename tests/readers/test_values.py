"""Numbers and lists as programs compute them and as people type them."""

from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import episweep
from episweep.readers.typed.documents import parse_typed
from episweep.readers.typed.noise import denoised
from tests.support.helpers import grid, invoke, search


def betas(value):
    return episweep.load_preset("synergy-quick", {"beta": value}).parameters["beta"]


@given(st.integers(-300, 0), st.integers(1, 300), st.sampled_from([1, 2, 5, 25]), st.integers(1, 4))
def test_computed_ranges_are_the_typed_ones(first, last, units, places):
    step = units / 10**places
    typed = [float(Fraction(index * units, 10**places)) for index in range(first, last + 1)]
    for computed in (
        np.arange(typed[0], typed[-1] + step / 2, step),
        np.linspace(typed[0], typed[-1], len(typed)),
    ):
        assert [denoised(value) for value in computed] == typed


@pytest.mark.parametrize(
    "meant", [1e-9, 1e-18, 6.9e-18, 1e-300, 1 / 3, 1e-15 / 3, 2**-20, 0.5 + 1e-10, 1 - 1e-12, 0.05 + 7 / 1024]
)
def test_a_number_that_is_meant_is_not_touched(meant):
    assert betas(meant) == (meant,) and betas([0, meant, 1]) == (0, meant, 1)


def test_noise_changes_nothing():
    assert betas(np.arange(-0.03, 0.035, 0.01)[3]) == (0,) and betas([0.3, 0.1 + 0.2]) == (0.3,)
    assert betas(np.arange(-0.3, 0.35, 0.1, dtype=np.float32)) == (-0.3, -0.2, -0.1, 0, 0.1, 0.2, 0.3)
    assert betas(np.logspace(-19.5, -15.5, 5)) == tuple(np.logspace(-19.5, -15.5, 5))
    run = episweep.run(grid(5, T=1.0000000000000002, L=24.000000000000004, phi=0.1 + 0.2), threads=np.int8(1))
    assert (
        run.preset.parameters["T"] == (1,) and len(run.outcomes(phi=np.float32(0.3), rewire_every=0.0)) == 5
    )


@pytest.mark.parametrize(
    "value",
    [
        np.array([0.5, 2]),
        np.array([[0.5], [2]]),
        np.array([0.5, 2], np.float16),
        np.array([0.5, 2], np.longdouble),
        np.array(["0.5", "2"]),
        np.ma.array([0.5, 1, 2], mask=[0, 1, 0]),
        pd.Series([0.5, 2], index=["from", "to"]),
        pd.Series([0.5, 2], dtype="Float32"),
        pd.Series([0.5, 2], dtype="category"),
        pd.Index([0.5, 2]),
        pd.array([0.5, 2]),
        pd.DataFrame({"beta": [0.5, 2]}),
        [np.array(0.5), np.uint8(2)],
        [Decimal("0.5"), Fraction(2)],
        {2, 0.5},
        {0.5: "a", 2: "b"}.keys(),
        map(float, ["0.5", "2"]),
    ],
    ids=lambda value: type(value).__name__,
)
def test_any_kind_of_sequence(value):
    assert betas(value) == (0.5, 2)


@pytest.mark.parametrize(
    "value", [pd.NA, pd.Series([1, None]), np.True_, 1j, np.ones((2, 2)), np.array([]), b"1"]
)
def test_what_is_no_number_is_refused(value):
    with pytest.raises(episweep.InputError, match="beta"):
        betas(value)


def test_a_row_of_a_table_serves_as_overrides():
    row = pd.DataFrame({"L": [60], "phi": [0.2], "seed": [5]}).iloc[0]
    assert episweep.load_preset("quick", row) == episweep.load_preset(
        "quick", {"L": 60, "phi": 0.2, "seed": 5}
    )


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ("0:0.3:0.1", (0, 0.1, 0.2, 0.3)),
        ("0:0.1:0.3", (0, 0.1, 0.2, 0.3)),
        ("10:20:10", (10, 20)),
        ("[10:20:10, 5]", (10, 20, 5)),
        ("[.1,.2]", (0.1, 0.2)),
        (".1,.2", (0.1, 0.2)),
        ("0,0.1,0.2", (0, 0.1, 0.2)),
        ("(1,2)", (1, 2)),
        ("0.1 0.2", (0.1, 0.2)),
        ("[1/4,1/2]", (0.25, 0.5)),
    ],
)
def test_lists_and_ranges_as_typed(typed, expected):
    assert betas(parse_typed(typed)) == expected


def test_words_as_typed_and_messages_that_lead_somewhere():
    lattices = episweep.load_preset("synergy-quick", {"lattice": parse_typed("[square,triangular]")})
    assert lattices.parameters["lattice"] == ("square", "triangular")
    assert "'0 to 0.5 by 0.1'" in invoke("run", "quick", "--set", "phi=0:0.5").stderr
    assert "'L=[9, 8]'" in invoke("run", "quick", "--set", "L=9", "--set", "L=8").stderr
    assert "list" not in invoke("run", "quick", "--set", "runs=9", "--set", "runs=8").stderr
    assert "--format is given twice" in invoke("theory", "--format", "csv", "--format", "json").stderr
    rows = invoke(
        "theory", "--phi", "0.1", "--phi", "0.2, 0.1", "-l", "1", "-l", "2", "--format", "csv"
    ).stdout
    assert [row[:5] for row in rows.splitlines()[1:]] == ["0.1,1", "0.2,1", "0.1,2", "0.2,2"]


def test_tables_are_merged():
    finer = episweep.load_preset("infinite-size", {"threshold": {"precision": 0.01}})
    assert (finer.threshold.method, finer.threshold.precision) == ("infinite", 0.01)
    changed = episweep.load_preset("size-curves", {"parameters": {"phi": 0.2, "p": 0.1}})
    assert changed == episweep.load_preset("size-curves", {"phi": 0.2, "p": 0.1})
    assert episweep.load_preset(search(), {"threshold": {"cutoff": None}}).threshold.follows_L
    assert episweep.load_preset(grid(), {"T": None, "threshold": {}}).is_search


def test_a_table_that_clashes_with_the_presets_stands_alone_and_says_so():
    with pytest.warns(UserWarning, match="replaces the preset's"):
        preset = episweep.load_preset("sars-hospitals", {"parameters": {"network": "lattice"}})
    assert preset.parameters["risky_groups"] == (0,)
    with pytest.raises(episweep.InputError, match="out of range"):
        episweep.load_preset("quick", {"parameters": {"phi": -1}})
