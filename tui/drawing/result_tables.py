"""The tables of a run, a comparison and a figure."""

from collections.abc import Iterator

from episweep.analysis.figure import Figure
from episweep.analysis.notes import joined, noted
from episweep.analysis.records import Fit
from episweep.analysis.results import Results
from episweep.api.comparison import Comparison
from episweep.sim.aliases import Row
from episweep.tui.drawing.axis import axes_of, is_inside
from episweep.tui.drawing.table import Table


def result_tables(results: Results) -> Iterator[Table]:
    """The tables that have rows, made as they are asked for. Fits of different kinds each get their own."""
    settings = [*results.parameter_names, "cutoff", "definition", "phi_from", "phi_to"]
    fields = results.model.point_type.model_fields
    obvious_defaults = {
        name: fields[name].default for name in results.model.wording.obvious_defaults if name in fields
    }
    clock = results.model.common_clock()
    unit = f" (times in units of {clock.unit_seconds:g} s)" if clock else ""
    if results.thresholds:
        yield Table(f"Thresholds{unit}", results.thresholds, settings, obvious_defaults=obvious_defaults)
    kinds: dict[type[Fit], list[Row]] = {}
    for fit in results.fitted:
        kinds.setdefault(type(fit), []).append(fit.row())
    for rows in kinds.values():
        fitted = list(dict.fromkeys(name for row in rows for name in row if f"{name}_se" in row))
        title = f"Fits of {fitted[-1]}" if len(kinds) > 1 else "Fits"
        yield Table(
            title + unit,
            rows,
            [name for name in settings if name not in fitted],
            obvious_defaults=obvious_defaults,
        )
    if results.points:
        yield Table(f"Points{unit}", results.points, settings, obvious_defaults=obvious_defaults)


def comparison_tables(comparison: Comparison) -> list[Table]:
    names = list(next(iter(comparison.thresholds), {"first": None}))
    pinned = names[: names.index("first")]
    rows = [{name: row[name] for name in (*pinned, "difference")} | row for row in comparison.thresholds]
    tables = [
        Table("Settings that differ", comparison.parameters, pinned=["setting"]),
        Table("Threshold differences", rows, ["pair"], pinned),
    ]
    return [table for table in tables if table.rows]


def figure_table(figure: Figure) -> Table:
    """What is in view: measurements first, then the labelled lines."""
    x = figure.x_label
    y = figure.y_label
    figure = figure.drawable()
    x_axis, y_axis = axes_of(figure)
    note = joined(caveat.rstrip(".") for caveat in figure.caveats)
    rows = []
    for series in sorted(figure.series, key=lambda series: series.style != "points"):
        if series.hidden or not series.label:
            continue
        in_view = is_inside(x_axis.place(series.x)) & is_inside(y_axis.place(series.y))
        for x_value, y_value, error, is_in_view in zip(
            series.x, series.y, series.error, in_view, strict=True
        ):
            row = {"series": series.label, x: x_value, y: y_value, f"{y}_se": error}
            if is_in_view:
                rows.append(noted(row, note if series.style == "points" else None))
    return Table(figure.title, rows, pinned=["series", x])
