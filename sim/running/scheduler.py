"""Turns a plan's demands into batches of a good size, and advances its tracks as results come in."""

import heapq
import math
from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace
from itertools import count
from typing import NamedTuple

from episweep.sim.plan import Plan, Reportable
from episweep.sim.running.executor import Batch
from episweep.sim.sampling.collected import Chunk, Collected, Group
from episweep.sim.sampling.staging import Stages

BATCH_OVERHEAD = 1e-4
"""Seconds that a batch costs however small it is."""
SMALLEST_JOB = 0.1
"""A job is not cut below this share of the executor's ideal, even to keep workers busy."""
PROBE_SECONDS = 0.02
"""A shorter batch jumps the queue: a search has dozens in a row, and at the end none would overlap."""
BATCH_BYTES = 16 << 20
GUESS_WEIGHT = 4
"""A plan's guess at a point's cost counts as much as this many timed runs."""

TIMED_DOUBT, GUESSED_DOUBT = 1.2, 3.0
"""By what factor an estimate of work may be off, either way."""


class Urgency(NamedTuple):
    """The lower, the sooner."""

    track: int
    position: int
    """Among the demands of the track's stage."""


class _Queued(NamedTuple):
    """Batches are taken in the order of these fields."""

    is_long: bool
    urgency: Urgency
    serial: int
    batch: Batch


class WorkLeft(NamedTuple):
    """In worker-seconds."""

    least: float
    likely: float
    most: float


@dataclass
class _Account:
    """What is known about one group's work."""

    guess: float
    claimed: dict[int, int] = field(default_factory=dict)
    """By goal: up to which run batches have been queued."""
    owed: int = 0
    """Runs that are queued or under way."""
    stages: Stages | None = None
    timed_runs: int = 0
    timed_seconds: float = 0.0


@dataclass
class _Outlook:
    """One track's work: its first guess at it, its latest at what is still to come, and what it has taken."""

    first_guess: float
    later: float = 0.0
    spent: float = 0.0
    is_resumed: bool = False


class Scheduler:
    def __init__(self, plan: Plan, collected: Collected, bytes_per_run: int) -> None:
        self.collected = collected
        self.findings: dict[int, Reportable] = {}
        self._is_piloted = plan.is_piloted
        self._bytes_per_run = bytes_per_run
        self._tracks = dict(enumerate(plan.tracks(collected)))
        self._ready = list(reversed(self._tracks))
        self._outlooks: dict[int, _Outlook] = {}
        self._ended_guesses = self._ended_seconds = 0.0
        self._unmet: Counter[int] = Counter()
        """How many demands each track is waiting for."""
        self._waiting: defaultdict[Group, list[tuple[int, int]]] = defaultdict(list)
        """Each with its track and its runs."""
        self._accounts: dict[Group, _Account] = {}
        self._queue: list[_Queued] = []
        self._serial = count()
        self._timed_seconds = self._guessed_seconds = 0.05
        self.is_catching_up = True
        """Until every track has been played over the saved outcomes, the work to come is unknown."""

    @property
    def finished(self) -> bool:
        return not self._tracks

    def advance(self) -> bool:
        """Take one stage of a track whose demands are met. False if there is no such track."""
        if not self._ready:
            self.is_catching_up = False
            return False
        track = self._ready.pop()
        try:
            stage = next(self._tracks[track])
        except StopIteration as end:
            del self._tracks[track]
            self._note(track, end.value, later=0.0)
            outlook = self._outlooks.pop(track)
            if outlook.spent and not outlook.is_resumed:
                self._ended_guesses += outlook.first_guess
                self._ended_seconds += outlook.spent
            return True
        self._note(track, stage.finding, stage.later)
        for position, (points, runs, cost) in enumerate(stage.demands):
            if not self._is_met(points, runs):
                self._unmet[track] += 1
                self._waiting[points].append((track, runs))
                account = self._accounts.setdefault(points, _Account(cost))
                self._claim(Urgency(track, position), points, runs, account)
        if not self._unmet[track]:
            self._outlooks[track].is_resumed |= self.is_catching_up
            self._ready.append(track)
        return True

    def take(self, seconds: float, idle_workers: int) -> list[tuple[Urgency, Batch]]:
        """The most urgent batches that fill a job, or a fair share if work is short."""
        fair_share = self._queued_seconds(seconds * idle_workers) / idle_workers
        room = max(min(seconds, fair_share), seconds * SMALLEST_JOB)
        taken: list[tuple[Urgency, Batch]] = []
        enough = room - seconds * SMALLEST_JOB
        while self._queue and room > 0:
            # Keeping tracks apart lets the first ones finish first, so that results come in steadily.
            if taken and room <= enough:
                last_urgency, _ = taken[-1]
                if self._queue[0].urgency.track != last_urgency.track:
                    break
            _, urgency, _, batch = heapq.heappop(self._queue)
            account = self._accounts[batch.points]
            runs = batch.runs
            cost = self._cost(account)
            # The first to take a point runs its pilot. The time limit cuts that job; the rest is shared.
            needs_pilot = self._is_piloted and not account.stages
            most = len(runs) if needs_pilot else math.ceil(room / cost)
            if self._bytes_per_run:
                most = min(most, 1 + BATCH_BYTES // (len(batch.points) * self._bytes_per_run))
            self._push(urgency, batch._replace(runs=runs[most:]))
            taken.append((urgency, batch._replace(runs=runs[:most], stages=account.stages)))
            room -= len(runs[:most]) * cost + BATCH_OVERHEAD
        return taken

    def settle(self, taken: list[tuple[Urgency, Batch]], chunks: list[Chunk]) -> None:
        """Accept what a job did, and queue again what it did not."""
        for index, (urgency, batch) in enumerate(taken):
            done = chunks[index].count if index < len(chunks) else 0
            self._push(urgency, batch._replace(runs=batch.runs[done:]))
            if done:
                self._accept(replace(chunks[index], points=batch.points))  # copies are slow as keys
                if outlook := self._outlooks.get(urgency.track):
                    outlook.spent += chunks[index].seconds

    def seconds_of(self, batch: Batch) -> float:
        return len(batch.runs) * self._cost(self._accounts[batch.points]) + BATCH_OVERHEAD

    def work_left(self) -> WorkLeft:
        """By each point's own timing, as far as it has any, or else by the plan's guess."""
        timed = 0.0
        guessed = sum(map(self._later_seconds, self._outlooks.values()))
        for points in self._waiting:
            account = self._accounts[points]
            seconds = self._cost(account) * account.owed
            trust = account.timed_runs / (account.timed_runs + GUESS_WEIGHT)
            timed += trust * seconds
            guessed += (1 - trust) * seconds
        return WorkLeft(
            least=timed / TIMED_DOUBT + guessed / GUESSED_DOUBT,
            likely=timed + guessed,
            most=timed * TIMED_DOUBT + guessed * GUESSED_DOUBT,
        )

    def _later_seconds(self, outlook: _Outlook) -> float:
        """A track that still has only its first guess is judged by how the ended ones' turned out."""
        if outlook.later != outlook.first_guess or not self._ended_guesses:
            return outlook.later * self._timed_seconds / self._guessed_seconds
        whole = outlook.first_guess * self._ended_seconds / self._ended_guesses
        return max(whole - outlook.spent, whole / 2)

    def _accept(self, chunk: Chunk) -> None:
        self.collected.add(chunk)
        points = chunk.points
        account = self._accounts[chunk.points]
        account.owed -= chunk.count
        account.stages = chunk.stages
        account.timed_runs += chunk.count
        account.timed_seconds += chunk.seconds
        self._timed_seconds += chunk.seconds
        self._guessed_seconds += chunk.count * account.guess
        for track, runs in self._waiting.pop(points, ()):
            if not self._is_met(points, runs):
                self._waiting[points].append((track, runs))
                continue
            self._unmet[track] -= 1
            if not self._unmet[track]:
                self._ready.append(track)

    def _claim(self, urgency: Urgency, points: Group, runs: int, account: _Account) -> None:
        goal = self.collected.goal_for(runs)
        claimed = account.claimed.get(goal, 0)
        for gap in self.collected.gaps(min(points, key=self.collected.count), claimed, runs):
            self._push(urgency, Batch(points, gap, goal))
            account.owed += len(gap)
        account.claimed[goal] = max(claimed, runs)

    def _note(self, track: int, finding: Reportable | None, later: float) -> None:
        self._outlooks.setdefault(track, _Outlook(later)).later = later
        if finding:
            self.findings[track] = finding

    def _is_met(self, points: Group, runs: int) -> bool:
        return all(self.collected.has(point, runs) for point in points)

    def _push(self, urgency: Urgency, batch: Batch) -> None:
        if batch.runs:
            is_long = self.seconds_of(batch) > PROBE_SECONDS
            heapq.heappush(self._queue, _Queued(is_long, urgency, next(self._serial), batch))

    def _cost(self, account: _Account) -> float:
        guess = account.guess * self._timed_seconds / self._guessed_seconds
        return (account.timed_seconds + GUESS_WEIGHT * guess) / (account.timed_runs + GUESS_WEIGHT)

    def _queued_seconds(self, enough: float) -> float:
        total = 0.0
        for queued in self._queue:
            total += self.seconds_of(queued.batch)
            if total >= enough:
                break
        return total
