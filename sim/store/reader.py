"""Reading a run's folder, finished or live, with no lock and no effect on the writer."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from episweep.sim.aliases import Array
from episweep.sim.errors import InputError
from episweep.sim.point import Point
from episweep.sim.sampling.collected import Collected, CollectedOutcomes, Counts
from episweep.sim.store import files
from episweep.sim.store.archive import check_memory
from episweep.sim.store.contents import Contents, collector_for_reading, count_runs
from episweep.sim.store.lock import SILENCE_SECONDS, Holder, current_holder
from episweep.sim.store.manifest import parse_manifest, read_manifest
from episweep.sim.store.progress import Progress, read_progress
from episweep.sim.store.results import read_manifest_copy
from episweep.sim.store.retries import afresh

LIVE_STATES = ("queued", "running")


class _Counted(NamedTuple):
    signatures: list[files.Signature | None]
    """Of the files when they were counted."""
    counts: Counts


class RunReader:
    """The state is read at once; the runs only when they are asked for."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.manifest_damage: str | None = None
        self.holder: Holder | None = None
        self.state: str
        self.progress: Progress
        self._manifest_seen: object = ()
        self._counted: _Counted | None = None
        self._contents: Contents[Collected] | None = None
        self._damage: dict[str, str] = {}
        self.refresh()

    def __getstate__(self) -> dict[str, object]:
        """A copy has the state, and reads the runs for itself."""
        return self.__dict__ | {"_contents": None, "_counted": None}

    @property
    def damage(self) -> list[str]:
        """What was found in the files read so far."""
        damage = dict(self._damage)
        if (
            files.RESULTS in damage
            and not self.manifest.total_runs
            and not files.signature(self.folder / files.RESULTS)
        ):
            del damage[files.RESULTS]  # it has not been written yet
        return [message for message in (self.manifest_damage, *damage.values()) if message]

    def refresh(self) -> None:
        """Read the state again. A writer saves its state before it lets go, so the lock comes first."""
        holder = current_holder(self.folder)
        progress = read_progress(self.folder)  # it is removed only once the manifest has caught up
        signature = files.signature(self.folder / files.MANIFEST)
        if signature is None or signature != self._manifest_seen:
            self._read_manifest()
            self._manifest_seen = signature
        manifest = self.manifest
        state: str = manifest.state
        if state in LIVE_STATES and not holder:
            holder = current_holder(self.folder)  # unless a writer has only just begun
            if not holder and files.signature(self.folder / files.MANIFEST) != signature:
                return self.refresh()  # or has begun and ended
            if not holder:
                state = "interrupted"
        progress = progress or Progress(manifest.fraction_done, manifest.total_runs)
        progress = replace(progress, fraction=max(progress.fraction, manifest.fraction_done))
        if state != "running":
            progress = Progress(1.0 if state == "finished" else progress.fraction, progress.runs)
        elif holder and holder.stalled_seconds > SILENCE_SECONDS:
            progress = Progress(progress.fraction, progress.runs, seconds_waited=holder.stalled_seconds)
            progress = replace(progress, waiting_for="its process is standing still")
        if state == "interrupted":  # the journal is written more often than the progress
            progress = replace(progress, runs=self.counts().total_runs)
        self.holder = holder
        self.state = state
        self.progress = progress
        return None

    def load(self) -> tuple[Collected, set[str]]:
        """Tallies of the runs so far, and the outcomes that are lost. Only what is new is read."""
        if self._contents is None:
            self._contents = Contents(self.folder, self.preset, partial(collector_for_reading, self.preset))
        collected = self._contents.load()
        self._damage = self._contents.damage
        return collected, set(self._contents.lost_outcomes)

    def outcomes(self, point: Point) -> Array:
        """Every run of one point, without the outcomes that are lost. The others' pass through memory."""
        preset = self.preset
        check_memory(self.folder / files.RESULTS, self.counts().count(point) * preset.outcomes.itemsize)
        contents = Contents(
            self.folder, preset, partial(CollectedOutcomes, preset.simulator, preset.outcomes), point
        )
        outcomes = contents.load().get(point)
        self._damage = contents.damage
        kept = [name for name in preset.outcomes.names or () if name not in contents.lost_outcomes]
        return outcomes[kept] if contents.lost_outcomes else outcomes

    def counts(self) -> Counts:
        signatures = [files.signature(self.folder / name) for name in (files.RESULTS, files.JOURNAL)]
        if self._counted is None or signatures != self._counted.signatures:
            self._counted = _Counted(signatures, afresh(partial(count_runs, self.folder, self.preset)))
        return self._counted.counts

    def _read_manifest(self) -> None:
        path = self.folder / files.MANIFEST
        if not files.holds_run(self.folder):
            raise InputError(f"{self.folder} holds no run: it has no {files.MANIFEST}.")
        self.manifest_damage = None
        try:
            self.manifest = read_manifest(path)
        except files.DamagedFile as error:
            try:
                self.manifest = parse_manifest(read_manifest_copy(self.folder / files.RESULTS), path)
            except files.DamagedFile as second:
                raise InputError(f"{error}. There is no intact copy of it either: {second}.") from error
            self.manifest_damage = f"{error}. Using the copy kept in {files.RESULTS}."
        self.preset = self.manifest.resolved_preset(self.folder)
