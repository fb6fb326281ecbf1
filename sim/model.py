"""The model seam: what the runner, the store and the screens may know about a model."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from functools import cache, partial
from typing import Any, ClassVar, Generic, Self, TypeVar

import numpy as np

from episweep.sim.aliases import Array, Value
from episweep.sim.data.clock import Clock
from episweep.sim.data.dataset import DataSource
from episweep.sim.definition import NO_DEFINITION, Definition
from episweep.sim.errors import InputError
from episweep.sim.film import Film
from episweep.sim.kernels.calling import NO_CAPS
from episweep.sim.point import Point
from episweep.sim.sampling.exact_sums import Sums
from episweep.sim.sampling.tally import RUNS_AT_ONCE, Tally
from episweep.sim.traits import Migration, Roles, Searching, Simulating, Wording


class ParameterError(InputError):
    def __init__(self, name: str, problem: str) -> None:
        super().__init__(name, problem)
        self.name = name
        self.problem = problem

    def __str__(self) -> str:
        return f"{self.name}: {self.problem}"


P = TypeVar("P", bound=Point)
RESERVED_NAMES = ("runs", "run_toml", "stage", "stopped", "weight", "note", "cutoff")
RESERVED_PREFIXES = ("part_", "layer_", "sum_", "mean_")
"""Of arrays in a results file, and of columns in tables. No parameter may have one."""


class Model(ABC, Generic[P]):
    """Typed parameters, a kernel and its outcomes. Importing one must not import numba.

    A model is a value: its class gives the name and the algorithm, and it holds a definition and data.
    Presets, jobs and saved runs carry it, and equal models give the same outbreaks in any process.
    """

    name: ClassVar[str]
    algorithm: ClassVar[str] = "direct"
    point_type: type[P]
    outcomes: ClassVar[np.dtype[Any]]
    """One run's outcomes, as a little-endian record."""
    roles: ClassVar[Roles]
    simulating: ClassVar[Simulating] = Simulating()
    searching: ClassVar[Searching] = Searching()
    wording: ClassVar[Wording] = Wording()
    migration: ClassVar[Migration] = Migration()
    definition_keys: ClassVar[tuple[str, ...]] = ()
    """The keys at the top of a preset that make up its definition, if it takes one."""

    def __init__(self, definition: Definition = NO_DEFINITION, data: tuple[DataSource, ...] = ()) -> None:
        """`data` are what the values of `graph` stand for, if the model takes any."""
        self.definition = definition
        self.data = data
        if definition:
            self.point_type = _defined_point_type(type(self), definition)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and self.__reduce__() == other.__reduce__()

    def __hash__(self) -> int:
        return hash(self.__reduce__())

    def __reduce__(self) -> tuple[type[Self], tuple[Definition, tuple[DataSource, ...]]]:
        return type(self), (self.definition, self.data)

    def with_data(self, data: tuple[DataSource, ...]) -> Self:
        return type(self)(self.definition, data)

    @classmethod
    def define_point(cls, definition: Definition) -> type[P]:
        """A new class with the parameters that a definition names. Needed if there are `definition_keys`."""
        raise NotImplementedError

    @property
    def axis(self) -> str:
        return self.roles.axis

    @property
    def axis_names(self) -> tuple[str, ...]:
        return (self.axis, *self.roles.axis_aliases)

    def point(self, values: Mapping[str, Value]) -> P:
        return self.point_type.model_validate(values)

    def source(self, label: str) -> DataSource:
        """The data that one value of `graph` stands for."""
        return next(source for source in self.data if source.label == label)

    def common_clock(self) -> Clock | None:
        """The clock of its times, if it has any and its data agree on a known unit."""
        clocks = [source.facts.clock for source in self.data]
        units = {clock.unit_seconds if clock else 0 for clock in clocks}
        if self.roles.times and len(units) == 1 and min(units):
            return clocks[0]
        return None

    def first_cases(self, point: P) -> int:
        """How many are infected at the start."""
        return 1

    def scaled_cutoff(self, values: Mapping[str, Value]) -> float:
        """The default cutoff for a network with these parameter values."""
        raise NotImplementedError

    def may_have_changed(self, engine: int, point: P, sizes: Array) -> Array:
        """Which runs of an engine in `corrections` the correction can have touched, by their sizes."""
        return np.ones(len(sizes), bool)

    def cautions(self, point: P) -> list[str]:
        """Notes on what a result at this point does not mean, whatever its value on the axis."""
        return []

    def tally(self, point: P, outcomes: Array, first: int) -> Tally:
        """Of consecutive runs, the first of which has this number."""
        total = Tally()
        reduce = partial(self.sums, point)
        for start in range(0, len(outcomes), RUNS_AT_ONCE):
            piece = outcomes[start : start + RUNS_AT_ONCE]
            total += Tally.of(piece, first + start, reduce, self.simulating.size_outcome)
        return total

    def nodes(self, point: P) -> int:
        """The largest size that an outbreak can have. A model that can be staged gives this."""
        raise NotImplementedError

    def may_have_communities(self, point: P) -> bool:
        """Whether a few major outbreaks may reach a part of the network that most of them miss."""
        return False

    def are_major(self, point: P, seed: int, first: int, count: int) -> Array:
        """Of runs `first` onwards, as far as `simulate` goes: whether they pass N^(2/3) cases."""
        caps = np.full(count, int(self.nodes(point) ** (2 / 3) + 1e-6) + 1)
        (outcomes,) = self.simulate([point], seed, first, count, np.zeros(1, np.uint8), caps)
        return np.asarray(outcomes["size"] >= caps[0])

    @abstractmethod
    def sums(self, point: P, outcomes: Array) -> Sums:
        """All that statistics and figures need of these runs, of which there may be none."""

    @abstractmethod
    def equivalence_key(self, point: P) -> object:
        """What decides how far outbreaks spread. Results of points that agree in it differ by noise."""

    @abstractmethod
    def check(self, point: P, method: str | None) -> None:
        """Raise ParameterError if the values do not fit together, or do not suit the threshold method."""

    @abstractmethod
    def simulate(
        self, points: Sequence[P], seed: int, first: int, count: int, stop: Array, caps: Array = NO_CAPS
    ) -> Array:
        """Outcomes of runs `first` onwards, a row per point: one point, unless `shares_runs`.

        It may return fewer than `count` runs (see WORK_PER_CALL), and none only if `stop[0]` is set.
        If `caps` has an entry for each run, a run may end at any moment after its size has reached that.
        """

    @abstractmethod
    def warm_up(self) -> None:
        """Compile or load the kernels."""

    @abstractmethod
    def memory(self, point: P) -> int:
        """The most bytes that one thread needs."""

    def shared_memory(self, point: P) -> int:
        """The most bytes that all threads need together."""
        return 0

    @abstractmethod
    def film(self, point: P, seed: int, run: int) -> Film:
        """Replay one run in full."""


@cache
def _defined_point_type(model_type: type[Model[P]], definition: Definition) -> type[P]:
    """One class in each process, so that equal points are equal whichever model made them."""
    point_type = model_type.define_point(definition)
    taken = {*RESERVED_NAMES, *(model_type.outcomes.names or ())}
    for name in point_type.model_fields:
        if name in taken or name.startswith(RESERVED_PREFIXES):
            raise ParameterError(name, "is the name of a result, so a parameter cannot have it. Rename it.")
    point_type.definition_digest = definition.digest
    point_type.remake_type = partial(_defined_point_type, model_type, definition)
    return point_type
