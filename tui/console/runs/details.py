"""A sweep in a side panel: what was asked, and its headline results."""

from collections.abc import Mapping

from rich.text import Text

from episweep.analysis.figure import Figure
from episweep.analysis.notes import notes_of
from episweep.analysis.study import get_study, results_of
from episweep.api.runs import Run
from episweep.tui.console.widgets.settings import setting_lines
from episweep.tui.drawing import words
from episweep.tui.drawing.result_tables import result_tables
from episweep.tui.drawing.table import Table, cell
from episweep.tui.drawing.text import plain

MOST_BYTES_READ = 30_000_000
"""Of a larger sweep only run.toml is read, so that moving through the list stays quick."""
MOST_ROWS = 40


def summarised(run: Run, is_ascii: bool) -> tuple[list[Text], Figure | None]:
    """Its headline results, and its first figure. This reads the disk."""
    thresholds, fits = run.saved_headlines
    if run.preset.keep == "summary" or run.progress.runs * run.preset.outcomes.itemsize < MOST_BYTES_READ:
        results = Run(run.path).analysis()
    else:
        results = results_of(run.preset, findings=thresholds, state=run.state)
    fits = results.fits or fits
    lines = [Text(f"{name} = {cell(fits, name, is_ascii)}", "bold") for name in fits if f"{name}_se" in fits]
    if fits.get("note"):
        lines.append(Text(plain(fits["note"]), "dim"))
    table = next(result_tables(results), Table("Thresholds", thresholds, results.parameter_names))
    headline = results.threshold_name if table.title == "Thresholds" else get_study(run.preset.model).headline
    # The result comes first, since a narrow panel cuts the end off.
    kept = [headline, f"{headline}_se", *run.preset.swept]
    if "cutoff" in results.choices():
        kept.append("cutoff")
    rows = [{name: row.get(name) for name in kept} for row in table.rows[:MOST_ROWS]]
    lines += [Text(plain(f"Some values: {note}."), "dim") for note in notes_of(*table.rows[:MOST_ROWS])]
    _, table_lines = Table("", rows).render(is_ascii)
    lines += [Text(line, no_wrap=True) for line in table_lines]
    if len(table.rows) > MOST_ROWS:
        lines.append(Text(f"and {len(table.rows) - MOST_ROWS:,} more", "dim"))
    return lines, next((figure for figure in results.each_figure() if figure.drawable().series), None)


def heading(run: Run) -> list[Text]:
    writer = f" ({run.writer})" if run.is_live else ""

    return [
        Text(plain(run.preset.title), "bold"),
        Text(plain(f"{words.activity(run, 'outbreaks')}{writer}"), "dim"),
        *(Text(plain(problem), "bold") for problem in run.problems),
    ]


def parameters(run: Run, changed: Mapping[str, str]) -> list[Text]:
    began = f"Begun {run.created.astimezone():%d %b %Y %H:%M}"
    return [*setting_lines(run.preset, stressed=changed), Text(began, "dim"), Text(plain(run.path), "dim")]
