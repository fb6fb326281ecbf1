"""Networks and contact lists, as people have them."""

import bz2
import csv
import gzip
import io
import json
import lzma
import re
import zipfile
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st

import episweep
from episweep.readers import stream
from tests.support.helpers import invoke


def dataset_of(source, **options):
    if isinstance(source, str | bytes):
        path = Path(f"data{len(list(Path().iterdir()))}")
        path.write_bytes(source if isinstance(source, bytes) else source.encode())
        source = path
    overrides = {f"input.{key}": value for key, value in options.items()}
    return episweep.load_preset(source, overrides, warn=lambda _: None).data[0].load()


def links_of(source, **options):
    """Each pair of names with its weight."""
    dataset = dataset_of(source, **options)
    pairs = zip(dataset.names_of(dataset.source), dataset.names_of(dataset.target), strict=True)
    weights = dataset.weight.tolist() or [1] * len(dataset.source)
    return {frozenset(pair): weight for pair, weight in zip(pairs, weights, strict=True)}


def contacts_of(source, **options):
    dataset = dataset_of(source, **options)
    pairs = map("".join, zip(dataset.names_of(dataset.source), dataset.names_of(dataset.target), strict=True))
    return list(zip((dataset.time / dataset.facts.clock.ticks_per_unit).tolist(), pairs, strict=True))


def as_csv(graph, path):
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([("Source", "Target", "Weight"), *graph.edges(data="weight")])


WRITERS = {
    "gml": nx.write_gml,
    "graphml": nx.write_graphml,
    "gexf": nx.write_gexf,
    "pajek": nx.write_pajek,
    "csv": as_csv,
    "matrix": lambda graph, path: nx.to_pandas_adjacency(graph, nonedge=np.nan).to_csv(path, na_rep="NA"),
}
NAMES = st.sampled_from(["007", "7", "NA", "1.50", "a b", "x,y", "é", "猫", "R&D", "-1", "nan", "#tag", "k"])
LINKS = st.dictionaries(
    st.frozensets(NAMES, min_size=2, max_size=2), st.sampled_from([0.5, 1, 12]), min_size=3
)


@pytest.mark.parametrize("format", WRITERS)
@settings(max_examples=25)
@given(links=LINKS)
def test_each_format_is_written_and_read_back(format, links):
    graph = nx.Graph((*sorted(pair), {"weight": weight}) for pair, weight in links.items())
    WRITERS[format](graph, Path("written"))
    assert links_of(Path("written").read_bytes()) == links == links_of(graph)


@given(
    pairs=st.lists(st.tuples(st.integers(0, 40), st.integers(41, 10**12)), min_size=3, unique=True),
    separator=st.sampled_from([" ", "\t", ",", ";", "|", ", ", "  "]),
    end=st.sampled_from(["\n", "\r\n", "\r"]),
    top=st.sampled_from(
        ["", "# a remark\n\n", "% sym\n% 3 4 4\n", "\ufeff", "from{0}to\n", "# node1{0}node2\n"]
    ),
    pack=st.sampled_from([bytes, gzip.compress, bz2.compress, lzma.compress]),
)
def test_an_edge_list_is_read_however_it_is_written(pairs, separator, end, top, pack):
    text = top.format(separator) + "\n".join(f"{a}{separator}{b}" for a, b in pairs)
    assert links_of(pack(text.replace("\n", end).encode())) == {
        frozenset(map(str, pair)): 1 for pair in pairs
    }


@settings(max_examples=20)
@given(seed=st.integers(0, 99), is_dense=st.booleans(), symmetry=st.sampled_from(["general", "symmetric"]))
def test_matrix_market_is_written_and_read_back(seed, is_dense, symmetry):
    graph, file = nx.gnm_random_graph(9, 12, seed), io.BytesIO()
    matrix = 2.5 * nx.to_scipy_sparse_array(graph)
    scipy.io.mmwrite(file, matrix.toarray() if is_dense else matrix, symmetry=symmetry)
    assert links_of(file.getvalue()) == {frozenset((str(a + 1), str(b + 1))): 2.5 for a, b in graph.edges}
    assert dataset_of(file.getvalue()).facts.nodes == 9


def zipped(**members):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return file.getvalue()


PATH = {frozenset("01"): 1, frozenset("12"): 1}


@pytest.mark.parametrize(
    "source",
    [
        zipped(readme="Hello", links="0 1\n1 2"),
        "0 1\n1 2\n".encode("utf-16"),
        "0 1 {}\n1 2 {'colour': 3}\n",
        ',source,target\n0,"0","1"\n1,1,2\n,,\n',
        "graph [ node [ id 0 ] node [ id 1 ] node [ id 2 ] edge [ source 0 target 1 ] edge [ source "
        "2 target 1 ] ]",
        np.array([[0, 1], [1, 2]]),
        [(0, 1), (1, 2)],
        pd.DataFrame({"to": [1, 2], "from": [0, 1]}),
        nx.to_scipy_sparse_array(nx.path_graph(3)),
        nx.to_pandas_adjacency(nx.path_graph(3)),
        nx.to_numpy_array(nx.path_graph(3)) > 0,
        nx.to_pandas_adjacency(nx.path_graph(3)) > 0,
        nx.path_graph(3).edges,
        nx.path_graph(3).edges(data=True),
        pd.DataFrame({"source": [0, 1], "target": [1.0, 2.0]}),
        pd.DataFrame([(0, 1), (1, 2)]).to_csv(),
        '```csv\nfrom,to,remark\n,,(words)\n0,1,"two\nlines"\n1,2,one\n```\n',
    ],
    ids=range(17),
)
def test_other_shapes_of_a_network(source):
    assert links_of(source) == PATH


RING = [(f"p{n}", f"p{(n + step) % 12}") for n in range(12) for step in (1, 3)]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Name,Friend\n", "{a},{b}"),
        ("0,1\n", "{a},{b}"),
        ("", "{a}\tpp\t{b}"),
        ("edge_id,farm_out,farm_in\n", "{n},{a},{b}"),
        ("year,exporter,importer,value\n", "20{n:02},{a},{b},1"),
        ("kind,farm_out,farm_in,weight\n", "cow,{a},{b},1"),
    ],
)
def test_unknown_headings_are_settled_by_what_the_columns_hold(header, row):
    text = header + "\n".join(row.format(n=n, a=a, b=b) for n, (a, b) in enumerate(RING))
    assert links_of(text) == {frozenset(pair): 1 for pair in RING}


def test_odd_names_are_kept_and_pointed_out():
    Path("odd").write_bytes(b"1 2\n2 3\n3 4\n4 NaN\n")
    assert "NaN" in episweep.inspect("odd")["notes"][0]
    assert set(*links_of("Zoë ".encode() + "Zoé".encode("cp1252"))) == {"Zoë", "Zoé"}


def test_a_cross_table_is_matched_by_its_labels():
    rows = pd.DataFrame(
        [*RING[2:], ("p0", "p5"), ("x", "p1"), ("p2", "y"), ("p2", "z")], columns=["source", "to"]
    )
    table = pd.crosstab(rows["source"], rows["to"])
    assert table.shape[0] != table.shape[1]
    assert links_of(table.to_csv()) == links_of(rows.values.tolist()) == links_of(table, format="crosstab")
    assert set(map(tuple, map(sorted, links_of("source,b,c,d\na,1,0,0\nb,0,1,0\nc,0,0,1\n")))) == {
        *zip("abc", "bcd", strict=True)
    }
    totalled = pd.crosstab(rows["source"], rows["to"], margins=True).to_csv()
    for text in (totalled, table.to_csv().replace("\n", ",\n")):
        assert links_of(text) == links_of(table.to_csv())
        assert dataset_of(text).facts.nodes == 15
    wards = ",A,B,C\na,1,0,0\nb,1,0,0\nc,0,0,1\n"
    assert links_of(wards, format="crosstab") == {frozenset(pair): 1 for pair in ("aA", "bA", "cC")}
    assert links_of(wards, format="matrix") == {frozenset("ab"): 1}


def test_the_labels_that_programs_give_a_matrix_are_seen_through():
    graph = nx.relabel_nodes(nx.gnm_random_graph(8, 12, 1), lambda node: f"{3 * node}-a")
    frame = nx.to_pandas_adjacency(graph, dtype=int)
    from_r = frame.iloc[:, ::-1].rename(columns=lambda name: "X" + name.replace("-", "."))
    numbered = frame.set_axis([f"V{n}" for n in range(1, 9)], axis=1), frame.reset_index(drop=True)
    tables = from_r, frame.add_prefix("X"), *numbered
    assert all(links_of(table.to_csv()) == links_of(graph) for table in tables)


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("from,to,minutes\na,b,5\nb,c,2\n", "minutes. is taken as the weight"),
        ("from,to,distance\na,b,5\nb,c,2\n", "distance. is taken as the weight"),
        ("from,to,weight\na,b,0\nb,c,2\n", r"weight 0 \(1\) count as links"),
        ("from,to,time,weight\na,b,1,5\nb,c,2,9\n", "weights are not used"),
        ("i,j,date,start,end\na,b,2024-03-01,23:00,01:00\n", "on the next day"),
    ],
)
def test_a_doubtful_reading_is_pointed_out(text, note):
    Path("data").write_text(text)
    assert re.search(note, episweep.load_preset("data", warn=lambda _: None).data[0].facts.summary)


@pytest.mark.parametrize(
    ("headings", "layout", "step"),
    [
        ("year,month,day", "%Y,%m,%d", "D"),
        ("Day,Month,Year,week", "%d,%m,%Y,%V", "D"),
        ("year,day", "%Y,%j", "D"),
        ("year,week", "%G,%V", "W-MON"),
        ("year,month,day,hour,minute", "%Y,%m,%d,%H,%M", "173min"),
        ("year,month,day,time", "%Y,%m,%d,%H:%M", "173min"),
        ("date,hour", "%Y-%m-%d,%H", "5h"),
        ("year,month,day,datetime", "%Y,%m,%d,%Y-%m-%d %H:%M", "5h"),
    ],
)
def test_a_time_may_be_spread_over_columns(headings, layout, step):
    moments = pd.date_range("2020-12-21", periods=500, freq=step)
    dataset = dataset_of(f"i,j,{headings}\n" + "".join(f"a,b,{moment:{layout}}\n" for moment in moments))
    clock = dataset.facts.clock
    seconds = dataset.time / clock.ticks_per_unit * clock.unit_seconds
    assert seconds.tolist() == (moments - moments[0]).total_seconds().tolist()
    assert not clock.is_dated or clock.moment(clock.origin) == "2020-12-21 00:00"


def test_parts_of_a_time_are_added_only_if_it_starts_over():
    assert contacts_of("i,j,day,hour\na,b,1,23\nb,c,2,1\na,b,3,1\n") == [(0, "ab"), (2, "bc"), (26, "ab")]
    assert contacts_of("i,j,day,hour\na,b,1,23\nb,c,2,25\n") == [(0, "ab"), (2, "bc")]
    assert contacts_of("i,j,year,month\na,b,2023,11\nb,c,2024,2\n") == [(0, "ab"), (3, "bc")]


def test_a_matrix_with_numbered_rows_and_no_header():
    frame = nx.to_pandas_adjacency(nx.cycle_graph(40), dtype=int)
    assert links_of(frame.to_csv(header=False)) == links_of(nx.cycle_graph(40))


def test_loops_and_repeats_are_counted_and_weights_merge_by_direction():
    Path("links").write_text("source target weight\na b 1\na b 2\nb a 5\nc c 1\nb d 1\n")
    found = json.loads(invoke("inspect", "links", "--format", "json").stdout)
    assert found == episweep.inspect("links")
    counts = [found[key] for key in ("kind", "nodes", "links", "loops", "merged", "isolated")]
    assert counts == ["network", 4, 2, 1, 2, 1]
    assert "1 dropped as loops, 2 merged as repeats" in invoke("inspect", "links").stdout
    from episweep.sim.data.graphs import adjacency

    assert adjacency(dataset_of(Path("links")), weighted=True)[0, 1] == 4
    assert adjacency(dataset_of(Path("links")), directed=True, weighted=True)[0, 1] == 3


THREE = [(0, "ab"), (60, "bc"), (180, "ab")]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("20 a b\n80 b c\n200 b a\n200 a b\n", {}),
        ("a b 1600000180\nb c 1600000060\na b 1600000000\n", {}),
        ("% sym\na b 1 0\nb c 1 60\na b 1 180\n", {}),
        ("day,time,i,j\n1,23:59,a,b\n2,00:00,b,c\n2,00:02,a,b\n", {}),
        ("day,seconds,i,j\n1e0,86340,a,b\n2e0,0,b,c\n2e0,120,a,b\n", {}),
        ("date,time,i,j\n45000,23:59,a,b\n45001,00:00,b,c\n45001,00:02,a,b\n", {}),
        ("date,time,i,j\n20240131,23:59,a,b\n20240201,00:00,b,c\n20240201,00:02,a,b\n", {}),
        ("day,seconds,i,j\n1,86340,a,b\n2,0,b,c\n2,120,a,b\n", {}),
        ("from;to;time\na;b;9,000\nb;c;69,000\na;b;189,000\n", {}),
        ("# t i j\n0 a b\n60 b c\n180 a b\n", {}),
        (",time,day,id1,id2\n0,0,1,a,b\n1,60,1,b,c\n2,180,1,a,b\n", {}),
        ("a,b,2024-02-28T23:59:00Z\nb,c,2024-02-29 00:00\na,b,2024-02-29T01:02:00+01:00\n", {}),
        ("when;from;to\n31.01.2024 23:59;a;b\n01.02.2024 00:00;b;c\n01.02.2024 00:02;a;b\n", {}),
        (
            "date,time,i,j\n1/2/24,11:59 PM,a,b\n1/3/24,12:00 AM,b,c\n1/3/24,12:02 AM,a,b\n",
            {"date_order": "mdy"},
        ),
        (
            "0,a,b,1\n60,b,c,2\n70,a,c,9\n180,a,b,0\n",
            {"columns": "time,source,target,m", "at_most": {"m": 2}},
        ),
        (
            "p|q|at|rssi\na|b|0|-5\nb|c|60|-6\na|c|9|-70\na|b|180|0",
            {
                "columns": {"source": "p", "target": "q", "time": "at"},
                "at_least": {"rssi": -9},
                "separator": "bar",
            },
        ),
        ("x y z\n0 a b\n60 b c\n180 a b\n", {"columns": ["time", "source", "target"], "header": True}),
    ],
)
def test_contact_lists_of_every_kind(text, options):
    assert contacts_of(text, **options) == THREE


def test_intervals_are_cut_into_steps_and_units_are_recognised():
    steps = [(0, "ab"), (10, "ab"), (20, "ab"), (20, "bc")]
    assert contacts_of("i,j,start,end\na,b,100,130\nb,c,120,120\n") == steps
    assert contacts_of("i,j,onset,duration\na,b,100,25\nb,c,120,1\n", resolution=10) == steps
    minutes = [(60 * time, pair) for time, pair in steps]
    for columns, first, second in (
        ("datetime,duration_min", "30", "1"),
        ("time,duration", "0 days 00:30:00", "0 days 00:01:00"),
        ("first_seen,last_seen", "2024-01-01 09:30", "2024-01-01 09:21"),
    ):
        text = f"i,j,{columns}\na,b,2024-01-01 09:00,{first}\nb,c,2024-01-01 09:20,{second}\n"
        assert contacts_of(text, resolution=600) == minutes
    for columns, day in (("date,start,end", ""), ("start_date,start_time,end_date,end_time", "2024-01-01,")):
        text = f"i,j,{columns}\na,b,2024-01-01,09:00,{day}09:30\nb,c,2024-01-01,09:20,{day}09:21\n"
        assert contacts_of(text, resolution=600) == minutes
    frame = pd.DataFrame(
        {"i": ["a", "b"], "j": ["b", "c"], "seen": pd.to_datetime(["2024-01-01", "2024-01-03"])}
    )
    assert [episweep.inspect(frame)[key] for key in ("span", "unit_seconds")] == [172_800, 1]
    assert dataset_of("a b 1600000000000\nb c 1600000000500\n").facts.clock.unit_seconds == 1e-3


def test_groups_seat_people_together():
    Path("classes").write_text("a red\nb blue\nc red\nd blue\n")
    from episweep.sim.data.seating import seats_of

    seats = seats_of(dataset_of("a b\nb c\nc d\n", groups="classes"))
    a, b, c, d = np.column_stack([seats.row, seats.column])
    assert np.abs(a - c).sum() == np.abs(b - d).sum() == 1 < min(np.abs(a - b).sum(), np.abs(c - d).sum())
    lattice = dataset_of(nx.convert_node_labels_to_integers(nx.grid_2d_graph(20, 30)))
    seats = seats_of(lattice)
    assert len(set(zip(seats.row, seats.column, strict=True))) == 600
    assert np.hypot(*(place[lattice.source] - place[lattice.target] for place in seats[1:])).mean() < 2


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (
            "1 2 5\n2 3 1\n1 2 7\n3 1 2\n",
            r"(?s)weighted network: --set input\.columns=source,target,weight.*time last",
        ),
        ("1/2/2024,a,b\n1/3/2024,b,c\n", r"(?s)could be swapped.*input\.date_order=dmy.*mdy"),
        ("0 1 1\n1 0 1\n1 1 0\n".replace("1 1 0", "1 2 0"), "input.format=matrix"),
        ("a b\nb c\nc\nc d\n", "line 3: it has 1 field"),
        ("# x\ni,j,weight\na,b,1\nb,c,2\nc,d,heavy\n", "line 5: the weight .heavy. is not a number"),
        ("t,i,j\n2024-01-01,a,b\n2024-02-30,b,c\n", "line 3: .* is no day"),
        ("".join(f"{node} class{node % 2} F\n" for node in range(30)), "table of nodes and their groups"),
        ("", "no rows"),
        ("time;i;j\n20;1;2\n1.260;2;3\n", "line 3: the point in the time"),
        ("time,i,j\n20,1,2\n#DIV/0!,2,3\n40,1,3\n", "line 3: the time"),
        ("time,i\n20,1\n40,2\n", "a link needs two names"),
        ("Wer,Wen\n" + "\n".join(map(",".join, RING)), "input.header=true"),
        ("".join(f"{n} {a} {b}\n" for n, (a, b) in enumerate(RING, 1)), "input.columns=row,source,target"),
        ("day,t,i,j\n1,5,a,b\n2,3,b,c\n", "start over each day"),
        (nx.to_pandas_adjacency(nx.Graph(RING)).iloc[:, :6].add_prefix("x").to_csv(), "not square"),
        ("a a\nb b\n", "no link between two different"),
        ("<!DOCTYPE html><html>", "web page"),
        ('<?xml version="1.0"?><!DOCTYPE g [<!ENTITY e SYSTEM "x">]><graphml/>', "entity"),
        ("%%MatrixMarket matrix coordinate pattern general\n9999999999 9999999999 1\n1 2\n", "the limit"),
        ("*Vertices 2\n*Edges\n1 3\n", "line 3: there is no vertex"),
        (gzip.compress(b"1 2\n" * 999)[:-9], "cannot be read to its end"),
        (zipped(a="1 2", b="1 2"), "must hold one data file"),
        (b"\x89PNG\0\0", "not text"),
        (",A,B,C\na,1,0,0\nb,1,0,0\nc,0,0,1\n", r"(?s)different labels.*format=matrix.*format=crosstab"),
        ("who,A,B,C\na,1,0,0\nb,1,0,0\nc,0,0,1\nd,0,1,0\ne,0,1,1\n", "format=crosstab"),
        ("i,j,month,day\na,b,1,31\nb,c,2,1\n", "no year"),
        ("i,j,year,month,day\na,b,2024,1,31\nb,c,2024,0,1\n", "line 3: 0 is no month"),
        ("\n".join(nx.generate_adjlist(nx.karate_club_graph())), "one link to a row"),
    ],
    ids=range(28),
)
def test_what_is_unclear_or_wrong_is_named(source, message):
    with pytest.raises(episweep.InputError, match=message):
        dataset_of(source)


def test_a_choice_of_format_settles_a_small_square():
    assert len(links_of("0 1 1\n1 0 1\n1 2 0\n", format="matrix")) == 3


def test_a_file_that_unpacks_beyond_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(stream, "FREE_BYTES", 1000)
    with pytest.raises(episweep.InputError, match="unpacks to over"):
        dataset_of(gzip.compress(b"1 2\n" * 500_000))


def test_a_bad_row_deep_in_a_large_file_has_its_line_and_progress_is_told():
    rows, shares = [f"{node}\t{node + 1}\r\n" for node in range(400_000)], []
    token = stream.on_progress.set(shares.append)
    assert dataset_of("".join(rows)).facts.links == 400_000
    stream.on_progress.reset(token)
    assert len(shares) > 3 and shares == sorted(shares) and shares[-1] == 1
    rows[345_677] = "12\r\n"
    with pytest.raises(episweep.InputError, match="line 345,678"):
        dataset_of("".join(rows))
