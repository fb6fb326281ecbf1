"""The one writer of a run's folder."""

import socket
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from itertools import count
from pathlib import Path
from typing import BinaryIO

from episweep.sim.errors import InputError, StorageError
from episweep.sim.plan import Reportable
from episweep.sim.preset import Preset
from episweep.sim.sampling.collected import Chunk, CollectedOutcomes
from episweep.sim.store import files, ownership
from episweep.sim.store.contents import Contents, collector_for_writing
from episweep.sim.store.datafile import write_data
from episweep.sim.store.engines import refuse_other_engine
from episweep.sim.store.journal import JournalWriter
from episweep.sim.store.lock import Lock
from episweep.sim.store.manifest import Manifest, State, now, preset_table, without_none
from episweep.sim.store.progress import Progress, write_progress
from episweep.sim.store.reader import RunReader
from episweep.sim.store.results import results_writer
from episweep.sim.store.retries import read_bytes, with_retries

Content = Callable[[BinaryIO], None]
SYNC_SECONDS = 1.0
STOP_POLL_SECONDS = 0.05
QUICK_FOLD_BYTES = 100_000_000
"""A run that stops early with more than this keeps its journal, so that stopping stays quick."""
SUMMARY_JOURNAL_BYTES = 250_000
"""A journal of tallies is folded in when it is past this, and past four times the compressed results."""


class RunWriter:
    """Holds the run's lock from `create` or `reopen` until `close`."""

    def __init__(self, folder: Path, lock: Lock, manifest: Manifest) -> None:
        self.folder = folder
        self.manifest = manifest
        self.preset = manifest.resolved_preset(folder)
        self.collected = collector_for_writing(self.preset)
        self.work_seconds = manifest.work_seconds
        self.findings: dict[int, Reportable] = {}
        self._lock = lock
        self._fold_at = SUMMARY_JOURNAL_BYTES
        self._journal: JournalWriter | None = None
        self._clock = self._synced = self._asked_at = time.monotonic()
        self._disk = ThreadPoolExecutor(1, "episweep-checkpoint")
        self._saving: Future[None] | None = None
        self._is_closing = False

    @classmethod
    def create(cls, folder: Path, preset: Preset) -> "RunWriter":
        _refuse_to_overwrite(folder)
        files.make_folder(folder)
        with _locked(folder) as lock:
            _refuse_to_overwrite(folder)
            writer = cls(folder, lock, Manifest.new(preset))
            if preset.data:
                write_data(folder, preset.data)
                writer.preset = replace(writer.preset, data=preset.data)
            writer._write_manifest()  # first, since with it alone the run can be resumed
            writer._write_results()
        return writer

    @classmethod
    def reopen(cls, folder: Path, preset: Preset, take_over: bool = False) -> "RunWriter":
        """Queue a saved run again, with a preset that may ask for more runs."""
        with _locked(folder, take_over) as lock:
            saved = RunReader(folder)
            refuse_other_engine(saved)
            writer = cls(folder, lock, saved.manifest.model_copy(update={"preset": preset_table(preset)}))
            if saved.manifest_damage:
                writer._set_aside(files.MANIFEST)
            writer.manifest.state = "queued"
            writer.manifest.error = None
            writer.manifest.host = socket.gethostname()
            writer.manifest.engine_version = preset.simulator.migration.engine
            writer.manifest.fraction_done = saved.progress.fraction
            if preset != saved.preset:  # it is a share of a larger whole now
                writer.manifest.fraction_done *= (saved.preset.runs or 0) / (preset.runs or 1)
            writer._write_manifest()
            writer._remove(files.STOP, files.PROGRESS)
        return writer

    def begin(self) -> None:
        """Load what is saved, and open the journal."""
        self._datasets = [source.load() for source in self.preset.data]  # held, so that workers find them
        saved = Contents(self.folder, self.preset, partial(collector_for_writing, self.preset))
        collected = saved.load()
        if saved.read_failure:
            raise StorageError(f"{saved.read_failure} Nothing was changed; try again.")
        if files.RESULTS in saved.damage:
            self._set_aside(files.RESULTS)
            self._write_results()
            collected = saved.load()
        self.collected = collected
        self._journal = JournalWriter(self.folder / files.JOURNAL, saved.journal.intact_bytes)
        self._clock = time.monotonic()
        self.manifest.state = "running"
        self._saving = self._disk.submit(
            files.replace, self.folder / files.MANIFEST, self._current_manifest()
        )

    def append(self, chunks: list[Chunk]) -> None:
        assert self._journal
        self.work_seconds += sum(chunk.seconds for chunk in chunks)
        self._journal.append(chunks)

    def checkpoint(self, progress: Progress) -> None:
        """It is written on another thread, and skipped if the last is not yet through."""
        assert self._journal
        self.manifest.fraction_done = progress.fraction
        self._lock.confirm()
        if self._saving and not self._saving.done():
            return
        self._await_saving()
        self._journal.drop_up_to_the_mark()
        manifest = results = None
        if self.preset.keep == "summary" and self._journal.size > self._fold_at:
            results = results_writer(self.preset, self.collected, self._current_manifest())
            self._journal.mark()
        if time.monotonic() - self._synced >= SYNC_SECONDS:
            manifest = self._current_manifest()
            self._synced = time.monotonic()
        self._saving = self._disk.submit(self._save, progress, manifest, results)

    def _save(self, progress: Progress, manifest: bytes | None, results: Content | None) -> None:
        assert self._journal
        write_progress(self.folder, progress)
        if manifest:
            self._journal.sync()
        if manifest and not self._is_closing:
            self._lock.confirm()
            files.replace(self.folder / files.MANIFEST, manifest)
        if results and not self._is_closing:
            self._lock.confirm()
            files.replace(self.folder / files.RESULTS, results)
            size = files.size_of(self.folder / files.RESULTS)
            self._fold_at = max(SUMMARY_JOURNAL_BYTES, 4 * size)

    def _await_saving(self) -> None:
        saving = self._saving
        self._saving = None
        if saving:
            saving.result()

    def stop_request(self) -> State | None:
        """What another process has asked for, by leaving a file."""
        if time.monotonic() - self._asked_at < STOP_POLL_SECONDS:
            return None
        self._asked_at = time.monotonic()
        try:
            return "cancelled" if read_bytes(self.folder / files.STOP) == b"cancelled" else "paused"
        except OSError:
            return None

    def close(self, state: State, error: str | None = None) -> None:
        """Fold the journal into results.npz. Every step leaves a folder that can be resumed."""
        self._is_closing = True  # all that the last checkpoint had is about to be written again
        try:
            self._disk.shutdown()
            self._lock.confirm()
            self.manifest.state = state
            self.manifest.error = error
            if state == "finished":
                self.manifest.fraction_done = 1.0
            try:
                self._fold_journal()
            except StorageError as failure:
                self.manifest.state = "failed"
                self.manifest.error = error or str(failure)
                raise
            finally:
                try:
                    self._write_manifest()  # first, or a watcher would fall back on its older share
                finally:
                    self._remove(files.STOP, files.PROGRESS)
                    self._remove(*(path.name for path in ownership.needless_files(self.folder)))
        finally:
            if self._journal:
                self._journal.close()
            self._lock.release()

    def _fold_journal(self) -> None:
        if not self._journal:
            return
        kept = self.collected if isinstance(self.collected, CollectedOutcomes) else None
        stored = kept.total_runs * kept.dtype.itemsize if kept is not None else 0
        is_finished = self.manifest.state == "finished"
        if not is_finished:
            self._journal.sync()
        if is_finished or stored <= QUICK_FOLD_BYTES:
            self._write_results()
            # Outcomes beyond a gap are only in the journal.
            if is_finished or kept is None or not kept.has_gaps:
                self._remove(files.JOURNAL)

    def _current_manifest(self) -> bytes:
        manifest = self.manifest
        clock = time.monotonic()
        manifest.updated = now()
        if self._journal:
            manifest.wall_seconds = round(manifest.wall_seconds + clock - self._clock, 3)
            manifest.work_seconds = round(self.work_seconds, 3)
            manifest.total_runs = self.collected.total_runs
            self._clock = clock
        # A resumed run shows its old thresholds until its tracks have caught up.
        if self.findings and (len(self.findings) >= len(manifest.thresholds) or manifest.state == "finished"):
            manifest.thresholds = [without_none(found.row()) for _, found in sorted(self.findings.items())]
        return manifest.to_bytes()

    def _write_manifest(self) -> None:
        files.replace(self.folder / files.MANIFEST, self._current_manifest())

    def _write_results(self) -> None:
        content = results_writer(self.preset, self.collected, self._current_manifest())
        files.replace(self.folder / files.RESULTS, content)

    def _set_aside(self, name: str) -> None:
        path = self.folder / name
        places = (self.folder / f"{name}.damaged{number or ''}" for number in count())
        with files.writing(path), suppress(FileNotFoundError):
            with_retries(path, path.replace, next(place for place in places if not files.signature(place)))

    def _remove(self, *names: str) -> None:
        for name in names:
            files.remove(self.folder / name)


def request_stop(folder: Path, state: State = "paused") -> None:
    files.replace(folder / files.STOP, state.encode(), durable=False)


def delete_run(folder: Path, clean_up: Callable[[Path], None]) -> None:
    """Remove a run's own files, and its folder if nothing else is in it. `clean_up` is called first."""
    ownership.refuse_to_touch_others(folder)
    lock = Lock(folder)
    try:
        clean_up(folder)
        with files.writing(folder):
            for path in ownership.own_files(folder):
                with_retries(path, path.unlink, True)
    finally:
        lock.release()
    with suppress(OSError):
        with_retries(folder, folder.rmdir)


@contextmanager
def _locked(folder: Path, take_over: bool = False) -> Iterator[Lock]:
    """A lock that is kept if the block succeeds."""
    ownership.refuse_to_touch_others(folder)
    lock = Lock(folder, take_over)
    try:
        yield lock
    except BaseException:
        lock.release()
        raise


def _refuse_to_overwrite(folder: Path) -> None:
    if files.holds_run(folder):
        raise InputError(
            f"{folder} already holds a run, or a file with one of a run's names ({files.MANIFEST}, "
            f"{files.RESULTS}), and nothing is ever overwritten. Choose another folder; a run goes on with "
            "'episweep resume'."
        )
    ownership.refuse_names_for_damage(folder)
    if files.signature(folder) and not files.is_folder(folder):
        raise InputError(f"{folder} is a file. A run is saved in a folder.")
