"""Printed results on a terminal that is narrower than they are."""

import pytest

import episweep
from episweep.tui.drawing.table import Table
from tests.support.helpers import grid, invoke
from tests.support.terminal import EPISWEEP, Terminal

VALUES = [f"value_{letter}" for letter in "abcdefg"]
ROWS = [
    {"phi": phi} | {name: 1000 * phi + place for place, name in enumerate(VALUES)} | {"note": note}
    for phi, note in ((1, None), (2, "biased low, since the lattice is small beside the outbreaks"))
]
TABLE = Table("Points", ROWS, ["phi"])


@pytest.mark.parametrize("width", [18, 26, 27, 40, 71])
def test_each_block_fits_and_has_its_settings_and_notes(width):
    *blocks, last = "\n".join(TABLE.render(width=width)[1]).split("\n\n")
    last, note = last.split("\n[1] ")
    assert " ".join(note.split()) == ROWS[1]["note"]
    seen = []
    for block in [*blocks, last]:
        assert max(map(len, [*block.splitlines(), *note.splitlines()])) <= width
        header, first, second = map(str.split, block.splitlines())
        seen += (names := header[1:-1])
        assert header == ["phi", *names, "note"]
        assert first == ["1", *(str(ROWS[0][name]) for name in names)]
        assert second == ["2", *(str(ROWS[1][name]) for name in names), "[1]"]
    assert seen == VALUES


def test_rows_stay_whole_if_they_fit():
    assert TABLE.render(width=72)[1] == TABLE.render()[1]


def test_rows_are_numbered_if_the_settings_leave_no_room():
    lines = [line.split() for line in TABLE.render(width=17)[1]]
    assert lines[:4] == [["#", "phi", "note"], ["1", "1"], ["2", "2", "[1]"], []]
    assert lines[4:7] == [["#", "value_a", "note"], ["1", "1000"], ["2", "2000", "[1]"]]


def test_a_list_of_names_wraps_between_words():
    rows = [{"name": "quick", "title": "A first look at the threshold shift"}]
    assert Table("", rows).render(width=30)[1][1] == "quick  A first look at the\n    threshold shift"


@pytest.mark.parametrize(("option", "name"), [("--phi", "phi"), ("-T", "T")])
def test_every_block_of_a_theory_says_which_row_is_which(option, name, monkeypatch):
    monkeypatch.setattr("episweep.tui.cli.printing._terminal_width", lambda: 50)
    _, table = invoke("theory", option, "0.2, 0.4").stdout.split("rewire_every=1\n")
    blocks = [[line.split()[0] for line in block.splitlines()] for block in table.split("\n\n")]
    assert len(blocks) > 1 and all(block == [name, "0.2", "0.4"] for block in blocks)


def test_show_fits_a_terminal_but_leaves_a_pipe_its_whole_lines():
    name = episweep.run(grid()).name
    piped = invoke("show", name, "--points").stdout
    (header,) = (line for line in piped.splitlines() if "mean_size" in line)
    assert len(header) > 60 and "p_major" in header
    with Terminal([*EPISWEEP, "show", name, "--points"], columns=60) as terminal:
        terminal.expect("course")
        terminal.read(5)
        lines = terminal.text.splitlines()
    assert max(map(len, lines)) <= 60
    assert set(header.split()) <= {word for line in lines for word in line.split()}
