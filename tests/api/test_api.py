"""The public objects as programs use them: copied, sent between processes, and asked for by name."""

import copy
import json
import multiprocessing
import pickle  # noqa: TID251
import shutil

import numpy as np
import pytest

import episweep
from episweep.api.sweeps import Sweep
from episweep.api.workers import Workers
from episweep.readers.typed.errors import PresetError
from episweep.sim.model import ParameterError
from episweep.sim.store.files import DamagedFile
from episweep.sim.store.retries import Unreachable
from tests.support.helpers import endless, grid, invoke, search, wait_until

COPIERS = [copy.copy, copy.deepcopy, lambda thing: pickle.loads(pickle.dumps(thing))]


def descendants(kind):
    return {kind}.union(*map(descendants, kind.__subclasses__()))


@pytest.mark.parametrize("copier", COPIERS, ids=["copy", "deepcopy", "pickle"])
def test_errors_runs_presets_and_comparisons_can_be_copied(copier):
    arguments = {PresetError: ("key", "why", "file"), ParameterError: ("L", "why"), DamagedFile: ("a", "why")}
    arguments[Unreachable] = ("a", 5)
    for kind in descendants(episweep.EpisweepError):
        error = kind(*arguments.get(kind, ("why",)))
        assert (type(copier(error)), str(copier(error))) == (kind, str(error))
    run = episweep.run(search())
    comparison, expected = episweep.compare(run, run), run.export()
    assert copier(run).export() == expected == run.export()
    assert copier(run.preset) == run.preset and copier(comparison).export() == comparison.export()
    shutil.rmtree(run.path)
    assert copier(run).thresholds == run.thresholds


def test_a_bad_value_in_a_pool_is_raised_in_the_parent():
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert pool.apply_async(episweep.load_preset, ("quick",)).get(60).name == "quick"
        with pytest.raises(episweep.InputError, match="out of range"):
            pool.apply_async(episweep.run, ("quick", {"L": 1})).get(60)


def test_chain_by_number_and_by_parameter():
    run = episweep.run("sars-quick", {"runs": 5, "t_end": 1})
    for number, infections in enumerate(run.outcomes(super_share=0)["infections"]):
        assert len(run.chain(np.int64(number), super_share=0)) == infections + 1
    assert len(run.chain(super_share=0.03)) == run.outcomes(super_share=0.03)["infections"].max() + 1
    assert episweep.run(run.preset, {"super_share": 0}).chain(0) == run.chain(0, super_share=0)
    for call, message in (
        (lambda: run.chain(0), "Pick out one by: super_share"),
        (lambda: run.chain(5, super_share=0), "Use 0 to 4"),
        (lambda: run.chain(0.5, super_share=0), "not a whole number"),
        (lambda: episweep.run(grid(2)).chain(), "does not record"),
    ):
        with pytest.raises(episweep.InputError, match=message):
            call()


def test_a_name_that_two_runs_have_is_refused_with_the_choices(tmp_path):
    first, second = (episweep.run(grid(runs), out=f"{parent}/out") for runs, parent in ((5, "a"), (6, "b")))
    result = invoke("export", "out")
    assert result.exit_code == 2 and str(first.path) in result.stderr and str(second.path) in result.stderr
    assert [line.split()[0] for line in invoke("runs").stdout.splitlines()[1:]] == ["b/out", "a/out"]
    assert episweep.compare(first, second).names == {"A": "a/out", "B": "b/out"}
    with pytest.MonkeyPatch.context() as elsewhere:
        elsewhere.chdir(tmp_path / "runs/..//b/out")
        assert episweep.open_run("a/out").path == first.path


def test_runs_are_told_apart_by_label_and_by_what_was_changed():
    small = {"L": 20, "precision": 0.02}
    episweep.run("quick", small | {"phi": [0.1, 0.2]}).set_label("first try")
    episweep.run(grid(5))
    episweep.run(grid(6))
    newest, older, first = invoke("runs").stdout.splitlines()[1:]
    assert first.endswith("L=20 phi=0.1,0.2 precision=0.02") and "first try" in first
    assert "runs=6" in newest and "runs=5" in older
    run = episweep.open_run("quick")
    assert run.label == "first try"
    run.delete()
    assert not run.path.exists()


def test_latest_is_the_top_row_whatever_was_touched_last():
    first, second = episweep.run(grid(5) | {"name": "z"}), episweep.run(grid(5) | {"name": "a"})
    episweep.resume(first, runs=np.int32(9))
    assert episweep.open_run("latest").path == episweep.list_runs()[0].path == second.path


def test_partial_results_are_labelled_everywhere():
    whole = episweep.run(search())
    sweep = Sweep.create(episweep.load_preset(search(0.00002)), Workers(1)).start()
    run = episweep.open_run(sweep.path)
    wait_until(lambda: run.refresh().thresholds)
    sweep.stop("cancelled")
    sweep.wait()
    label = "partial: the sweep is cancelled"
    (note,) = json.loads(run.refresh().export())["notes"]
    assert note.startswith(label) and ("thresholds have no row" in note) == (len(run.thresholds) < 4)
    assert all(
        label in row["note"] and "still running" not in row["note"] for row in run.thresholds + run.points
    )
    assert all("the sweep is cancelled" in figure.remarks[0] for figure in run.analysis().figures)
    compared = invoke("compare", whole.name, run.name)
    assert "(cancelled at" in compared.stdout and f"B: {label}" in compared.stdout
    assert label in invoke("export", run.name, "--format", "csv").stdout
    assert episweep.compare("search", whole).names["A"] == whole.name


def test_formats_and_tables_that_do_not_exist_are_refused(tmp_path):
    runs = [episweep.run(grid(5, T=0.3)) for _ in range(2)]
    comparison = episweep.compare(*runs)
    for call, message in (
        (lambda: comparison.export("xlsx"), "no format 'xlsx'"),
        (lambda: comparison.export("csv"), "no thresholds that can be paired"),
        (lambda: runs[0].export("xlsx"), "no format 'xlsx'"),
        (lambda: runs[0].export("csv", "fitts"), "Did you mean 'fits'"),
        (lambda: runs[0].export("CSV", "fits"), "no fits to write. It has points.$"),
        (lambda: episweep.compare(runs[0]), "2 to 26"),
        (lambda: episweep.open_run(None), "A run is a name"),
        (lambda: episweep.load_preset(3), "A preset is a name"),
        (lambda: episweep.load_preset("quick", ["L=3"]), "overrides is a dictionary"),
        (lambda: episweep.theory(phi=0.1, T=0.3), "not both"),
        (lambda: episweep.resume(runs[0], runs=2), "already asks for 5"),
        (lambda: episweep.run(grid(), threads=0), "out of range"),
    ):
        with pytest.raises(episweep.InputError, match=message):
            call()
    assert invoke("compare", *(run.name for run in runs), "-o", "d.csv").exit_code == 2
    assert not (tmp_path / "d.csv").exists()


def test_a_run_with_no_outbreaks_yet_says_so():
    sweep = Sweep.create(episweep.load_preset(endless()), Workers(1))
    sweep.release()
    run = episweep.open_run(sweep.path)
    for call in (run.outcomes, run.chain, lambda: run.chain(0)):
        with pytest.raises(episweep.InputError, match="no outbreaks yet"):
            call()
    assert "no figure" in invoke("export", "-o", "f.png").stderr
