"""The runs in a folder's results.npz and journal, read into whichever kind of `Collected` is wanted."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Generic, TypeVar

from episweep.sim.errors import InputError
from episweep.sim.point import Point
from episweep.sim.preset import Preset
from episweep.sim.sampling.collected import Chunk, Collected, CollectedOutcomes, Counts, ReducedOutcomes
from episweep.sim.sampling.collected_tallies import CollectedTallies
from episweep.sim.store import files
from episweep.sim.store.journal import JournalReader, skim
from episweep.sim.store.results import LostOutcome, read_results, skim_results
from episweep.sim.store.retries import afresh

S = TypeVar("S", bound=Collected)


def collector_for_writing(preset: Preset) -> Collected:
    if preset.keep == "all":
        return CollectedOutcomes(preset.simulator, preset.outcomes)
    return CollectedTallies(preset.is_search)


def collector_for_reading(preset: Preset) -> Collected:
    """They take the same memory for any number of runs."""
    if preset.keep == "all":
        return ReducedOutcomes(preset.simulator)
    return CollectedTallies(preset.is_search)


class Contents(Generic[S]):
    def __init__(
        self, folder: Path, preset: Preset, empty: Callable[[], S], only: Point | None = None
    ) -> None:
        self.damage: dict[str, str] = {}
        """A message for each damaged file."""
        self.lost_outcomes: dict[str, str] = {}
        """Each with the reason."""
        self.read_failure: str | None = None
        self.journal = JournalReader(folder / files.JOURNAL, preset)
        self._folder = folder
        self._preset = preset
        self._empty = empty
        self._only = only
        self._collected = empty()
        self._results_seen: object = ()

    def load(self) -> S:
        """The runs so far. Only what is new since the last call is read."""
        return afresh(self._load)

    def _load(self) -> S:
        results = self._folder / files.RESULTS
        while True:
            signature = files.signature(results)
            if signature != self._results_seen:
                self.damage = {}
                self.lost_outcomes = {}
                self._results_seen = ()
                self.journal = JournalReader(self._folder / files.JOURNAL, self._preset)
                self._read_results(results)
                self._results_seen = signature
            self._read_journal()
            if files.signature(results) == signature:  # or the journal was folded in meanwhile
                return self._collected

    def _read_results(self, path: Path) -> None:
        try:
            while not self._read_all_but_the_lost(path):
                pass
            if lost := self.lost_outcomes:
                raise files.DamagedFile(path, "; ".join(f"'{name}' is lost ({lost[name]})" for name in lost))
        except files.DamagedFile as error:
            self.damage[files.RESULTS] = f"{error}. 'episweep resume' simulates the lost runs again."
            if files.is_not_the_files_fault(error.__cause__):
                self.damage[files.RESULTS] = self.read_failure = f"Cannot read {path}: {error.__cause__}."

    def _read_all_but_the_lost(self, path: Path) -> bool:
        """A bad checksum shows only at an array's end, so nothing counts until the file is read through."""
        self._collected = self._empty()
        fresh = self._empty()
        try:
            for chunk in self._wanted(read_results(path, self._preset, self.lost_outcomes)):
                fresh.add(chunk)
        except LostOutcome as loss:
            self.lost_outcomes[loss.name] = loss.cause
            return False
        self._collected = fresh
        return True

    def _read_journal(self) -> None:
        path = self._folder / files.JOURNAL
        try:
            for chunk in self._wanted(self.journal.read_new()):
                self._collected.add(chunk)
        except OSError as error:
            self.damage[files.JOURNAL] = self.read_failure = f"Cannot read {path}: {error.strerror}."
        if self.journal.skipped_bytes:
            cause = f"{self.journal.skipped_bytes:,} bytes were skipped"
            self.damage[files.JOURNAL] = f"{files.DamagedFile(path, cause)}. 'episweep resume' fills the gap."

    def _wanted(self, chunks: Iterable[Chunk]) -> Iterator[Chunk]:
        for chunk in chunks:
            if self._only is None:
                yield chunk
            elif self._only in chunk.points:
                place = chunk.points.index(self._only)
                yield Chunk((self._only,), chunk.first, chunk.outcomes[None, place].copy())


def count_runs(folder: Path, preset: Preset) -> Counts:
    """How many runs each point has, with no outcome read."""
    counts = Counts()
    # The journal first: if it is folded in meanwhile, its runs are then in the results.
    for chunks in (
        skim(folder / files.JOURNAL, preset),
        skim_results(folder / files.RESULTS, preset.simulator),
    ):
        with suppress(files.DamagedFile, InputError):
            for chunk in chunks:
                counts.add(chunk)
    return counts
