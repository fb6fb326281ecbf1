"""Starting and continuing runs. A sweep works on its own thread, and never waits for a screen."""

import os
import secrets
import subprocess
import sys
import threading
import time
import warnings
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from episweep.analysis.planning.plans import plan_for
from episweep.analysis.study import results_of
from episweep.api import run_folders
from episweep.api.clusters import Cluster
from episweep.api.notebook import show_progress
from episweep.api.presets import load_preset
from episweep.api.runs import Run, open_run
from episweep.api.workers import Workers
from episweep.presets.loader import PresetSource, expand_path
from episweep.readers.typed.values import as_int
from episweep.sim.cluster.slurm.commands import SlurmFailure
from episweep.sim.cluster.slurm.leftovers import cancel_leftovers
from episweep.sim.errors import EpisweepError, InputError
from episweep.sim.preset import Preset
from episweep.sim.running.executor import Executor
from episweep.sim.running.runner import Runner
from episweep.sim.store import files
from episweep.sim.store.manifest import State
from episweep.sim.store.ownership import open_log
from episweep.sim.store.retries import read_bytes
from episweep.sim.store.writer import RunWriter


class Sweep:
    """A run that this process holds. It is queued until `start`, and lets go when it ends."""

    def __init__(self, writer: RunWriter, executor: Callable[[], Executor]) -> None:
        self.path = writer.folder
        self.error: EpisweepError | None = None
        self.left_behind = ""
        """What the user must clean up, whatever the run's state."""
        self._writer: RunWriter | None = writer
        self._executor = executor
        self._stop_as: State | None = None
        self._ended = threading.Event()

    @classmethod
    def create(cls, preset: Preset, workers: Workers, out: str | os.PathLike[str] | None = None) -> "Sweep":
        executor = workers.executor_for(preset)
        if preset.seed is None:
            preset = replace(preset, seed=secrets.randbits(32))
        folder = run_folders.new_folder(preset.name) if out is None else expand_path(out)
        sweep = cls(RunWriter.create(files.resolved(folder), preset), executor)
        run_folders.remember(sweep.path)
        return sweep

    @classmethod
    def reopen(cls, run: Run, workers: Workers, runs: int | None = None, take_over: bool = False) -> "Sweep":
        preset = run.preset
        if runs is not None:
            runs = as_int(runs, "runs")
            if runs < (preset.runs or 0):
                raise InputError(
                    f"{run.name} already asks for {preset.runs:,} runs per point. Give the new total, which "
                    "is larger."
                )
            preset = load_preset(preset, {"runs": runs}, warn=lambda _: None)
        executor = workers.executor_for(preset)
        sweep = cls(RunWriter.reopen(run.path, preset, take_over), executor)
        try:
            cancel_leftovers(run.path)
        except SlurmFailure as failure:
            sweep.left_behind = str(failure)
        return sweep

    def start(self, after: Sequence["Sweep"] = ()) -> "Sweep":
        threading.Thread(target=self._work, args=(list(after),), name="episweep-sweep").start()
        return self

    def stop(self, state: State = "paused") -> None:
        self._stop_as = self._stop_as or state

    @property
    def was_stopped(self) -> bool:
        return self._stop_as is not None

    def wait(self, timeout: float | None = None) -> bool:
        """Whether the sweep has ended and let go of its folder."""
        return self._ended.wait(timeout)

    def release(self) -> None:
        """Let go of a sweep that was never started."""
        self.stop()
        self._work([])

    def _work(self, earlier: list["Sweep"]) -> None:
        writer = self._writer
        is_finished = False
        executor = None
        assert writer

        def should_stop() -> bool:
            if request := writer.stop_request():  # only then: another thread may be calling `stop` just now
                self.stop(request)
            return self._stop_as is not None

        try:
            while not should_stop() and not all(sweep.wait(0.05) for sweep in earlier):
                pass
            if not should_stop():
                writer.begin()
                executor = self._executor()
                if Runner(writer, plan_for(writer.preset), executor).run(should_stop):
                    is_finished = True
                    _record_headlines(writer)
        except Exception as error:
            self.error = _explained(error)
        self.left_behind = (executor and executor.left_behind) or self.left_behind
        try:
            writer.close(
                self._final_state(is_finished),
                f"{self.error or ''} {self.left_behind}".strip() or None,
            )
        except Exception as error:
            self.error = self.error or _explained(error)
        finally:
            self._writer = None
            self._ended.set()

    def _final_state(self, is_finished: bool) -> State:
        if self.error:
            return "failed"
        if is_finished:
            return "finished"
        return self._stop_as or "paused"


def _record_headlines(writer: RunWriter) -> None:
    results = results_of(
        writer.preset, collected=writer.collected, findings=[one.row() for one in writer.findings.values()]
    )
    writer.findings = dict(enumerate(results.findings))
    writer.manifest.fits = results.fits


def _explained(error: Exception) -> EpisweepError:
    if isinstance(error, EpisweepError):
        return error
    explained = EpisweepError(f"The sweep stopped on an error: {type(error).__name__}: {error}")
    explained.__cause__ = error
    return explained


def detach(folders: Sequence[Path], workers: Workers) -> None:
    """Hand paused runs to a process that outlives this one and its terminal, and see it take them."""
    # -P keeps the current folder, with whatever Python files it has, off the import path.
    command = [
        sys.executable,
        "-P",
        "-m",
        "episweep",
        "resume",
        "--quiet",
        *workers.arguments(),
        *map(str, folders),
    ]
    log_path, log = open_log(folders[0])
    with files.writing(log_path), log:
        earlier_bytes = log.tell()
        child = subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=log, start_new_session=True
        )
    last = Run(folders[-1])
    while child.poll() is None and not last.refresh().is_live:
        time.sleep(0.05)
    if child.returncode:
        said = "it left no message."
        with suppress(OSError):
            said = read_bytes(log_path)[earlier_bytes:].decode(errors="replace").strip() or said
        raise EpisweepError(f"The background process failed: {said}")
    threading.Thread(target=child.wait, daemon=True).start()


def run(
    preset: PresetSource,
    overrides: Mapping[str, object] | None = None,
    *,
    out: str | os.PathLike[str] | None = None,
    threads: int | None = None,
    cluster: Cluster | None = None,
    progress: bool = False,
) -> Run:
    """Run a preset to its end, and save it. Ctrl-C leaves it paused, for `resume`.

    Args:
        preset: A preset's name, path or dictionary; a `Preset`; or a network or contact list, in a file or
            in memory, which stands for its default study.
        overrides: Changes to it, by the keys that `--set` takes. A value of None removes its key.
        out: The folder to save it in, which must hold no run. By default, a new one among the runs.
        threads: How many to use. By default, one for each CPU that this process may use.
        cluster: What `--cluster` takes, or a dictionary of a cluster's settings, in place of threads.
        progress: Whether to show a progress bar.

    Returns:
        The finished run.

    Example:
        >>> episweep.run("quick", {"L": 50, "phi": 0.1, "precision": 0.01}).state
        'finished'
    """
    return _finish(Sweep.create(load_preset(preset, overrides), Workers(threads, cluster), out), progress)


def resume(
    run: str | os.PathLike[str] | Run,
    *,
    runs: int | None = None,
    threads: int | None = None,
    cluster: Cluster | None = None,
    take_over: bool = False,
    progress: bool = False,
) -> Run:
    """Continue a run to its end.

    Args:
        run: A `Run`, or what `open_run` takes.
        runs: A new and larger number of outbreaks for each point, in all.
        threads: How many to use. By default, one for each CPU that this process may use.
        cluster: What `--cluster` takes, or a dictionary of a cluster's settings, in place of threads.
        take_over: Whether to oust another process that holds the run and is stuck.
        progress: Whether to show a progress bar.

    Returns:
        The finished run.

    Example:
        >>> episweep.resume(run, runs=300).points[0]["runs"]
        300
    """
    return _finish(Sweep.reopen(open_run(run), Workers(threads, cluster), runs, take_over), progress)


def _finish(sweep: Sweep, shows_progress: bool) -> Run:
    def show(end: str = "") -> None:
        if shows_progress:
            with suppress(EpisweepError, OSError):  # the sweep matters more than its progress bar
                show_progress(Run(sweep.path).progress, end)

    sweep.start()
    try:
        while not sweep.wait(0.5):
            show()
    except KeyboardInterrupt as interrupt:
        interrupt.add_note(f"The run is paused, and saved. To go on: episweep.resume({str(sweep.path)!r})")
        raise
    finally:
        sweep.stop()
        sweep.wait()
        show("\n")
    if sweep.left_behind:
        warnings.warn(sweep.left_behind, stacklevel=3)
    if sweep.error:
        raise sweep.error
    return Run(sweep.path)
