"""Saved and live runs, as anyone may read them."""

import os
import threading
import time
from collections.abc import Iterable, Mapping
from copy import copy
from dataclasses import replace
from datetime import datetime
from importlib import import_module
from pathlib import Path
from typing import Any

from episweep.analysis.figure import Figure, describe
from episweep.analysis.results import Results
from episweep.analysis.study import get_study, results_of
from episweep.api import replayed, run_folders
from episweep.api.choosing import matching_points, telling_points, the_only
from episweep.api.export import ON_DEMAND, checked_format, checked_table, export_text, rows_text
from episweep.api.extras import require
from episweep.api.presets import affordable_threads, load_preset
from episweep.presets.sources import in_unit_of
from episweep.readers.typed.values import as_float, as_int, as_text, spoken
from episweep.sim.aliases import Array, Row
from episweep.sim.cluster.slurm.leftovers import cancel_leftovers
from episweep.sim.errors import EpisweepError, InputError, suggest
from episweep.sim.point import Point
from episweep.sim.preset import Preset
from episweep.sim.sampling.staging import with_weights
from episweep.sim.store import files
from episweep.sim.store.engines import is_reproduced
from episweep.sim.store.lock import glance_at_all
from episweep.sim.store.progress import Progress
from episweep.sim.store.reader import LIVE_STATES, RunReader
from episweep.sim.store.retries import read_bytes
from episweep.sim.store.writer import delete_run, request_stop

LONGEST_LABEL = 200


class Run:
    """A run's folder, as it stood when opened or last refreshed. Reading never affects the run."""

    def __init__(self, folder: Path) -> None:
        self._reader = RunReader(folder)
        self._start_afresh()

    def __getstate__(self) -> dict[str, object]:
        """A copy has the run's state, and reads the outcomes from the folder when it needs them."""
        return {"_reader": self._reader}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._reader = copy(state["_reader"])
        self._start_afresh()

    def _start_afresh(self) -> None:
        self._loading = threading.Lock()
        self._results: Results | None = None
        self._basis: object = None
        self._is_current = False

    def __repr__(self) -> str:
        return f"<Run {self.name}: {self.state}>"

    def _repr_html_(self) -> str:
        from episweep.api.notebook import html_of

        results, done = self.analysis(), f"{int(100 * self.progress.fraction)}%"
        return html_of(
            f"{self.name}: {self.state}, {done}, {self.progress.runs:,} runs", results, self.problems
        )

    @property
    def path(self) -> Path:
        return self._reader.folder

    @property
    def name(self) -> str:
        return self.path.name

    @property
    def preset(self) -> Preset:
        return self._reader.preset

    @property
    def state(self) -> str:
        """queued, running, paused, cancelled, interrupted, failed or finished."""
        return self._reader.state

    @property
    def is_live(self) -> bool:
        return self.state in LIVE_STATES

    @property
    def created(self) -> datetime:
        return self._reader.manifest.created

    @property
    def seconds(self) -> float:
        """The wall time spent running."""
        return self._reader.manifest.wall_seconds

    @property
    def label(self) -> str:
        """The user's own words for the run; empty if there are none."""
        try:
            text = read_bytes(self.path / files.LABEL, 4 * LONGEST_LABEL).decode(errors="replace")
            return text[:LONGEST_LABEL].strip()
        except OSError:
            return ""

    def set_label(self, label: str) -> None:
        files.replace(self.path / files.LABEL, as_text(label, "label", LONGEST_LABEL).encode())

    @property
    def saved_headlines(self) -> tuple[list[Row], Row]:
        """Internal: the thresholds and fits in run.toml, which cost no reading of outcomes."""
        return list(self._reader.manifest.thresholds), self._reader.manifest.fits

    @property
    def progress(self) -> Progress:
        return self._reader.progress

    @property
    def writer(self) -> str | None:
        """The process and host of a live run."""
        return str(self._reader.holder) if self._reader.holder else None

    @property
    def problems(self) -> list[str]:
        """The error that stopped the run, and the damage found in the files read so far."""
        return [problem for problem in (self._reader.manifest.error, *self._reader.damage) if problem]

    @property
    def points(self) -> list[Row]:
        """A row per point: its parameters, `runs`, and each statistic with its `_se`."""
        return [dict(row) for row in self.analysis().points]

    @property
    def thresholds(self) -> list[Row]:
        return [dict(row) for row in self.analysis().thresholds]

    @property
    def fits(self) -> Row:
        return self.analysis().fits

    def outcomes(self, **parameters: object) -> Array:
        """Every run of the one point that has these parameter values, as a record array."""
        if self.preset.keep == "summary":
            raise InputError(
                f'{self.name} was run with keep = "summary", so it has no single runs, only the sums '
                "behind its statistics and figures. To get them, repeat it: "
                f"episweep run {self.path} --set keep=all"
            )
        with self._loading:
            outcomes = self._reader.outcomes(self._one_point(parameters))
        if not len(outcomes):
            raise InputError(" ".join(["That point's runs cannot be read.", *self.problems]))
        return with_weights(outcomes) if self.preset.sampling == "staged" else outcomes

    def chain(self, number: int | None = None, **parameters: object) -> list[Row]:
        """Who infected whom and when, in run `number` of a point. By default, in the largest outbreak."""
        summaries = self.analysis().summaries
        if summaries and (parameters or number is not None):
            points = [summary.point for summary in summaries]
            is_any = number is None and self.preset.simulator.roles.takes_data
            chosen = (
                self._matching_points(parameters, points) if is_any else [self._one_point(parameters, points)]
            )
            summaries = [summary for summary in summaries if summary.point in chosen]
        if not summaries or self.preset.seed is None:
            raise InputError(f"{self.name} has no outbreaks yet.")
        summary = max(summaries, key=lambda summary: summary.sample.largest)
        number = summary.sample.largest_run if number is None else as_int(number, "number")
        if not 0 <= number < summary.runs:
            raise InputError(f"There is no run {number} of that point. Use 0 to {summary.runs - 1}.")
        if not is_reproduced(self._reader, summary.point, number):
            raise InputError(
                f"{self.name} was simulated by another engine, so this outbreak cannot be replayed."
            )
        if not (cases := self.preset.simulator.film(summary.point, self.preset.seed, number).chain()):
            raise InputError(f"The {self.preset.model} model does not record who infected whom.")
        return cases

    def nodes(self, runs: int | None = None, **parameters: object) -> list[Row]:
        """The mean outbreak that each node starts, from so many runs each, at the points that match.

        After a search these are its thresholds, unless a value on the axis is given.
        """
        takes_data = self.preset.simulator.roles.takes_data
        if runs is not None and not 1 <= (runs := as_int(runs, "runs")) <= 10**9:
            raise InputError(f"runs: {runs:,} is out of range. Use 1 to 1,000,000,000.")
        results = self.analysis()
        points = self._points_at(parameters, telling_points(results)) if takes_data else []
        threads = affordable_threads(self.preset, None)
        return get_study(self.preset.model).node_rows(results, points, runs, threads)

    def course(self, **parameters: object) -> list[Row]:
        """The epidemic curve at any point, beside its contrast: a row per time, over major outbreaks."""
        return replayed.course_rows(self.preset, self.saved_headlines[0], parameters)

    def figure(self, key: str | None = None, **parameters: object) -> Figure:
        """Internal: the first, or one by its key. `parameters` choose a replay's point, or a slice."""
        if key in replayed.replayed_keys(self.preset):
            return replayed.replayed_figure(self.preset, self.saved_headlines[0], str(key), parameters)
        results = self.analysis()
        if parameters:
            point = self._matching_points(parameters, [summary.point for summary in results.summaries])[0]
            results = results.sliced({name: getattr(point, name) for name in parameters})
        if figure := next(results.each_figure(), None) if key is None else results.figure(str(key)):
            where = describe({name: getattr(point, name) for name in parameters})
            return replace(figure, title=f"{figure.title}, at {where}") if where else figure
        keys = [*(figure.key for figure in results.figures), *replayed.replayed_keys(self.preset)]
        raise InputError(f"There is no figure '{key}' here. {suggest(str(key), keys)}")

    def plot(self, key: str | None = None, **parameters: object) -> Any:
        """A matplotlib Figure: the first, or one by its key. `parameters` choose a point, or a slice."""
        require("Plots need", "figures", "matplotlib")
        from episweep.api.pictures import page_of

        return page_of(self.figure(key, **parameters))

    def to_pandas(self, table: str = "points", **choices: Any) -> Any:
        """Any table of `export`, as a DataFrame."""
        require("DataFrames need", "notebook", "pandas")
        frame, name = import_module("pandas").DataFrame, checked_table(table) or "points"
        if name in ON_DEMAND:
            return frame(getattr(self, name)(**choices))
        _refuse_choices(choices)
        return frame(self.analysis().fit_rows if name == "fits" else getattr(self, name))

    def export(self, format: str = "json", table: str | None = None, **choices: Any) -> str:
        """All tables as JSON, or one as CSV. `choices` are the arguments of a table on demand."""
        format, table = checked_format(format), checked_table(table)
        if table in ON_DEMAND:
            return rows_text(getattr(self, table)(**choices), format)
        _refuse_choices(choices)
        return export_text(self.analysis(), format, table)

    def refresh(self) -> "Run":
        """Look at the folder again. Only what is new is read."""
        self._reader.refresh()
        self._is_current = False
        return self

    def stop(self, timeout: float = 30.0) -> None:
        """Ask the run's process, on whatever host, to pause it, and wait until it has."""
        deadline = time.monotonic() + timeout
        if self.refresh().is_live:
            request_stop(self.path)
        while self.refresh().is_live:
            if time.monotonic() > deadline:
                raise EpisweepError(
                    f"{self.writer} has not answered yet. It will pause when it sees the request. "
                    f"If it is stuck: episweep resume --take-over {self.path}"
                )
            time.sleep(0.05)
        cancel_leftovers(self.path)

    def delete(self) -> None:
        delete_run(self.path, clean_up=cancel_leftovers)
        run_folders.forget(self.path)

    def analysis(self) -> Results:
        """Internal: the summary behind the tables and figures.

        It is a new object only if something changed.
        """
        with self._loading:
            if self._results is None or not self._is_current:
                self._is_current, reader = True, self._reader
                collected, lost = reader.load()
                basis = (
                    collected.total_runs,
                    reader.manifest.thresholds,
                    reader.preset,
                    lost,
                    reader.state,
                )
                if self._results is None or basis != self._basis:
                    self._results = results_of(
                        reader.preset,
                        collected=collected,
                        findings=reader.manifest.thresholds,
                        lost_outcomes=lost,
                        previous=self._results,
                        state=reader.state,
                        engine=reader.manifest.engine_version,
                    )
                    self._basis = basis
            return self._results

    def _points_at(self, parameters: Mapping[str, object], points: list[Point]) -> list[Point]:
        """Those that match. In a search, any value on the axis will do."""
        preset, model = self.preset, self.preset.simulator
        on_axis = {name: parameters[name] for name in model.axis_names if name in parameters}
        if preset.is_search and on_axis:
            given = {name: as_float(value, name) for name, value in on_axis.items()}
            grid = load_preset(preset, {"threshold": None, "runs": 1, **given}, warn=lambda _: None)
            points = [model.point(values) for values in grid.combinations()]
        elif preset.is_search and not points:
            raise InputError(
                f"{self.name} has found no threshold. Give a value, as in --at {model.axis}=0.3."
            )
        return self._matching_points(parameters, points)

    def _one_point(self, parameters: Mapping[str, object], points: list[Point] | None = None) -> Point:
        return the_only(self.name, self._matching_points(parameters, points or list(self._reader.counts())))

    def _matching_points(self, parameters: Mapping[str, object], points: list[Point]) -> list[Point]:
        if not points:
            self._reader.load()  # to find any damage
            raise InputError(" ".join([f"{self.name} has no outbreaks yet.", *self._reader.damage]))
        times = {
            name: in_unit_of(self.preset.data, parameters[name], name)
            for name in self.preset.simulator.roles.times
            if name in parameters
        }
        return matching_points(self.name, points, {**parameters, **times})


def _refuse_choices(choices: Mapping[str, object]) -> None:
    if choices:
        raise InputError(f"{', '.join(choices)}: a point is chosen only for the tables {spoken(ON_DEMAND)}.")


def open_run(name: str | os.PathLike[str] | Run) -> Run:
    """By path, by listed name, by preset name (its newest run), or "latest"."""
    return name.refresh() if isinstance(name, Run) else Run(run_folders.find_run(name))


def list_runs() -> list[Run]:
    """The runs that can be opened, newest first."""
    return survey()[0]


def survey(opened: Iterable[Run] = ()) -> tuple[list[Run], list[str]]:
    """The runs that can be opened, and what is wrong with each of the others. `opened` are reused."""
    runs, problems, by_path = [], [], {run.path: run for run in opened}
    glance_at_all(folders := run_folders.known_folders())
    for folder in folders:
        try:
            runs.append(by_path[folder].refresh() if folder in by_path else Run(folder))
        except EpisweepError as error:
            problems.append(str(error))
    return sorted(runs, key=lambda run: (run.created, run.name), reverse=True), problems
