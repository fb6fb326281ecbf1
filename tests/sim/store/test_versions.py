"""Runs that an earlier search or staging made. `test_store` opens, resumes and repeats each of them."""

import shutil
from pathlib import Path

import pytest
import tomli

import episweep
from episweep.presets import loader
from tests.support.helpers import arrays, search

SAVED = Path(__file__).parents[2] / "saved/format-2"


def copy_of(name):
    return episweep.open_run(shutil.copytree(SAVED / name, name))


def test_a_run_records_its_versions():
    run = episweep.run(search(phi=0.1, rewire_every=0))
    manifest = tomli.loads((run.path / "run.toml").read_text())
    assert (manifest["search_version"], manifest["staging_version"]) == (2, 2)
    assert episweep.load_preset(run.path / "run.toml").search_version == 2
    with pytest.raises(episweep.InputError, match="search_version: 3 is out of range"):
        episweep.load_preset(run.preset, {"search_version": 3})


@pytest.mark.parametrize(
    ("name", "note"),
    [
        ("plateau", "may be many errors off"),
        ("pairs", "not a threshold: no epidemic is possible"),
        ("two-peaks", "peaks near 0.48 too"),
        ("collapse", "no correction to scaling"),
        ("staged-communities", "a rare large one can be missing"),
        ("swamped-weight", "links were lost beside a far heavier one"),
    ],
)
def test_what_is_now_known_to_be_wrong_gets_a_note(name, note):
    run = copy_of(name)
    assert note in (run.thresholds or run.points)[0]["note"]


@pytest.mark.parametrize("name", ["network-peak", "summary-search", "cutoff-follows-L", "staged"])
def test_a_sound_run_gets_none(name):
    run = copy_of(name)
    assert not any("may be" in (row.get("note") or "") for row in run.thresholds + run.points)


def test_an_earlier_search_is_extended_and_repeated_as_it_was_until_the_new_one_is_asked_for():
    run = copy_of("plateau")
    (before,) = run.thresholds
    assert arrays(episweep.run(run.preset).path) == arrays(run.path)
    (again,) = episweep.run(run.path, {"search_version": 2}).thresholds
    assert again["T_c"] - before["T_c"] > 5 * before["T_c_se"] and again["note"] is None
    longer = episweep.resume(run, runs=before["runs"])
    assert longer.preset.search_version == 1
    assert arrays(longer.path) == arrays(episweep.run(SAVED / "plateau", {"runs": before["runs"]}).path)


def test_only_the_versions_that_a_run_used_are_carried_over_and_none_into_a_new_preset():
    assert (
        episweep.load_preset(SAVED / "summary-search", {"sampling": "staged"}, warn=str).staging_version == 2
    )
    assert copy_of("staged").preset.staging_version == 1
    assert episweep.load_preset(loader.save(copy_of("summary-search").preset, "mine")).search_version == 2


def test_of_the_first_network_engine_only_a_run_whose_law_was_wrong_is_not_continued():
    sound = episweep.resume(copy_of("network"), runs=500)
    assert all(row["runs"] == 500 and "engine" not in row.get("note", "") for row in sound.points)
    with pytest.raises(episweep.InputError, match="engine 1"):
        episweep.resume(copy_of("swamped-weight"), runs=100)
