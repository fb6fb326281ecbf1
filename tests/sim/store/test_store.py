import errno
import io
import json
import os
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pytest
import tomli
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.lib import format as npy

import episweep
from episweep.sim.registry import get_model
from episweep.sim.running.executor import Batch, Job, perform
from episweep.sim.store import journal, lock
from episweep.sim.store.progress import Progress
from episweep.sim.store.writer import RunWriter
from tests.support.helpers import NEVER_STOP, arrays, grid, invoke, search

SAVED = Path(__file__).parents[2] / "saved"


def journalled_run(folder, pieces=4):
    """A run whose writer has just been killed, after a few checkpoints."""
    preset = episweep.load_preset(grid(rewire_every=0, T=0.3))
    writer = RunWriter.create(folder.with_name("live"), preset)
    writer.begin()
    point = preset.simulator.point(next(preset.combinations()))
    for first in range(0, 10 * pieces, 10):
        writer.append(
            perform(
                Job(get_model("smallworld"), 7, (Batch((point,), range(first, first + 10)),), 9), NEVER_STOP
            )
        )
    writer._await_saving()
    writer.checkpoint(Progress())
    writer._await_saving()
    shutil.copytree(writer.folder, folder)
    writer.close("paused")
    return folder


def replace_member(path, name, content):
    with zipfile.ZipFile(path) as archive:
        members = {member: archive.read(member) for member in archive.namelist()} | {name: content}
    with zipfile.ZipFile(path, "w") as archive:
        for member, data in members.items():
            archive.writestr(member, data)


def test_a_run_opens_with_tomli_and_numpy_alone():
    run = episweep.run(search())
    assert sorted(path.name for path in run.path.iterdir()) == ["results.npz", "run.toml"]
    manifest = tomli.loads((run.path / "run.toml").read_text())
    assert (manifest["format_version"], manifest["state"], manifest["seed"]) == (3, "finished", 7)
    assert [row["T_c"] for row in manifest["thresholds"]] == [row["T_c"] for row in run.thresholds]
    assert manifest["fits"]["v"] == run.fits["v"] and manifest["versions"]["episweep"] == episweep.__version__
    with np.load(run.path / "results.npz", allow_pickle=False) as saved:
        sizes = np.split(saved["size"], np.cumsum(saved["runs"])[:-1])
        assert [part.mean() for part in sizes] == pytest.approx([row["mean_size"] for row in run.points])
        assert saved["T"].tolist() == [row["T"] for row in run.points]


@settings(max_examples=25)
@given(
    title=st.text(max_size=40),
    seed=st.integers(0, 2**63 - 1),
    axis=st.sampled_from("Tp"),
    values=st.lists(st.floats(0, 1), min_size=1, max_size=3, unique=True),
    runs=st.integers(1, 20),
)
def test_what_is_saved_is_what_is_read(title, seed, axis, values, runs):
    preset = episweep.load_preset(
        grid(runs, L=4), {"title": title, "name": title, "seed": seed, axis: values}
    )
    run = episweep.run(preset)
    assert run.preset == preset and run.path.parent == Path(os.environ["EPISWEEP_RUNS"])
    for combination in preset.combinations():
        expected = preset.simulator.simulate(
            [preset.simulator.point(combination)], seed, 0, runs, NEVER_STOP
        )[0]
        assert run.outcomes(**combination).tolist() == expected.tolist()
    assert len(json.loads(run.export())["points"]) == preset.size


@pytest.mark.parametrize(
    "folder", sorted(path.parent for path in SAVED.glob("*/*/run.toml")), ids=lambda path: path.name
)
def test_runs_saved_by_released_formats_open_whole(folder, tmp_path):
    """Never regenerate these: they stand for users' files."""
    run = episweep.open_run(shutil.copytree(folder, tmp_path / "copy"))
    then, now = json.loads(folder.with_suffix(".json").read_text()), json.loads(run.export())
    assert run.problems == [] and run.analysis().figures
    for table in ("points", "thresholds"):
        for old, new in zip(then[table], now[table], strict=True):
            assert (old.pop("note", None) or "") in (new.get("note") or "")
            assert {name: new[name] for name in old} == pytest.approx(old)
    if folder.name not in ("risky-seats-overflow", "swamped-weight"):  # their law was wrong
        assert arrays(episweep.resume(run).path) == arrays(episweep.run(folder / "run.toml").path)


def test_saved_noise_is_kept_when_a_run_is_extended_and_ignored_when_it_is_looked_up(tmp_path):
    run = episweep.open_run(shutil.copytree(SAVED / "format-1/noisy-values", tmp_path / "copy"))
    before, extended = run.outcomes(sigma=0, t0=0.3), episweep.resume(run, runs=12)
    assert 0 < extended.preset.parameters["sigma"][0] < 1e-17 and len(extended.points) == 1
    assert extended.outcomes()[:10].tobytes() == before.tobytes()


def test_only_what_the_order_of_seating_changed_is_refused(tmp_path):
    touched, untouched = (
        episweep.open_run(shutil.copytree(SAVED / f"format-1/risky-seats-{name}", tmp_path / name))
        for name in ("overflow", "suffice")
    )
    assert "may be biased" in touched.points[0]["note"]
    for call in (lambda: episweep.resume(touched), touched.chain):
        with pytest.raises(episweep.InputError, match="engine"):
            call()
    infections = touched.outcomes()["infections"]
    assert len(touched.chain(infections.argmin())) == infections.min() + 1
    assert len(untouched.chain()) == untouched.outcomes()["infections"].max() + 1
    assert "engine" not in episweep.resume(untouched, runs=21).points[0]["note"]


def test_out_never_overwrites(tmp_path):
    before = arrays(episweep.run(grid(), out=tmp_path / "my run").path)
    for out, cause in (("my run", "already holds a run"), ("my run/run.toml", "is a file")):
        with pytest.raises(episweep.InputError, match=cause):
            episweep.run(grid(10), out=tmp_path / out)
    assert arrays(tmp_path / "my run") == before
    assert [run.name for run in episweep.list_runs()] == ["my run"]


def test_deleting_spares_the_users_own_files(tmp_path):
    run = episweep.run(grid(), out=tmp_path / "mine")
    (run.path / "notes.txt").write_text("keep")
    run.delete()
    assert [path.name for path in run.path.iterdir()] == ["notes.txt"] and episweep.list_runs() == []


def test_a_journal_cut_anywhere_gives_its_whole_records(tmp_path):
    path = journalled_run(tmp_path / "run") / "run.journal"
    whole = path.read_bytes()
    ends = [index for index in range(1, len(whole)) if whole.startswith(journal.MAGIC, index)] + [len(whole)]
    for length in range(0, len(whole), 13):
        path.write_bytes(whole[:length])
        run = episweep.open_run(path.parent)
        assert sum(row["runs"] for row in run.points) == 10 * sum(end <= length for end in ends)
        assert (run.state, run.problems) == ("interrupted", [])
        assert run.progress.runs == sum(row["runs"] for row in run.points)


def test_damage_inside_a_journal_is_named_and_mended(tmp_path):
    path = journalled_run(tmp_path / "run") / "run.journal"
    data = bytearray(path.read_bytes())
    data[len(data) * 3 // 8] ^= 1
    path.write_bytes(data)
    run = episweep.open_run(path.parent)
    assert run.points[0]["runs"] == 10 and "run.journal is damaged" in run.problems[0]
    assert arrays(episweep.resume(run).path) == arrays(episweep.run(run.preset).path)


def test_pausing_keeps_the_runs_beyond_a_gap(tmp_path):
    path = journalled_run(tmp_path / "run") / "run.journal"
    path.write_bytes(b"x" + path.read_bytes()[1:])
    preset = episweep.open_run(path.parent).preset
    for _ in range(2):
        writer = RunWriter.reopen(path.parent, preset)
        writer.begin()
        writer.close("paused")
    assert list(writer.collected.gaps(preset.sample_point(next(preset.combinations())), 0, 40)) == [range(10)]


@pytest.mark.parametrize(
    "reader", ["episweep.sim.store.journal.JournalReader.read_new", "episweep.sim.store.results.read_array"]
)
def test_a_passing_read_error_changes_no_file(reader, tmp_path, monkeypatch):
    def stale(*_):
        raise OSError(errno.ESTALE, "Stale file handle")

    folder = journalled_run(tmp_path / "run")
    before = [(folder / name).read_bytes() for name in ("run.journal", "results.npz")]
    monkeypatch.setattr(reader, stale)
    with pytest.raises(episweep.StorageError, match="Stale file handle"):
        episweep.resume(folder)
    assert [(folder / name).read_bytes() for name in ("run.journal", "results.npz")] == before


def test_a_second_damaged_file_does_not_replace_the_first():
    run = episweep.run(grid())
    for content in (b"first", b"second"):
        (run.path / "results.npz").write_bytes(content)
        episweep.resume(run)
    assert sorted(path.read_bytes() for path in run.path.glob("*.damaged*")) == [b"first", b"second"]
    run.delete()
    assert not run.path.exists()


def test_a_checkpoint_writes_only_what_is_new(tmp_path):
    sizes = [
        (journalled_run(tmp_path / str(pieces) / "run", pieces) / "run.journal").stat().st_size
        for pieces in (4, 8)
    ]
    assert sizes[1] == pytest.approx(2 * sizes[0], abs=8)
    assert len(np.load(tmp_path / "8/run/results.npz")["size"]) == 0


@pytest.mark.parametrize(
    "content", [b"", b"state = ", b"format_version = 1", b"\xff\xfe\x00", b"a = " + b"[" * 5000]
)
def test_a_damaged_manifest_is_named_and_its_copy_used(content):
    run = episweep.run(search())
    expected = run.export()
    (run.path / "run.toml").write_bytes(content)
    reopened = episweep.open_run(run.path)
    assert reopened.export() == expected and "run.toml is damaged" in reopened.problems[0]
    assert episweep.resume(reopened).problems == []
    assert (run.path / "run.toml.damaged").read_bytes() == content


def test_truncated_results_still_show_thresholds_and_resume_rebuilds_them():
    run = episweep.run(search())
    thresholds, before = run.thresholds, arrays(run.path)
    os.truncate(run.path / "results.npz", 3000)
    shown = invoke("show", run.path)
    assert "results.npz is damaged" in shown.stderr and "Thresholds" in shown.stdout
    assert episweep.open_run(run.path).thresholds == thresholds
    assert arrays(episweep.resume(run).path) == before


def declared(shape, dtype="<i4"):
    header = io.BytesIO()
    npy.write_array_header_1_0(header, {"descr": dtype, "fortran_order": False, "shape": shape})
    return header.getvalue()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (declared((10**13,)), "declares"),
        (declared((1,), "|O") + b"cos\nabort\n(tR.", "never loaded"),
        (b"junk", "lost"),
    ],
    ids=["huge", "pickle", "junk"],
)
def test_one_bad_array_leaves_the_others(content, cause):
    run = episweep.run(grid())
    sizes, before = [row["mean_size"] for row in run.points], arrays(run.path)
    replace_member(run.path / "results.npz", "duration.npy", content)
    reopened = episweep.open_run(run.path)
    assert [(row["mean_size"], row["mean_duration"]) for row in reopened.points] == [
        (size, None) for size in sizes
    ]
    assert cause in reopened.problems[0] and reopened.analysis().figures
    assert arrays(episweep.resume(run).path) == before


def test_a_declared_size_beyond_memory_is_refused():
    run = episweep.run(grid())
    replace_member(run.path / "results.npz", "runs.npy", declared((4,), "<i8") + np.full(4, 10**15).tobytes())
    assert "results.npz is damaged" in invoke("export", run.path).stderr
    with pytest.raises(episweep.InputError, match="This process may use"):
        episweep.open_run(run.path).outcomes(T=0.2, rewire_every=0)


def test_newer_formats_and_other_engines_are_refused():
    manifest = episweep.run(grid()).path / "run.toml"
    text = manifest.read_text()
    manifest.write_text(text.replace("engine_version = 1", "engine_version = 0"))
    assert episweep.open_run(manifest).points
    assert "engine 0" in invoke("resume", manifest).stderr
    manifest.write_text(text.replace("format_version = 3", "format_version = 4"))
    for action in ("show", "resume", "run"):
        result = invoke(action, manifest)
        assert result.exit_code == 2 and "format version 4" in result.stderr and "Upgrade" in result.stderr


def test_a_file_system_without_locks_still_has_one_writer(tmp_path, monkeypatch):
    def unsupported(*_):
        raise OSError(38, "Function not implemented")

    monkeypatch.setattr("fcntl.flock", unsupported)
    held = lock.Lock(tmp_path)
    with pytest.raises(episweep.InputError, match=f"process {os.getpid()}"):
        lock.Lock(tmp_path)
    held.release()
    assert lock.current_holder(tmp_path) is None


def test_a_writer_that_was_taken_over_stops_writing(tmp_path):
    writer = RunWriter.create(tmp_path / "run", episweep.load_preset(grid()))
    writer.begin()
    (writer.folder / "run.lock").write_text('{"host": "node17", "pid": 42}')
    for write in (lambda: writer.checkpoint(Progress()), lambda: writer.close("paused")):
        with pytest.raises(episweep.StorageError, match="taken over"):
            write()
    assert episweep.open_run(writer.folder).writer == "process 42 on node17"


def test_a_read_only_home_falls_back_to_the_current_folder(tmp_path, monkeypatch):
    monkeypatch.delenv("EPISWEEP_RUNS")
    (tmp_path / "data").write_text("not a folder, even to root")
    assert episweep.run(grid()).path.parent == tmp_path / "episweep-runs"
    result = invoke("run", "quick", "--out", tmp_path / "data/run")
    assert result.exit_code == 1 and "Cannot write" in result.stderr
