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
    """A run's folder, as it stood when opened or last refreshed. Reading never affects the run.

    `episweep.run`, `resume` and `open_run` give one. The examples of its methods use this one.

    Example:
        >>> triangle = [("a", "b"), ("b", "c"), ("c", "a")]
        >>> run = episweep.run(triangle, {"T": [0.2, 1], "runs": 100}, out="triangle")
    """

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

        results = self.analysis()
        done = f"{int(100 * self.progress.fraction)}%"
        return html_of(
            f"{self.name}: {self.state}, {done}, {self.progress.runs:,} runs", results, self.problems
        )

    @property
    def path(self) -> Path:
        """Its folder."""
        return self._reader.folder

    @property
    def name(self) -> str:
        """Its folder's name."""
        return self.path.name

    @property
    def preset(self) -> Preset:
        """What was asked for, with every value spelt out."""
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
        """When it was started, in UTC."""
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
        """Give the run your own words, which lists show.

        Args:
            label: Up to 200 characters. An empty one removes it.

        Example:
            >>> run.set_label("first try")
            >>> run.label
            'first try'
        """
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
        """A row for each threshold, with its error and any `note`."""
        return [dict(row) for row in self.analysis().thresholds]

    @property
    def fits(self) -> Row:
        """Every fit under `groups`; and by name, each quantity that was fitted just once."""
        return self.analysis().fits

    def outcomes(self, **parameters: object) -> Array:
        """Every outbreak of one point. The run must have kept them all.

        Args:
            **parameters: Enough values to choose one point, such as `T=0.3`.

        Returns:
            A record array with a field for each outcome; if the run was staged, with `weight` too.

        Example:
            >>> run.outcomes(T=1)["size"][:3].tolist()
            [3, 3, 3]
        """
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
        """Who infected whom and when, in one outbreak, which is replayed for this.

        Args:
            number: The outbreak's number at its point, from 0. By default, the largest outbreak.
            **parameters: Enough values to choose one point, such as `T=0.3`.

        Returns:
            A row for each case, in order of time.

        Example:
            >>> [case["case"] for case in run.chain(T=1)]
            [0, 1, 2]
        """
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
        """The mean outbreak that each node starts. It is simulated now, and only on data.

        Args:
            runs: Outbreaks for each node. By default, as many as take some seconds.
            **parameters: Values that choose among the points, or among a search's thresholds. After a search,
                any value on its axis may be given.

        Returns:
            A row for each node and point, with `mean_size` and its error.

        Example:
            >>> {row["node"]: row["mean_size"] for row in run.nodes(10, T=1)}
            {'a': 3.0, 'b': 3.0, 'c': 3.0}
        """
        takes_data = self.preset.simulator.roles.takes_data
        if runs is not None and not 1 <= (runs := as_int(runs, "runs")) <= 10**9:
            raise InputError(f"runs: {runs:,} is out of range. Use 1 to 1,000,000,000.")
        results = self.analysis()
        points = self._points_at(parameters, telling_points(results)) if takes_data else []
        threads = affordable_threads(self.preset, None)
        return get_study(self.preset.model).node_rows(results, points, runs, threads)

    def course(self, **parameters: object) -> list[Row]:
        """The epidemic curve over major outbreaks, beside the model's contrast. They are replayed for this.

        Args:
            **parameters: Any values, swept or not. The others are those that the console would replay.

        Returns:
            A row for each curve and time.

        Example:
            >>> run.course(T=1)[-1]["total"]
            3.0
        """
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
        """Draw one of the run's figures. It needs the `figures` extra.

        Args:
            key: The figure's key, as `episweep show` lists them. By default, the first.
            **parameters: Values that choose a slice of the sweep, or the point of a replayed figure.

        Returns:
            A matplotlib Figure.

        Example:
            >>> run.plot("size").savefig("size.png")
        """
        require("Plots need", "figures", "matplotlib")
        from episweep.api.pictures import page_of

        return page_of(self.figure(key, **parameters))

    def to_pandas(self, table: str = "points", **choices: Any) -> Any:
        """One table as a DataFrame. It needs the `notebook` extra.

        Args:
            table: "points", "thresholds", "fits", "chain", "nodes" or "course".
            **choices: The arguments of `chain`, `nodes` or `course`, for those tables.

        Returns:
            A pandas DataFrame with the columns of `export`.

        Example:
            >>> run.to_pandas()["T"].tolist()
            [0.2, 1.0]
        """
        require("DataFrames need", "notebook", "pandas")
        frame = import_module("pandas").DataFrame
        name = checked_table(table) or "points"
        if name in ON_DEMAND:
            return frame(getattr(self, name)(**choices))
        _refuse_choices(choices)
        return frame(self.analysis().fit_rows if name == "fits" else getattr(self, name))

    def export(self, format: str = "json", table: str | None = None, **choices: Any) -> str:
        """The results as text.

        Args:
            format: "json" or "csv".
            table: As for `to_pandas`. By default JSON has all the saved tables, and CSV has the points.
            **choices: The arguments of `chain`, `nodes` or `course`, for those tables.

        Returns:
            The text of the file.

        Example:
            >>> len(run.export("csv").splitlines())
            3
        """
        format = checked_format(format)
        table = checked_table(table)
        if table in ON_DEMAND:
            return rows_text(getattr(self, table)(**choices), format)
        _refuse_choices(choices)
        return export_text(self.analysis(), format, table)

    def refresh(self) -> "Run":
        """Look at the folder again. Only what is new is read.

        Returns:
            The same run.

        Example:
            >>> run.refresh().state
            'finished'
        """
        self._reader.refresh()
        self._is_current = False
        return self

    def stop(self, timeout: float = 30.0) -> None:
        """Ask the run's process, on whatever host, to pause it, and wait until it has.

        Args:
            timeout: Seconds to wait before raising `EpisweepError`. The request then still stands.

        Example:
            >>> run.stop()
            >>> run.is_live
            False
        """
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
        """Remove the run's own files, and its folder if nothing else is in it.

        Example:
            >>> run.delete()
            >>> run.path.exists()
            False
        """
        delete_run(self.path, clean_up=cancel_leftovers)
        run_folders.forget(self.path)

    def analysis(self) -> Results:
        """Internal: the summary behind the tables and figures.

        It is a new object only if something changed.
        """
        with self._loading:
            if self._results is None or not self._is_current:
                self._is_current = True
                reader = self._reader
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
        preset = self.preset
        model = self.preset.simulator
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
    """Open a saved or live run.

    Args:
        name: A folder, a name from `list_runs`, a preset's name for its newest run, or "latest".

    Returns:
        The run, as it stands.

    Example:
        >>> episweep.open_run("latest").name
        'triangle'
    """
    return name.refresh() if isinstance(name, Run) else Run(run_folders.find_run(name))


def list_runs() -> list[Run]:
    """Find the runs that can be opened.

    Returns:
        The runs, newest first.

    Example:
        >>> episweep.list_runs()
        [<Run triangle: finished>]
    """
    return survey()[0]


def survey(opened: Iterable[Run] = ()) -> tuple[list[Run], list[str]]:
    """The runs that can be opened, and what is wrong with each of the others. `opened` are reused."""
    runs = []
    problems = []
    by_path = {run.path: run for run in opened}
    glance_at_all(folders := run_folders.known_folders())
    for folder in folders:
        try:
            runs.append(by_path[folder].refresh() if folder in by_path else Run(folder))
        except EpisweepError as error:
            problems.append(str(error))
    return sorted(runs, key=lambda run: (run.created, run.name), reverse=True), problems
