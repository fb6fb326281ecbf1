"""Reading a run's folder, finished or live, with no lock and no effect on the writer."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from episweep.sim.errors import InputError
from episweep.sim.samples import NO_OUTCOMES, Samples
from episweep.sim.store import files
from episweep.sim.store.journal import JournalReader, skim
from episweep.sim.store.lock import Holder, current_holder
from episweep.sim.store.manifest import parse_manifest, read_manifest
from episweep.sim.store.progress import Progress, read_progress
from episweep.sim.store.results import read_manifest_copy, read_results, skim_results

LIVE_STATES = ("queued", "running")


class RunReader:
    """The state is read at once; the outcomes only when `load` is called."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.damage: dict[str, str] = {}
        """A message for each damaged file."""
        self.lost_outcomes: set[str] = set()
        self.read_failure: str | None = None
        self.holder: Holder | None = None
        self._manifest_seen: object = ()
        self._results_seen: object = ()
        self._counted: tuple[object, int] = ((), 0)
        self.refresh()
        self._forget_outcomes()

    def __getstate__(self) -> dict[str, object]:
        """A copy has the state, and reads the outcomes for itself."""
        return self.__dict__ | {"_results_seen": (), "_samples": None, "journal": None}

    def refresh(self) -> None:
        """Read the state again. A writer saves its state before it lets go, so the lock comes first."""
        self.holder = current_holder(self.folder)
        progress = read_progress(self.folder)  # it is removed only once the manifest has caught up
        signature = files.signature(self.folder / files.MANIFEST)
        if signature is None or signature != self._manifest_seen:
            self._read_manifest()
            self._manifest_seen = signature
        manifest = self.manifest
        self.state: str = manifest.state
        if self.state in LIVE_STATES and not self.holder:
            self.holder = current_holder(self.folder)  # unless a writer has only just begun
            self.state = self.state if self.holder else "interrupted"
        progress = progress or Progress(manifest.fraction_done, manifest.total_runs)
        progress = replace(progress, fraction=max(progress.fraction, manifest.fraction_done))
        self.progress = progress if self.state == "running" else Progress(progress.fraction, progress.runs)
        if self.state == "finished":
            self.progress = replace(self.progress, fraction=1.0)
        elif self.state == "interrupted":  # the journal is written more often than the progress
            self.progress = replace(self.progress, runs=self._runs_on_disk())

    def load(self) -> Samples:
        """The outcomes so far. Only what is new since the last call is read."""
        results = self.folder / files.RESULTS
        while True:
            signature = files.signature(results)
            if signature != self._results_seen:
                self._forget_outcomes()
                self._read_results(results)
                self._results_seen = signature
            self._read_journal()
            if files.signature(results) == signature:  # or the journal was folded in meanwhile
                return self._samples

    def _runs_on_disk(self) -> int:
        results, journal, model = (
            self.folder / files.RESULTS,
            self.folder / files.JOURNAL,
            self.preset.simulator,
        )
        signatures = files.signature(results), files.signature(journal)
        if signatures != self._counted[0]:
            counts = Samples(NO_OUTCOMES)
            for chunks in (skim_results(results, model), skim(journal, model)):
                with suppress(files.DamagedFile, InputError):
                    for chunk in chunks:
                        counts.add(chunk)
            self._counted = signatures, counts.total_runs
        return self._counted[1]

    def _forget_outcomes(self) -> None:
        model = self.preset.simulator
        self._samples = Samples(model.outcomes)
        self.journal = JournalReader(self.folder / files.JOURNAL, model)

    def _read_manifest(self) -> None:
        path = self.folder / files.MANIFEST
        if not files.holds_run(self.folder):
            raise InputError(f"{self.folder} holds no run: it has no {files.MANIFEST}.")
        self.damage.pop(files.MANIFEST, None)
        try:
            self.manifest = read_manifest(path)
        except files.DamagedFile as error:
            try:
                self.manifest = parse_manifest(read_manifest_copy(self.folder / files.RESULTS), path)
            except files.DamagedFile as second:
                raise InputError(f"{error}. There is no intact copy of it either: {second}.") from error
            self.damage[files.MANIFEST] = f"{error}. Using the copy kept in {files.RESULTS}."
        self.preset = self.manifest.resolved_preset()

    def _read_results(self, path: Path) -> None:
        self.damage.pop(files.RESULTS, None)
        self.damage.pop(files.JOURNAL, None)
        self.lost_outcomes = set()
        try:
            lost = read_results(path, self.preset.simulator, self._samples)
            if lost:
                self.lost_outcomes = set(lost)
                raise files.DamagedFile(
                    path, "; ".join(f"'{name}' is lost ({why})" for name, why in lost.items())
                )
        except files.DamagedFile as error:
            self.damage[files.RESULTS] = f"{error}. 'episweep resume' simulates the lost runs again."
            if files.is_passing(error.__cause__):
                self.damage[files.RESULTS] = self.read_failure = f"Cannot read {path}: {error.__cause__}."

    def _read_journal(self) -> None:
        path = self.folder / files.JOURNAL
        try:
            for chunk in self.journal.read_new():
                self._samples.add(chunk)
        except OSError as error:
            self.damage[files.JOURNAL] = self.read_failure = f"Cannot read {path}: {error.strerror}."
        if self.journal.skipped_bytes:
            cause = f"{self.journal.skipped_bytes:,} bytes were skipped"
            self.damage[files.JOURNAL] = f"{files.DamagedFile(path, cause)}. 'episweep resume' fills the gap."
