"""What a network or a contact list was read as."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from episweep.analysis.figure import Figure, line, points
from episweep.api.presets import load_preset, load_within
from episweep.presets import loader
from episweep.presets.defaults import studies_for
from episweep.presets.sources import LoadContext, reading_of
from episweep.readers.assembly import Reading
from episweep.readers.options import INPUT_KEYS
from episweep.readers.typed.values import fold, known_keys
from episweep.sim.aliases import Row
from episweep.sim.data.clock import DAY, Clock
from episweep.sim.preset import Preset

TIME_BINS = 120


@dataclass(frozen=True)
class Inspection:
    label: str
    reading: Reading

    def row(self) -> Row:
        from episweep.sim.data.graphs import component_sizes

        reading = self.reading
        facts = self.reading.dataset.facts
        row: Row = {
            "name": self.label,
            "kind": "contacts" if facts.clock else "network",
            "format": reading.format,
            "nodes": facts.nodes,
            "links": facts.links,
            "contacts": facts.contacts or None,
            "columns": [{"heading": heading, "taken_for": role} for heading, role in reading.columns],
            "rows": reading.rows,
            "filtered": reading.filtered,
            "loops": reading.loops,
            "merged": reading.merged,
            "isolated": reading.isolated,
            "largest_component": int(component_sizes(reading.dataset).max()),
            "mean_degree": facts.mean_degree,
            "largest_degree": reading.largest_degree,
            "has_weights": not facts.why_unweighted,
            "has_directions": not facts.is_symmetric and reading.one_way > 0,
            "groups": len(np.unique(reading.dataset.group)),
        }
        if clock := facts.clock:
            row |= {
                "start": clock.origin,
                "span": clock.span,
                "resolution": clock.resolution,
                "longest_pause": clock.longest_pause,
                "unit_seconds": clock.unit_seconds or None,
                "contacts_over_time": self._over_time(clock),
            }
        return row | {"notes": [*reading.notes, *self._advice()]}

    def lines(self) -> list[tuple[str, str]]:
        """For a person: each a heading and its text."""
        row = self.row()
        clock = self.reading.dataset.facts.clock
        changes = {"filtered": "filtered out", "loops": "dropped as loops", "merged": "merged as repeats"}
        changed = [f"{row[key]:,} {what}" for key, what in changes.items() if row[key]]
        isolated = f", {row['isolated']:,} with no link" if row["isolated"] else ""
        lines = {
            "kind": f"{row['kind']} ({row['format']})",
            "columns": ", ".join(
                f"{heading or '(blank)'} = {role}" for heading, role in self.reading.columns
            ),
            "rows": ", ".join([f"{row['rows']:,}", *(changed or ["all used as they are"])]),
            "nodes": f"{row['nodes']:,}" + isolated,
            "links": f"{row['links']:,}",
            "component": f"the largest has {row['largest_component']:,} of the nodes",
            "degree": f"mean {row['mean_degree']:.3g}, largest {row['largest_degree']:,}",
            "groups": f"{row['groups']:,}" if row["groups"] else "",
        }
        if clock:
            lines |= {
                "contacts": f"{row['contacts']:,}",
                "start": clock.moment(clock.origin) + (" UTC" if clock.is_dated else ""),
                "span": f"{clock.spoken(clock.span)}, longest pause {clock.spoken(clock.longest_pause)}",
                "resolution": clock.spoken(clock.resolution),
                "time unit": clock.spoken(1) if clock.unit_seconds else "not known; give input.time_unit",
            }
        else:
            lines["weights"] = "used with weighted = true" if row["has_weights"] else "none"
            lines["directions"] = "used with directed = true" if row["has_directions"] else "none"
        return [
            *((name, text) for name, text in lines.items() if text),
            *(("note", note) for note in row["notes"]),
        ]

    def figure(self) -> Figure:
        if clock := self.reading.dataset.facts.clock:
            seconds = clock.span * clock.unit_seconds
            counts = self._over_time(clock)
            unit, size = ("days", DAY) if seconds >= 3 * DAY else ("h", 3600)
            factor, label = (clock.unit_seconds / size, f"time ({unit})") if seconds > 3600 else (1, "time")
            times = (np.arange(len(counts)) + 0.5) * self._bin_width(clock) * factor
            return Figure("contacts", "Contacts over time", label, "contacts", (line("", times, counts, 0),))
        from episweep.sim.data.graphs import degrees_of

        degrees, nodes = np.unique(degrees_of(self.reading.dataset), return_counts=True)
        series = points("", degrees[degrees > 0], nodes[degrees > 0], 0 * nodes[degrees > 0], 0)
        return Figure(
            "degrees", "Numbers of neighbours", "degree", "nodes", (series,), log_x=True, log_y=True
        )

    def _bin_width(self, clock: Clock) -> float:
        """Whole steps, or the counts would ripple."""
        return float(np.ceil(clock.window(0) / clock.resolution / TIME_BINS)) * clock.resolution

    def _over_time(self, clock: Clock) -> list[int]:
        bins = self.reading.dataset.time // round(clock.ticks(self._bin_width(clock)))
        return list(np.bincount(bins).tolist())

    def _advice(self) -> list[str]:
        clock = self.reading.dataset.facts.clock
        if not clock:
            return []
        advice = f"an illness of over {clock.spoken(clock.window(0) / 4)} is long against the recording"
        if clock.cuts_a_night(clock.window(0)):
            return [f"{advice}, and repeating that as it is would cut out a night: {clock.whole_days()}"]
        return [f"{advice}: repeat that with a cycle"]


def inspection(data: object, overrides: Mapping[str, object] | None = None) -> Inspection:
    """`overrides` are keys of [input]."""
    for key in overrides or {}:
        word = str(key).partition(".")[0]
        known_keys({} if fold(word) == "input" else {word: None}, "input", INPUT_KEYS)
    table = loader.read_input(overrides or {})
    return Inspection(*reading_of(os.fspath(data) if isinstance(data, os.PathLike) else data, table))


def studies(path: Path, overrides: Mapping[str, object]) -> list[Preset]:
    """Those that suit a data file, the default first."""
    default = load_preset(path, overrides, warn=lambda _: None)
    (source,) = default.data
    extras = {"input": dict(default.input)}
    documents = list(studies_for(source.label, source.facts).items())[1:]
    return [default] + [
        load_within(
            LoadContext.of(default), one | extras | {"name": f"{default.name}-{name}"}, None, lambda _: None
        )
        for name, one in documents
    ]


def inspect(data: object, overrides: Mapping[str, object] | None = None) -> Row:
    """Say what a network or a contact list is read as.

    Args:
        data: A file's path, or a graph, matrix, table or list of rows in memory.
        overrides: How to read it, by keys such as "input.columns".

    Returns:
        Its kind, its counts and any notes, as `episweep inspect --format json` gives them.

    Example:
        >>> episweep.inspect([("a", "b"), ("b", "c"), ("d", "e")])["largest_component"]
        3
    """
    return inspection(data, overrides).row()
