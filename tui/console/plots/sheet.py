"""What there is to look at: the figures and tables of one sweep, of a comparison, or of a preset's theory."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from episweep.analysis.figure import Figure, Omission, describe
from episweep.analysis.figures.overlay import overlaid
from episweep.analysis.results import Results
from episweep.analysis.study import results_of
from episweep.api.comparison import NOTHING_TO_PAIR, Comparison, compare
from episweep.api.replayed import replayed_keys
from episweep.api.runs import Run
from episweep.sim.aliases import Value
from episweep.sim.preset import Preset
from episweep.tui.drawing.result_tables import comparison_tables, result_tables
from episweep.tui.drawing.table import Table

Slices = Mapping[str, Mapping[str, Value]]
"""By figure: the parameter values that the user has chosen."""


@dataclass(frozen=True)
class Sheet:
    basis: tuple[Results, ...]
    source: Run | Comparison | None
    name: str
    headings: tuple[str, ...]
    whole_figures: list[Figure]
    tables: list[Table]
    choices: Mapping[str, Sequence[Value]]
    slices: Slices | None = None
    figures: Sequence[Figure] = ()
    """As sliced."""
    replayed: tuple[str, ...] = ()
    """The figures that stay empty until they are in front."""
    replays: Mapping[str, Figure] = field(default_factory=dict)
    """Those that have been, by their key and slice."""

    def choices_for(self, key: str) -> dict[str, Sequence[Value]]:
        """The parameters that this figure can be sliced by, those that it has to cut down first."""
        if key in self.replayed:
            preset = self.basis[0].preset
            return {name: preset.parameters[name] for name in reversed(preset.swept)}
        figure = next(figure for figure in self.whole_figures if figure.key == key)
        cut = {name for omission in figure.omissions for name in omission.parameters}
        names = sorted(self.choices.keys() - {figure.x_label}, key=lambda name: (name not in cut, name))
        return {name: self.choices[name] for name in names}


def read_sheet(
    subjects: Sequence[Run | Preset], slices: Slices, shown: Sheet | None, key: str | None
) -> Sheet:
    """The one that is shown, if nothing has changed."""
    runs = [subject for subject in subjects if isinstance(subject, Run)]
    if isinstance(subjects[0], Preset):
        sheet = shown or _expected(subjects[0])
    else:
        basis = tuple(run.analysis() for run in runs)
        sheet = shown if shown and shown.basis == basis else _measured(runs, basis)
    replays = dict(shown.replays if shown else {})
    places = {name: f"{name} {describe(slices.get(name, {}))}" for name in sheet.replayed}
    if key in places and places[key] not in replays:
        replays[places[key]] = runs[0].figure(key, **slices.get(key, {}))
    elif sheet.slices == slices:
        return sheet
    figures = [_sliced(sheet.basis, figure, slices.get(figure.key)) for figure in sheet.whole_figures]
    figures += [
        replays.get(place, Figure(name, "Replaying outbreaks...", "", "", ()))
        for name, place in places.items()
    ]
    return replace(sheet, slices=slices, figures=figures, replays=replays)


def _expected(preset: Preset) -> Sheet:
    results = results_of(preset)
    figures = [figure for figure in results.figures if figure.drawable().series]
    what = "This is what theory expects of" if figures else "Theory alone has nothing to show for"
    heading = f"No sweep is open. {what} {preset.name}; start it in pane 1."
    return Sheet(
        basis=(results,),
        source=None,
        name=preset.name,
        headings=(heading,),
        whole_figures=figures,
        tables=[],
        choices=results.choices(),
    )


def _measured(runs: Sequence[Run], basis: tuple[Results, ...]) -> Sheet:
    choices: dict[str, list[Value]] = {}
    for results in basis:
        choices |= {name: sorted({*choices.get(name, ()), *own}) for name, own in results.choices().items()}
    if len(runs) == 1:
        (run,) = runs
        (results,) = basis
        heading = f"{run.label or run.preset.title} ({run.name})"
        return Sheet(
            basis=basis,
            source=run,
            name=run.name,
            headings=(heading,),
            whole_figures=results.figures,
            tables=list(result_tables(results)),
            choices=choices,
            replayed=tuple(replayed_keys(run.preset)),
        )
    comparison = compare(*runs)
    names = "  ".join(
        f"{letter}: {run.label or name}"
        for (letter, name), run in zip(comparison.names.items(), runs, strict=True)
    )
    differing = ", ".join(row["setting"] for row in comparison.parameters) or "nothing"
    headings = [names, f"They differ in {differing}."]
    if not comparison.thresholds:
        headings.append(NOTHING_TO_PAIR)
    return Sheet(
        basis=basis,
        source=comparison,
        name="comparison",
        headings=tuple(headings),
        whole_figures=comparison.figures,
        tables=comparison_tables(comparison),
        choices=choices,
    )


def _sliced(basis: Sequence[Results], whole: Figure, chosen: Mapping[str, Value] | None) -> Figure:
    if not chosen:
        return whole
    parts = [results.sliced(chosen).figure(whole.key) for results in basis]
    if len(parts) > 1:
        lettered = {chr(ord("A") + index): [part] if part else [] for index, part in enumerate(parts)}
        parts = [*overlaid(lettered), None]
    figure = parts[0] or replace(whole, series=(), omissions=())
    return replace(
        figure,
        title=f"{figure.title}, at {describe(chosen)}",
        omissions=(Omission(f"Only {describe(chosen)} is shown, as you chose."), *figure.omissions),
    )
