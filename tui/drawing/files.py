"""Results and figures written to files, in the format that the name says."""

import io
import textwrap
from importlib.util import find_spec
from pathlib import Path

from episweep.analysis.figure import Figure
from episweep.api.comparison import Comparison
from episweep.api.runs import Run
from episweep.presets.loader import expand_path
from episweep.sim.errors import AlreadyExists, InputError
from episweep.sim.store import files
from episweep.tui.drawing.look import Look

IMAGE_FORMATS = ("png", "svg", "pdf")
DATA_FORMATS = ("json", "csv")


def can_write_images() -> bool:
    return find_spec("matplotlib") is not None


def format_of(name: str) -> str:
    suffix = Path(name).suffix.lower().lstrip(".")
    if suffix not in (*DATA_FORMATS, *IMAGE_FORMATS):
        raise InputError(
            f"Cannot tell the format of '{name}'. End the name in .csv, .json, .png, .svg or .pdf."
        )
    return suffix


def write(name: str, content: bytes, overwrite: bool) -> Path:
    path = expand_path(name)
    if path.is_dir() or (path.name in files.ALL and files.holds_run(path.parent)):
        raise InputError(f"{path} is a folder, or part of a saved run. Choose another name.")
    if files.signature(path) and not path.is_file():  # a pipe or a device is written to, never replaced
        with files.writing(path):
            path.write_bytes(content)
        return path
    if files.signature(path) and not overwrite:
        raise AlreadyExists(f"{path} exists.")
    files.replace(path.resolve(), content)
    return path


def content(source: Run | Comparison | None, figure: Figure | None, format: str) -> bytes:
    """The figure as an image, or the source's data."""
    if source and format in DATA_FORMATS:
        return source.export(format).encode()
    if figure is None or not figure.drawable().series:
        raise InputError("There is no figure to save yet.")
    return image(figure, format)


def image(figure: Figure, format: str) -> bytes:
    """A figure for a paper."""
    try:
        from matplotlib.figure import Figure as Page
    except ImportError as error:
        raise InputError(
            "Images need the 'figures' extra. In episweep's source folder: pip install '.[figures]' "
            "(after make run: .venv/bin/pip install -e '.[figures]')."
        ) from error
    figure, look = figure.drawable(), Look(dark=False)
    page = Page(figsize=(6.4, 4.4), layout="constrained")
    axes = page.subplots()
    markers = iter("os^Dv<>p" * len(figure.series))
    for series in (series for series in figure.series if not series.hidden):
        colour, label = look.colour(series.colour), series.label.replace("$", r"\$") or None
        if series.style == "points":
            axes.errorbar(
                series.x,
                series.y,
                series.error,
                fmt=next(markers),
                ms=4,
                capsize=2,
                color=colour,
                label=label,
            )
        else:
            axes.plot(
                series.x, series.y, "-" if series.style == "line" else "--", lw=1.2, color=colour, label=label
            )
    axes.set(title=figure.title, xlabel=figure.x_label, ylabel=figure.y_label)
    if figure.series:
        axes.set(xscale="log" if figure.log_x else "linear", yscale="log" if figure.log_y else "linear")
    if figure.window:
        axes.set(xlim=figure.window[0], ylim=figure.window[1])
    if any(series.label and not series.hidden for series in figure.series):
        axes.legend(frameon=False, fontsize="small")
    if figure.remarks:
        page.supxlabel(textwrap.fill(" ".join(figure.remarks), 110), fontsize="x-small", color="#555555")
    content = io.BytesIO()
    page.savefig(content, format=format, dpi=300)
    return content.getvalue()
