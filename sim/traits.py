"""What a model declares about itself, by concern. Shared code asks these, and never a model's name."""

from collections.abc import Mapping
from dataclasses import dataclass, field

GRAPH = "graph"
"""The parameter that names a model's data."""


@dataclass(frozen=True)
class Roles:
    """What its parameters stand for."""

    axis: str
    """The one that curves are drawn along, and that threshold searches vary."""
    axis_aliases: tuple[str, ...] = ()
    """Other ways to give the axis; a preset uses exactly one."""
    size: str | None = None
    """The side of its lattice, which a search may choose for itself and a replay may cut down."""
    times: tuple[str, ...] = ()
    """Those that are in the data's unit of time, and may carry a unit of their own."""
    names: tuple[str, ...] = ()
    """Those whose values are the user's own names."""
    takes_data: bool = False
    """Whether it has the parameter `graph`, and reads an [input] table."""
    takes_families: bool = False
    """Whether `graph` may name a generated network, which the model draws itself."""


@dataclass(frozen=True)
class Simulating:
    """How its outbreaks can be sampled and summed."""

    size_outcome: str = "size"
    """The outcome by which an outbreak counts as large."""
    sum_sources: Mapping[str, tuple[str, ...]] = field(
        default_factory=lambda: {"histogram": ("size",), "major": ("size",)}
    )
    """The outcomes that each of the `sums` comes from, unless that is the one of its name."""
    shares_runs: bool = False
    """Whether one run serves every value of the axis."""
    why_not_staged: str | None = None
    """Given for a model whose outbreaks cannot be stopped at a cap on the size."""
    has_even_network: bool = True
    """Whether its networks are so alike throughout that the spread of major outbreaks can be foretold."""


@dataclass(frozen=True)
class Searching:
    """What a [threshold] table may ask of it."""

    methods: tuple[str, ...] = ()
    """The first is the default."""
    has_onset: bool = False
    default_precision: float | str = 0.0005
    finest_precision: float = 1e-6
    default_cutoff: float | None = None
    """On the default lattice. `Model.scaled_cutoff` carries it to others."""


@dataclass(frozen=True)
class Wording:
    """What to tell its users."""

    hints: Mapping[str, str] = field(default_factory=dict)
    """For someone who uses one of these words as a parameter."""
    needs: Mapping[str, str] = field(default_factory=dict)
    """For parameters that do not always matter: what it takes."""
    obvious_defaults: tuple[str, ...] = ()
    """Parameters that a caption leaves out while they have their default."""


@dataclass(frozen=True)
class Migration:
    """Which saved runs it can go on with."""

    engine: int = 1
    """Raise this whenever the same seed would give other outcomes."""
    corrections: Mapping[int, str] = field(default_factory=dict)
    """Earlier engines that differ only in some runs (`Model.may_have_changed`), each with what was wrong."""
