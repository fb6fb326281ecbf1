import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from rich.color import Color, ColorSystem

import episweep
from episweep.analysis.figure import Figure, Series, line, points
from episweep.analysis.figures.explanations import REPLAYED
from episweep.analysis.statistics.estimators import format_estimate
from episweep.analysis.study import STUDIES, get_study, results_of
from episweep.sim.film import Cases, Changes, Film, Legend, People, Seating, Square
from episweep.tui.drawing import lattice
from episweep.tui.drawing.lattice import INFECTIOUS, MARKED, Raster, Viewport
from episweep.tui.drawing.look import Look
from episweep.tui.drawing.plot import draw

LOOKS = [Look(), Look(dark=False), Look(colours=16), Look(colours=0), Look(ascii=True)]


def text_of(figure, width=60, height=18, look=LOOKS[0]):
    return "\n".join(row.plain for row in draw(figure, width, height, look))


@settings(max_examples=150)
@given(
    st.lists(
        st.tuples(
            st.lists(st.tuples(st.floats(), st.floats(), st.floats()), min_size=1, max_size=4),
            st.sampled_from(["points", "line", "dashed"]),
        ),
        max_size=3,
    ),
    st.tuples(st.booleans(), st.booleans()),
    st.tuples(st.integers(1, 90), st.integers(1, 25)),
    st.sampled_from(LOOKS),
)
def test_any_numbers_fit_any_size(data, logs, size, look):
    series = tuple(
        Series("s ± φ", *zip(*rows, strict=True), style, index) for index, (rows, style) in enumerate(data)
    )
    rows = draw(Figure("k", "title", "x", "y", series, *logs), *size, look)
    assert 0 < len(rows) <= size[1] and all(row.cell_len <= size[0] for row in rows)
    assert not look.ascii or all(row.plain.isascii() for row in rows)


def test_no_data_one_point_and_nan():
    def figure(*y):
        return Figure("k", "title", "across", "up", (points("mine", range(len(y)), y, [None] * len(y), 0),))

    assert "No data yet" in text_of(figure()) and "No data yet" in text_of(figure(math.nan))
    for drawn in (text_of(figure(3)), text_of(figure(math.nan, 3, math.inf))):
        assert drawn.count("●") == 2 and all(word in drawn for word in ("across", "up", "mine"))


def test_an_error_bar_spans_one_standard_error_each_way():
    series = (line("", [0, 2], [0, 10], 1), points("m", [1], [5], [2.5], 0))
    rows = text_of(Figure("k", "", "x", "y", series), 60, 27).splitlines()
    column = next(row.index("●") for row in rows if "●" in row)
    assert sum(row[column : column + 1] in "│●" for row in rows[2:23]) == 11


@pytest.mark.parametrize("look", [Look(), Look(ascii=True)])
def test_a_tick_a_line_and_a_marker_of_one_value_share_a_row(look):
    for height in range(12, 46):
        for low, high in ((-0.0183, 0.0021), (-0.7, 1), (-0.001, 0.4)):
            series = (line("", [0, 0.9], [0, 0], 1), points("", [0.5, 0.6, 1], [low, high, 0], [0] * 3, 0))
            rows = text_of(Figure("k", "", "x", "y", series), 80, height, look).splitlines()
            (row,) = (row for row in rows if row.lstrip().startswith(("0┤", "0+")))
            assert row.count(" ") < 20 and row[-2] in "●o"


@pytest.mark.parametrize("look", [Look(colours=0), Look(ascii=True)])
def test_series_differ_by_glyph_where_colour_cannot_be_trusted(look):
    series = tuple(line(f"s{i}", [0, 1], [i, i], 0) for i in range(4)) + tuple(
        points(f"s{i}", [0], [i], [0], 0) for i in range(4)
    )
    words = " ".join(text_of(Figure("k", "", "x", "y", series), 100, 20, look).splitlines()[-1:]).split()
    assert len(set(words[::2])) == 8


def test_palettes_stay_distinct_in_16_colours():
    for dark in (True, False):
        palette = Look(colours=16, dark=dark).palette
        assert len({Color.parse(name).downgrade(ColorSystem.STANDARD).number for name in palette}) == len(
            palette
        )


@pytest.mark.parametrize("look", LOOKS[2:])
def test_states_differ_by_glyph_on_weak_terminals(look):
    cells = lattice.to_cells(np.array([[0, 2, INFECTIOUS, MARKED]] * 2, np.uint8), look)
    assert len({segment.text for segment in lattice.segments(cells[0], look)}) == 4


@pytest.mark.parametrize("name", episweep.list_presets())
def test_every_preset_can_be_drawn_before_it_has_results(name):
    figures = results_of(episweep.load_preset(name)).figures
    assert figures and all(figure.title in text_of(figure, 100) for figure in figures)


@pytest.mark.parametrize("model", STUDIES)
def test_every_figure_is_explained(model):
    study = get_study(model)
    assert {*study.figures, *study.replays} - REPLAYED.keys() == study.explanations.keys()


def film_of(side, nodes, starts, marked=()):
    row, column = np.array(nodes).T
    starts = np.array(starts, float)
    return Film(
        changes=Changes.in_turn(starts, starts + 1),
        legend=Legend(mark="by shortcut"),
        cases=Cases(np.isin(np.arange(len(nodes)), marked)),
        people=People(side**2),
        square=Square(side, (Seating(row, column),)),
    )


def test_one_infectious_node_among_thousands_lights_its_pixel():
    block = [(row, column) for row in range(100) for column in range(100)]
    raster = Raster(film_of(1000, [*block, (555, 999)], [0] * 9999 + [5, 5], marked=[10_000]), Viewport(), 10)
    assert {place: code for place, code in np.ndenumerate(raster.frame(5)) if code} == {
        (0, 0): INFECTIOUS,
        (5, 9): MARKED,
    }
    assert raster.frame(6)[0, 0] == INFECTIOUS - 1 and raster.frame(0)[5, 9] == 0


def test_shade_follows_density_and_stepping_back_undoes_it():
    nodes = [divmod(index, 10) for index in range(100)]
    raster = Raster(film_of(20, nodes, range(0, 200, 2)), Viewport(), 2)
    assert [raster.frame(2 * count - 1)[0, 0] for count in (1, 20, 40, 100, 20, 0)] == [2, 3, 4, 7, 3, 0]


@pytest.mark.parametrize("share", [0.05, 0.31, 0.7])
def test_a_scattered_outbreak_is_as_light_as_its_share(share):
    side, generator = 200, np.random.default_rng(1)
    nodes = np.divmod(generator.permutation(side**2)[: round((share + 0.03) * side**2)], side)
    starts = np.arange(len(nodes[0])) >= share * side**2
    frame = Raster(film_of(side, np.transpose(nodes), 5 * starts), Viewport(), 20).frame(5)
    assert 0 < np.mean(frame == INFECTIOUS) <= 0.1
    greys = [
        lattice.segments(np.array([code * (lattice.CODES + 1)]), Look())[0].style.bgcolor.triplet.red
        for code in frame[frame < INFECTIOUS]
    ]
    assert (np.mean(greys) - 28) / (208 - 28) == pytest.approx(share, abs=0.07)


def test_zooming_to_single_nodes_wraps_around_the_torus():
    frame = Raster(film_of(64, [(63, 0)], [0]), Viewport(zoom=8, row=0, column=0), 16).frame(0)
    assert np.argwhere(frame).tolist() == [[6, 8], [6, 9], [7, 8], [7, 9]]


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (0.313504, 0.000192, "0.31350 ± 0.00019"),
        (107107.6, 4321.0, "107108 ± 4321"),
        (1.0, 0.0, "1"),
        (2.5, None, "2.5"),
        (None, None, "-"),
    ],
)
def test_estimates_are_written_to_their_errors(value, error, text):
    assert format_estimate(value, error) == text
