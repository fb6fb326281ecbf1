"""Contact times in fine steps from a large origin: kept exactly, or else merged with a note."""

from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from episweep.readers import stream
from episweep.readers.formats import read_file, read_object
from episweep.readers.options import Options

MICROSECONDS = [0, 1, 2, 7, 999_999, 86_400_000_003]


def read(rows, headings="time", **options):
    """Every row is a contact of the same pair, so that merged times cost a contact."""
    path = Path(f"contacts{len(list(Path().iterdir()))}.csv")
    path.write_text(f"i,j,{headings}\n" + "".join(f"a,b,{row}\n" for row in rows))
    return read_file(path, Options.of(options))


def spelt(origin, steps, decimals):
    return [f"{origin + Decimal(step).scaleb(-decimals):f}" for step in steps]


def ticks(reading):
    return reading.dataset.facts.clock.ticks_per_unit, reading.dataset.time.tolist()


def notes_merging(reading):
    return any("some that differ are merged" in note for note in reading.notes)


@pytest.mark.parametrize("steps", [[1, 2], [0, 1], [0, 999_999], MICROSECONDS])
@pytest.mark.parametrize(
    ("origin", "decimals"),
    [
        (400_000_000, 6),
        (1_700_000_000, 6),
        (4_199_000_000, 6),
        (-1_700_000_000, 6),
        (1_700_000_000_000, 3),
        (4_199_000_000_000, 3),
        (2_460_000, 9),
        (10**14, 1),
        (1_700_000_000_000_000_000, 0),
    ],
)
def test_fine_steps_from_a_large_origin_are_exact(origin, decimals, steps):
    times = spelt(origin, steps, decimals)
    reading = read(times)
    assert ticks(reading) == (10**decimals, [step - steps[0] for step in steps])
    assert reading.dataset.facts.clock.origin == float(times[0])
    assert not reading.notes


@given(
    origin=st.integers(300_000_000, 4_199_000_000),
    steps=st.sets(st.integers(1, 30) | st.integers(1, 10**12), min_size=1),
)
def test_any_unix_microseconds_are_exact(origin, steps):
    steps = sorted({0, 1, *steps})
    assert ticks(read(spelt(origin, steps, 6))) == (10**6, steps)


@pytest.mark.parametrize("year", [1960, 1999, 2023, 2103])
@pytest.mark.parametrize(
    ("headings", "layout"),
    [
        ("time", "%Y-%m-%dT%H:%M:%S.%f"),
        ("time", "%Y-%m-%d %H:%M:%S.%f+02:00"),
        ("date,time", "%Y-%m-%d,%H:%M:%S.%f"),
        ("year,month,day,time", "%Y,%m,%d,%H:%M:%S.%f"),
    ],
)
def test_dates_keep_their_microseconds(headings, layout, year):
    moments = pd.Timestamp(year, 1, 14, 22, 13, 20) + pd.to_timedelta(MICROSECONDS, "us")
    reading = read(moments.strftime(layout), headings)
    assert ticks(reading) == (10**6, MICROSECONDS)
    assert not reading.notes


@pytest.mark.parametrize("zone", [None, "Europe/Paris"])
@pytest.mark.parametrize("unit", ["us", "ns"])
def test_a_frame_keeps_its_microseconds(unit, zone):
    moments = pd.Timestamp("2023-11-14", tz=zone) + pd.to_timedelta(MICROSECONDS, "us")
    frame = pd.DataFrame({"i": "a", "j": "b", "time": moments.as_unit(unit)})
    reading = read_object(frame, Options())
    assert ticks(reading) == (10**6, MICROSECONDS)
    assert not reading.notes


@pytest.mark.parametrize(
    ("headings", "row", "expected"),
    [
        ("start,end", "1700000000.000001,1700000000.000004", [0, 1, 2]),
        ("start,end", "4100000000,4100000000.000003", [0, 1, 2]),
        ("start,duration", "1700000000.000001,0.000003", [0, 1, 2]),
        ("start,duration", "1700000000,0.000003", [0, 1, 2]),
        ("start,duration_ms", "1700000000,0.003", [0, 1, 2]),
        ("start,end", "2023-11-14 22:13:20.000001,2023-11-14 22:13:20.000003", [0, 1]),
        ("date,start,end", "2023-11-14,23:59:59.999999,00:00:00.000001", [0, 1]),
    ],
)
def test_intervals_are_cut_into_microseconds(headings, row, expected):
    reading = read([row], headings, resolution=1e-6)
    assert ticks(reading) == (10**6, expected)
    assert not notes_merging(reading)


def test_the_resolution_of_intervals_is_found_among_their_microseconds():
    rows = ["1700000000.000002,0.000004", "1700000000.000008,0.000002"]
    assert ticks(read(rows, "start,duration")) == (10**6, [0, 2, 6])


@pytest.mark.parametrize("layout", ["{!r}", "{:.9f}", "{:.18e}"])
def test_microseconds_that_went_through_arithmetic_stay_apart(layout):
    steps = list(range(200))
    reading = read(layout.format((1_700_000_000_000_000 + step) * 1e-6) for step in steps)
    assert ticks(reading) == (10**6, steps)
    assert not reading.notes


@pytest.mark.parametrize(
    ("times", "expected"),
    [
        (["0.1", "0.3", "0.30000000000000004"], (10, [0, 2])),
        (["0.002", "0.003", "0.005000000000000001"], (1000, [0, 1, 3])),
        (["1.376", "3.6390000000000002"], (1000, [0, 2263])),
        (["0", "99.9999999999986", "100"], (10**9, [0, 10**11])),
        (["0", "0.3333333333333333"], (10**9, [0, 333_333_333])),
        (["5000000.1", "5000000.300000001"], (10, [0, 2])),
        (["1700000000", "1700000000.1000001"], (10, [0, 1])),
        (["4100000000", "4100000000.1000004"], (10, [0, 1])),
        (["1700000000", "1700000000.099999905"], (10, [0, 1])),
        (["1.700000000000000000e+09", "1.700000000099999905e+09"], (10, [0, 1])),
        (["1700000000.5", "1700000000.500000000", "1700000001.000000000"], (10, [0, 5])),
        (["1700000000.00001", "1700000000.00002"], (10**5, [0, 1])),
        (["1700000000", "1700000000.3333333"], (10**5, [0, 33_333])),
        (["2023-11-14 23:00:00.1Z", "2023-11-15 01:00:00.1+02:00", "2023-11-14 23:00:01Z"], (10, [0, 9])),
    ],
)
def test_noise_and_padding_add_no_decimals(times, expected):
    """Random streams depend on these ticks."""
    reading = read(times)
    assert ticks(reading) == expected
    assert not reading.notes


def test_noise_in_durations_adds_no_decimals():
    start = 1_700_000_000 + np.array([0.1, 0.7])
    rows = [f"{time},{(time + 0.2) - time}" for time in start.tolist()]
    reading = read(rows, "start,duration")
    assert ticks(reading) == (10**5, [0, 60_000])
    assert not notes_merging(reading)


@pytest.mark.parametrize(
    ("headings", "rows"),
    [
        ("time", ["1700000000.000000001", "1700000000.000000002"]),
        ("time", ["1700000000.0000001", "1700000000.0000004"]),
        ("time", ["1700000000000.000001", "1700000000000.000002"]),
        ("time", ["1700000000000000000.1", "1700000000000000000.2"]),
        ("time", ["1700000000000000.000000002", "1700000000000000.000000003"]),
        ("time", ["-1700000000000000001", "-1700000000000000002"]),
        ("time", ["9000000000.000001", "9000000000.000002"]),
        ("time", ["0.000000000001", "0.000000000002"]),
        ("time", ["0.00000001", "0.00000002", "1700000000"]),
        ("time", ["2023-11-14 22:13:20.000000001", "2023-11-14 22:13:20.000000002"]),
        ("date,time", ["2023-11-14,22:13:20.000000001", "2023-11-14,22:13:20.000000002"]),
        ("start,end", ["1700000000.000000001,1700000000.000000005"]),
        ("start,duration", ["1700000000,0.000000005"]),
    ],
)
def test_times_that_cannot_be_kept_apart_get_a_note(headings, rows):
    reading = read(rows, headings)
    assert notes_merging(reading)
    assert "some that differ are merged" in reading.dataset.facts.summary


def test_a_frame_of_nanoseconds_gets_a_note():
    moments = np.datetime64("2023-11-14", "ns") + np.arange(3)
    assert notes_merging(read_object(pd.DataFrame({"i": "a", "j": "b", "time": moments}), Options()))


def test_long_times_that_stay_apart_get_no_note():
    assert not read(["1700000000.123456789", "1700000000.123456789", "1700000001.987654321"]).notes


@pytest.mark.parametrize(("distance", "is_merged"), [(1, True), (9, False)])
def test_merging_is_seen_across_blocks_and_only_in_rows_that_are_kept(distance, is_merged, monkeypatch):
    monkeypatch.setattr(stream, "BLOCK_BYTES", 64)
    rows = [f"{1_700_000_000 + second},{second % 2 * 9}" for second in range(50)]
    rows.append(f"1700000000.000000001,{distance}")
    assert notes_merging(read(rows, "time,distance", at_most={"distance": 2})) == is_merged
