"""A preset, resolved: every value spelt out and checked. `episweep.presets` makes these from files."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from itertools import product
from typing import Any, Literal

import numpy as np
from pydantic import InstanceOf

from episweep.sim.aliases import Document, Value, Values
from episweep.sim.data.dataset import DataSource
from episweep.sim.definition import NO_DEFINITION, Definition
from episweep.sim.model import Model
from episweep.sim.point import Point
from episweep.sim.registry import get_model
from episweep.sim.sampling.staging import STAGING_VERSION, staged_dtype

SEARCH_VERSION = 2
"""Raise it when a search would ask for other runs, and keep the earlier one for the runs that it made."""
LATEST_VERSIONS = {"search_version": SEARCH_VERSION, "staging_version": STAGING_VERSION}


@dataclass(frozen=True)
class Threshold:
    """How thresholds are measured."""

    method: str
    cutoff: tuple[float, ...] = ()
    precision: float | None = None
    follows_L: bool = False
    """Whether `cutoff` is the model's default, which is scaled to each lattice."""
    is_relative: bool = False
    """Whether `precision` is a share of the threshold. A document writes it as a percentage."""
    onset: bool = False
    """Whether to find, as well, where the mean size is twice the number of first cases."""

    def precision_near(self, value: float) -> float:
        assert self.precision
        return self.precision * abs(value) if self.is_relative else self.precision

    @property
    def written_precision(self) -> float | str | None:
        if self.precision and self.is_relative:
            return f"{100 * self.precision:.12g}%"
        return self.precision


@dataclass(frozen=True)
class Preset:
    """What to simulate. Make one with `episweep.load_preset`."""

    name: str
    title: str
    description: str
    model: str
    parameters: Mapping[str, tuple[Value, ...]]
    algorithm: str = "direct"
    seed: int | None = None
    runs: int | None = None
    threshold: Threshold | None = None
    figure: str | None = None
    sampling: Literal["full", "staged"] = "full"
    keep: Literal["all", "summary"] = "all"

    input: Mapping[str, Any] = field(default_factory=dict)
    """How the files in `graph` were read."""
    data: tuple[InstanceOf[DataSource], ...] = ()
    definition: Definition = NO_DEFINITION
    search_version: int = SEARCH_VERSION
    staging_version: int = STAGING_VERSION
    """A saved run keeps the versions that it began with, so that it resumes and repeats exactly."""

    @cached_property
    def simulator(self) -> Model[Any]:
        return get_model(self.model, self.algorithm, self.definition).with_data(self.data)

    @property
    def parameter_names(self) -> list[str]:
        """The model's, but for the optional ones that are not given."""
        fields = self.simulator.point_type.model_fields
        return [name for name in fields if fields[name].default is not None or name in self.parameters]

    @property
    def outcomes(self) -> np.dtype[Any]:
        """One run's record."""
        plain = self.simulator.outcomes
        return staged_dtype(plain) if self.sampling == "staged" else plain

    @property
    def is_search(self) -> bool:
        return self.threshold is not None and self.threshold.method != "grid"

    @property
    def size(self) -> int:
        """The number of combinations of the parameters' values."""
        return math.prod(len(values) for values in self.parameters.values())

    @property
    def searches(self) -> int:
        if self.threshold and self.is_search:
            return self.size * max(1, len(self.threshold.cutoff))
        return 0

    @property
    def swept(self) -> list[str]:
        return [name for name, values in self.parameters.items() if len(values) > 1]

    def cutoffs(self, values: Mapping[str, Value]) -> tuple[float, ...]:
        """The levels of mean size / N to look for on the network with these parameter values."""
        if self.threshold is None or self.threshold.follows_L:
            return (self.simulator.scaled_cutoff(values),)
        return self.threshold.cutoff

    def combinations(self) -> Iterator[Values]:
        for values in product(*self.parameters.values()):
            yield dict(zip(self.parameters, values, strict=True))

    def corners(self, names: Iterable[str]) -> Iterator[Values]:
        """The combinations in which the named numbers are at their extremes, where limits are met first."""
        extremes = dict(self.parameters)
        for name in extremes.keys() & set(names):
            if not isinstance(extremes[name][0], str):
                extremes[name] = tuple(sorted({min(extremes[name]), max(extremes[name])}))
        return replace(self, parameters=extremes).combinations()

    def sample_point(self, combination: Mapping[str, Value]) -> Point:
        """A point with these values, and with 0 on the axis where a search leaves that open."""
        model = self.simulator
        if self.is_search:
            combination = {model.axis: 0.0, **combination}
        point: Point = model.point(combination)
        return point

    def sampling_and_keep(self) -> dict[str, str]:
        """`sampling` and `keep`, where they are not the default."""
        chosen = {"sampling": self.sampling, "keep": self.keep}
        return {key: value for key, value in chosen.items() if value != getattr(Preset, key)}

    def earlier_versions(self) -> dict[str, int]:
        """`search_version` and `staging_version`, where they are not the latest."""
        return {
            key: getattr(self, key) for key, latest in LATEST_VERSIONS.items() if getattr(self, key) != latest
        }

    def to_document(self) -> Document:
        """The preset as a TOML document would hold it.

        Returns:
            A dictionary that `episweep.load_preset` takes, with every value spelt out.

        Example:
            >>> run.preset.to_document()["parameters"]["T"]
            [0.2, 1.0]
        """
        keys = ("name", "title", "description", "model", "algorithm", "seed", "runs", "figure")
        document = _compact({key: getattr(self, key) for key in keys})
        document |= self.sampling_and_keep() | self.earlier_versions()
        document["parameters"] = {name: _one_or_list(values) for name, values in self.parameters.items()}
        if self.threshold:
            document["threshold"] = _compact(
                asdict(self.threshold) | {"precision": self.threshold.written_precision, "is_relative": None}
            )
        document |= self.definition.tables
        if self.input:
            document["input"] = dict(self.input)
        return document


def _one_or_list(values: tuple[Value, ...]) -> Value | list[Value]:
    return values[0] if len(values) == 1 else list(values)


def _compact(table: Mapping[str, Any]) -> Document:
    """Leave out what is not set, and write a single value without its list."""
    return {
        key: _one_or_list(value) if isinstance(value, tuple) else value
        for key, value in table.items()
        if value is not None and value is not False and value != ()
    }
