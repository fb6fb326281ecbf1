"""The contacts model."""

from dataclasses import replace

import numpy as np

from episweep.sim.aliases import Array
from episweep.sim.data.clock import Clock
from episweep.sim.data.dataset import Dataset, Facts
from episweep.sim.film import Film
from episweep.sim.model import ParameterError
from episweep.sim.models.contacts.parameters import START_BINS, ContactsPoint
from episweep.sim.models.on_data.model import BYTES_PER_END, BYTES_PER_NODE, DataModel
from episweep.sim.models.on_data.request import Request
from episweep.sim.sampling.exact_sums import Sums, outbreak_sums, pairs_by_bin
from episweep.sim.traits import Roles

LONG_ILLNESS = 1 / 4
"""As a share of the recording."""
EMPTY_CYCLE = 0.3
"""A cycle that is emptier than this gets a note. A weekend after five recorded days is just under it."""
RESONANCE = (
    "the latent period is fixed, so it resonates with the day: results can swing widely as it changes by "
    "half a day, so try several"
)
MOST_LAPS = 1000
"""An infectious period may last this many cycles."""


class Contacts(DataModel[ContactsPoint]):
    name = "contacts"
    point_type = ContactsPoint
    outcomes = np.dtype([("size", "<i4"), ("duration", "<f4"), ("start", "<f8")])
    roles = Roles(
        axis="p",
        times=("cycle", "latent_period", "infectious_period"),
        names=("first_case",),
        takes_data=True,
    )
    simulating = replace(
        DataModel.simulating, sum_sources={**DataModel.simulating.sum_sources, "by_start": ("size", "start")}
    )
    searching = replace(DataModel.searching, methods=("cutoff", "peak", "grid"))
    wording = replace(
        DataModel.wording,
        hints=dict.fromkeys(
            ("T", "rate", "phi", "rewire_every", "weighted", "directed"),
            "A contact transmits with the chance 'p'. For the aggregated network, set model = \"network\".",
        ),
    )

    def nodes(self, point: ContactsPoint) -> int:
        return self.source(point.graph).facts.nodes

    def clock(self, graph: str) -> Clock:
        clock = self.source(graph).facts.clock
        if clock is None:
            raise ParameterError(
                "graph",
                f'{graph} has no times. Use model = "network", or name a column "time" under [input].',
            )
        return clock

    def dataset(self, point: ContactsPoint, seed: int) -> Dataset:
        return self.source(point.graph).load()

    def equivalence_key(self, point: ContactsPoint) -> object:
        times = point.timing, point.cycle, point.latent_period, point.infectious_period
        return self.source(point.graph).facts.digest, times, point.p, point.disease(self.nodes(point))

    def cautions(self, point: ContactsPoint) -> list[str]:
        clock = self.clock(point.graph)
        illness = point.latent_period + point.infectious_period
        cautions = []
        if not point.cycle and illness > LONG_ILLNESS * clock.window(0):
            cautions.append(
                "the illness is long against a recording that does not repeat, so the data's end sets the "
                "result: give a cycle"
            )
        if point.cycle and point.timing != "static" and clock.cuts_a_night(point.cycle):
            cautions.append(f"the cycle cuts out a night, or part of a day: {clock.whole_days()}")
        if 0 < point.cycle <= clock.span:
            cautions.append("the cycle is shorter than the recording, whose later contacts are left out")
        if point.infectious_period < clock.resolution:
            step = clock.spoken(clock.resolution)
            cautions.append(f"the infectious period is shorter than one step of the data, {step}")
        if point.timing != "static" and clock.resonates(point.latent_period, point.infectious_period):
            cautions.append(RESONANCE)
        return cautions + _emptiness(clock, point.cycle)

    def sums(self, point: ContactsPoint, outcomes: Array) -> Sums:
        share = outcomes["start"] / self.clock(point.graph).window(point.cycle)
        bins = np.minimum(share * START_BINS, START_BINS - 1).astype(np.intp)
        return outbreak_sums(outcomes, self.nodes(point)) | {
            "by_start": pairs_by_bin(outcomes["size"], bins, START_BINS)
        }

    def fill(self, point: ContactsPoint, request: Request) -> int:
        from episweep.sim.models.contacts import epidemic

        return epidemic.simulate(point, self.dataset(point, request.seed), request)

    def warm_up(self) -> None:
        from episweep.sim.models.contacts import epidemic

        clock = Clock(ticks_per_unit=1, resolution=1, span=0, longest_pause=0, origin=0)
        facts = Facts(
            digest="", nodes=2, links=1, mean_degree=1, excess_degree=0, summary="", contacts=1, clock=clock
        )
        pair = Dataset(
            names=np.arange(2),
            source=np.zeros(1, np.int32),
            target=np.ones(1, np.int32),
            weight=np.empty(0),
            time=np.zeros(1, np.int64),
            group=np.empty(0),
            facts=facts,
        )
        point = self.point({"graph": "", "p": 0.0})
        out = np.empty(1, self.outcomes)
        epidemic.simulate(point, pair, Request(seed=0, first=0, out=out, stop=np.zeros(1, np.uint8)))

    def check(self, point: ContactsPoint, method: str | None) -> None:
        resolution = self.clock(point.graph).resolution
        if 0 < point.cycle < resolution:
            raise ParameterError(
                "cycle", f"it is shorter than one step of the data, {resolution:g}. Raise it."
            )
        if point.cycle and point.infectious_period > MOST_LAPS * point.cycle:
            raise ParameterError(
                "infectious_period", f"it may last at most {MOST_LAPS:,} cycles. Are both in the file's unit?"
            )
        self.check_disease(point, self.source(point.graph))

    def memory(self, point: ContactsPoint) -> int:
        facts = self.source(point.graph).facts
        return (BYTES_PER_NODE + 16) * facts.nodes + 2 * BYTES_PER_END * facts.links

    def shared_memory(self, point: ContactsPoint) -> int:
        return 120 * self.source(point.graph).facts.contacts

    def film(self, point: ContactsPoint, seed: int, run: int) -> Film:
        from episweep.sim.models.contacts import epidemic

        outcome = self.simulate([point], seed, run, 1, np.zeros(1, np.uint8))
        return epidemic.last_film(point, self.dataset(point, seed), int(outcome["size"][0, 0]))


def _emptiness(clock: Clock, cycle: float) -> list[str]:
    empty = clock.empty_time(cycle)
    if empty <= EMPTY_CYCLE * cycle:
        return []
    advice = clock.whole_days() if clock.has_nights else f"use a cycle near {clock.spoken(clock.window(0))}"
    return [
        f"the cycle is {empty / cycle:.0%} empty: it adds {clock.spoken(empty)} with no contact, which "
        f"raises the threshold, so unless that pause is real, {advice}"
    ]
