"""The model seam: what the runner, the store and the screens may know about a model."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from functools import cache, partial
from typing import Any, ClassVar, Generic, Self, TypeVar

import numpy as np

from episweep.sim.aliases import Array, Value
from episweep.sim.data.dataset import Source
from episweep.sim.definition import NO_DEFINITION, Definition
from episweep.sim.errors import InputError
from episweep.sim.film import Film
from episweep.sim.kernels.calling import NO_CAPS
from episweep.sim.point import Point
from episweep.sim.sampling.sums import Sums
from episweep.sim.sampling.tally import RUNS_AT_ONCE, Tally


class ParameterError(InputError):
    def __init__(self, name: str, problem: str) -> None:
        super().__init__(name, problem)
        self.name, self.problem = name, problem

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
    engine: ClassVar[int]
    """Raise this whenever the same seed would give other outcomes."""
    corrections: ClassVar[Mapping[int, str]] = {}
    """Earlier engines that differ only in some runs (see `may_have_changed`), each with what was wrong."""
    point_type: type[P]
    outcomes: ClassVar[np.dtype[Any]]
    """One run's outcomes, as a little-endian record."""
    axis: ClassVar[str]
    """The parameter that curves are drawn along, and that threshold searches vary."""
    axis_aliases: ClassVar[tuple[str, ...]] = ()
    """Other ways to give the axis; a preset uses exactly one."""
    methods: ClassVar[tuple[str, ...]] = ()
    """The threshold methods that apply."""
    has_onset: ClassVar[bool] = False
    """Whether `threshold.onset` applies."""
    default_precision: ClassVar[float | str] = 0.0005
    finest_precision: ClassVar[float] = 1e-6
    default_cutoff: ClassVar[float | None] = None
    """On the default lattice. `scaled_cutoff` carries it to others."""
    sum_sources: ClassVar[Mapping[str, tuple[str, ...]]] = {"histogram": ("size",), "major": ("size",)}
    """The outcomes that each of the `sums` comes from, unless that is the one of its name."""
    size_outcome: ClassVar[str] = "size"
    """The outcome by which an outbreak counts as large."""
    why_not_staged: ClassVar[str | None] = None
    """Given for a model whose runs cannot be stopped at a cap on the size."""
    has_even_network: ClassVar[bool] = True
    """Whether its networks are so alike throughout that the spread of major outbreaks can be foretold."""
    shares_runs: ClassVar[bool] = False
    """Whether one run serves every value of the axis."""
    hints: ClassVar[Mapping[str, str]] = {}
    """What to tell someone who uses one of these words as a parameter."""
    needs: ClassVar[Mapping[str, str]] = {}
    """For parameters that do not always matter: what it takes."""

    unsaid: ClassVar[tuple[str, ...]] = ()
    """Parameters whose defaults go without saying."""

    definition_keys: ClassVar[tuple[str, ...]] = ()
    """The keys at the top of a preset that make up its definition, if it takes one."""

    def __init__(self, definition: Definition = NO_DEFINITION, data: tuple[Source, ...] = ()) -> None:
        """`data` are what the values of `graph` stand for, if the model takes any."""
        self.definition = definition
        self.data = data
        if definition:
            self.point_type = _defined_point_type(type(self), definition)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and self.__reduce__() == other.__reduce__()

    def __hash__(self) -> int:
        return hash(self.__reduce__())

    def __reduce__(self) -> tuple[type[Self], tuple[Definition, tuple[Source, ...]]]:
        return type(self), (self.definition, self.data)

    def with_data(self, data: tuple[Source, ...]) -> Self:
        return type(self)(self.definition, data)

    @classmethod
    def define_point(cls, definition: Definition) -> type[P]:
        """A new class with the parameters that a definition names. Needed if there are `definition_keys`."""
        raise NotImplementedError

    @property
    def axis_names(self) -> tuple[str, ...]:
        return (self.axis, *self.axis_aliases)

    def point(self, values: Mapping[str, Value]) -> P:
        return self.point_type.model_validate(values)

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
        total, reduce = Tally(), partial(self.sums, point)
        for start in range(0, len(outcomes), RUNS_AT_ONCE):
            total += Tally.of(
                outcomes[start : start + RUNS_AT_ONCE], first + start, reduce, self.size_outcome
            )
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
    def essence(self, point: P) -> object:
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
