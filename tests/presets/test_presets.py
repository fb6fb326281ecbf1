from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import episweep
from episweep.presets import catalogue, loader
from episweep.readers.typed import documents, values
from tests.support.helpers import grid, invoke, write_preset

CLEAN = """title = "Góra’s shift"
model = "smallworld"
seed = 1
runs = 10000

[parameters]
L = 500
phi = [0.1, 0.2]
T = { from = 0, to = 0.0078125, step = 0.0009765625 }
"""


def load(tmp_path, content):
    path = tmp_path / "my preset.toml"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return episweep.load_preset(path)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(encoding, newline, tmp_path):
    assert load(tmp_path, CLEAN.replace("\n", newline).encode(encoding)) == load(tmp_path, CLEAN)


@pytest.mark.parametrize(
    ("clean", "typed"),
    [
        ("10000", "1e4"),
        ("10000", '"10000"'),
        ("500", "500.0"),
        ("[0.1, 0.2]", '[" 0.1", "1/5"]'),
        ("[0.1, 0.2]", '"0.1 to 0.2 by 0.1"'),
        ("0.0009765625", '"1/1024"'),
        ('"smallworld"', '"Smallworld"'),
        ('"smallworld"', '"Small-World "'),
        ("phi", "Phi"),
        ("[parameters]", "[Parameters]"),
        ("from", "From"),
    ],
)
def test_other_spellings(clean, typed, tmp_path):
    assert load(tmp_path, CLEAN.replace(clean, typed)) == load(tmp_path, CLEAN)


@pytest.mark.parametrize(
    ("clean", "typed", "message"),
    [
        ("phi", "phy", "parameters.phy: is not a known key. Did you mean 'phi'?"),
        ("runs", "rusn", "Did you mean 'runs'?"),
        ("smallworld", "smalworld", "Did you mean 'smallworld'?"),
        ("[0.1, 0.2]", "0,1", "line 8 (phi = 0,1): a comma in a number is ambiguous"),
        ("[0.1, 0.2]", '"0,1"', "parameters.phi: the comma in '0,1' is ambiguous"),
        ('"smallworld"', "“smallworld”", "curly quotes"),
        ('"smallworld"', "smallworld", "text needs quotes"),
        ("0.0009765625", "1/1024", "a fraction needs quotes"),
        ("L = 500", "p = 0.1", "T and p are both given"),
        ("to = 0.0078125", "to = 1.2", "parameters.T: 1.19921875 is out of range. Use 0 to 1."),
        ("[0.1, 0.2]", "nan", "parameters.phi: nan is not a finite number"),
        ("[0.1, 0.2]", '"1e999999999"', "is not a finite number"),
        ("[0.1, 0.2]", '"1/0"', "divides by zero"),
        ("[0.1, 0.2]", "0.1, 0.2", "a list needs brackets"),
        ("[0.1, 0.2]", "0 to 1 by 0.5", "a range needs quotes"),
        ("[0.1, 0.2]", "[]", "the list is empty"),
        ("[0.1, 0.2]", "[0.1, 0.10]", "listed twice"),
        ("[0.1, 0.2]", "true", "true is not a number"),
        ("[0.1, 0.2]", "[[0.1]]", "is not a number"),
        ("0.0009765625", "0", "parameters.T.step: is 0"),
        ("from = 0,", "from = 0.5,", "runs backwards"),
        ("from = 0,", "", "lacks 'from'"),
        ("L = 500", "l = 3", "l is the infectious period and L is the side"),
        ("L = 500", "L = 500.5", "not a whole number"),
        ("L = 500", "L = 2", "Use 3 to 30,000"),
        ("L = 500", "L = 500\nL = 400", "given twice"),
        ("L = 500", "Phi = 0.3", "'phi' is given twice"),
        ("L = 500", "runs = 5", "Move it to the top"),
        ("seed = 1", "phi = 1", "Move it under [parameters]"),
        ("seed = 1", "seed = -1", "seed: -1 is out of range"),
        ("seed = 1", 'figure = "sise"', "Did you mean 'size'?"),
        ("runs = 10000", "", "runs: is missing"),
        ('model = "smallworld"', "", "model: is missing"),
        ("[parameters]", "[threshold]\n[parameters]", "the [threshold] search chooses its own T"),
        ("L = 500", "rewire_every = 1\n[x]", "x: is not a known key"),
        ("0.0009765625", "1e-12", "limit of 100,000 values"),
        ("L = 500", 'L = "3 to 30000 by 1"', "the limit is 100,000"),
        ("10000", "1e12", "runs: 1,000,000,000,000 is out of range"),
        ("[0.1, 0.2]", "[" * 30 + "]" * 30, "levels deep"),
        ("[0.1, 0.2]", "[" * 100_000, "levels deep"),
        ("[0.1, 0.2]", "9" * 5000, "too many digits"),
        ("seed = 1", "#" * 3_000_000, "limit of 2 MB"),
        ("seed = 1", "\0", "is not text"),
    ],
    ids=lambda text: text[:24].replace("\0", "nul"),
)
def test_a_wrong_file_gets_one_message_and_exit_2(clean, typed, message, tmp_path):
    (tmp_path / "wrong.toml").write_text(CLEAN.replace(clean, typed))
    result = invoke("run", "wrong.toml")
    assert (result.exit_code, result.stdout, result.stderr.count("\n")) == (2, "", 1)
    assert result.stderr.startswith("episweep: wrong.toml: ") and message in result.stderr
    assert episweep.list_runs() == []


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["treshold"], "Did you mean 'thresholds'?"),
        (["no/such.toml"], "There is no preset file"),
        (["quick", "--set", "l=3"], "infectious period"),
        (["quick", "--set", "phi=0,1"], "ambiguous"),
        (["quick", "--set", "phi"], "write KEY=VALUE"),
        (["quick", "--set", "threshold.presicion=1"], "Did you mean 'precision'?"),
        (["quick", "--set", "L=9", "--set", "L=8"], "given twice"),
        (["quick", "--set", "algorithm=newman-ziff"], "threshold.method"),
        (["size-curves", "--set", "algorithm=newman-ziff"], "needs a static network"),
        (["size-curves", "--set", "runs=1e9"], "this process may use"),
        (["size-curves", "--set", "L=30000", "--set", "phi=10", "--threads", "4000"], "per thread"),
    ],
)
def test_wrong_arguments(arguments, message):
    result = invoke("run", *arguments)
    assert result.exit_code == 2 and message in result.stderr


@pytest.mark.parametrize(
    "title", ["阈值的移动".encode("gbk"), "Góra".encode() + b"\xe9"], ids=["gbk", "mixed"]
)
def test_an_encoding_is_not_guessed_into_nonsense(title, tmp_path):
    with pytest.raises(episweep.InputError, match=r"line 1: .* Save the file as UTF-8"):
        load(tmp_path, CLEAN.encode().replace("Góra’s shift".encode(), title))


def test_a_range_is_tidy():
    assert episweep.load_preset("thresholds").parameters["phi"] == tuple(
        step * 25 / 1000 for step in range(21)
    )


def test_numpy_values_and_lists_as_typed():
    preset = episweep.load_preset(
        "quick", {"L": np.int64(100), "phi": np.linspace(0, 0.5, 3), "seed": np.uint8(2)}
    )
    assert (preset.parameters["L"], preset.parameters["phi"], preset.seed) == ((100,), (0, 0.25, 0.5), 2)
    assert documents.parse_typed("0.1,0.2") == [0.1, 0.2] and documents.parse_typed("0,1") == "0,1"
    assert episweep.load_preset("sars-quick", {"network": "groups, Lattice"}).parameters["network"] == (
        "groups",
        "lattice",
    )


def test_overrides():
    preset = episweep.load_preset("size-curves", {"L": 200, "seed": 3, "parameters.phi": [0.2], "p": 0.1})
    assert (preset.seed, preset.parameters["L"], preset.parameters["phi"]) == (3, (200,), (0.2,))
    assert "T" not in preset.parameters
    with pytest.warns(UserWarning, match="cutoff has no effect"):
        assert (
            episweep.load_preset("quick", {"threshold.method": "infinite", "cutoff": 0.1}).threshold.cutoff
            == ()
        )
    assert not episweep.load_preset("quick", {"threshold": None, "T": 0.3, "runs": 5}).is_search


def test_paths_with_spaces_and_a_tilde(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    write_preset(tmp_path / "my files/a b.toml", grid())
    assert episweep.run("~/my files/a b.toml", out="~/my runs/first").path == tmp_path / "my runs/first"
    assert episweep.open_run("~/my runs/first").state == "finished"


def test_every_shipped_preset_is_listed_and_survives_saving():
    names = episweep.list_presets()
    assert names[0] == "quick" and set(names) == {path.stem for path in catalogue.SHIPPED.glob("*/*.toml")}
    for name in names:
        preset = episweep.load_preset(name)
        loader.save(preset, f"my-{name}")
        assert preset.description and episweep.load_preset(f"my-{name}", {"name": name}) == preset
    for taken_or_unsafe in ("quick", "../up"):
        with pytest.raises(episweep.InputError):
            loader.save(preset, taken_or_unsafe)


@given(st.fractions(0, 1, max_denominator=50), st.integers(1, 2000), st.integers(1, 40))
def test_ranges_hold_both_ends_and_read_back_from_their_short_form(start, denominator, count):
    step = Fraction(1, denominator)
    table = {"from": str(start), "to": str(start + (count - 1) * step), "step": str(step)}
    expanded = values.expand(table, "x", values.as_float)
    assert expanded == tuple(float(start + index * step) for index in range(count))
    assert values.expand(documents.parse_typed(values.spoken(expanded)), "x", values.as_float) == expanded


ANYTHING = st.recursive(
    st.booleans()
    | st.integers()
    | st.floats()
    | st.text(max_size=8)
    | st.dates()
    | st.sampled_from(["1/3", "infinite", "0 to 1 by 0.5"]),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(st.sampled_from(["from", "to", "step", "L", "method"]), inner, max_size=3)
    ),
    max_leaves=5,
)
KEYS = [
    "L",
    "T",
    "p",
    "phi",
    "runs",
    "seed",
    "model",
    "title",
    "method",
    "cutoff",
    "precision",
    "threshold",
    "parameters",
    "a.b",
    "",
]


@settings(max_examples=400)
@given(
    st.sampled_from(["quick", "size-curves"]), st.dictionaries(st.sampled_from(KEYS), ANYTHING, max_size=2)
)
def test_any_values_give_a_preset_that_reads_back_or_a_clear_error(name, overrides):
    try:
        preset = episweep.load_preset(name, overrides, warn=lambda _: None)
    except episweep.InputError as error:
        assert str(error).startswith(f"{name}: ")
    else:
        assert episweep.load_preset(preset.to_document()) == preset


@settings(max_examples=300)
@given(st.integers(0, len(CLEAN)), st.integers(0, 6), st.binary(max_size=4))
def test_any_slip_in_a_file_gives_a_preset_or_a_clear_error(tmp_path, place, length, noise):
    data = CLEAN.encode()
    try:
        assert load(tmp_path, data[:place] + noise + data[place + length :]).model == "smallworld"
    except episweep.InputError as error:
        assert "my preset.toml: " in str(error)
