"""Results and figures written to files, in the format that the name says."""

from importlib.util import find_spec
from pathlib import Path

from episweep.analysis.figure import Figure
from episweep.api.comparison import Comparison
from episweep.api.extras import require
from episweep.api.runs import Run
from episweep.presets.loader import expand_path
from episweep.sim.errors import AlreadyExists, InputError
from episweep.sim.store import files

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
        raise InputError(" ".join(["There is no figure to save.", *(figure.caveats if figure else ())]))
    return image(figure, format)


def image(figure: Figure, format: str) -> bytes:
    require("Images need", "figures", "matplotlib")
    from episweep.api.pictures import page_of

    return page_of(figure).encoded(format)
