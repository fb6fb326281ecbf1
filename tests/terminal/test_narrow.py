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


@pytest.mark.parametrize("width", [17, 72])
def test_rows_stay_whole_if_they_fit_or_if_no_block_would(width):
    assert TABLE.render(width=width)[1][:3] == TABLE.render()[1][:3]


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
