"""Which presets there are. The console's first frame needs this, so it imports nothing heavy."""

from pathlib import Path

import platformdirs

SHIPPED = Path(__file__).with_name("shipped")


def config_folder() -> Path:
    return platformdirs.user_config_path("episweep")


def user_folder() -> Path:
    return config_folder() / "presets"


def is_shipped(path: Path) -> bool:
    return path.parent.parent == SHIPPED


def catalogue() -> dict[str, Path]:
    """Presets by name: the shipped ones in their listed order, then the user's."""
    order = (SHIPPED / "order.txt").read_text().split()
    found = {Path(entry).name: SHIPPED / f"{entry}.toml" for entry in order}
    try:
        own = sorted(path for path in user_folder().iterdir() if path.suffix.lower() == ".toml")
    except OSError:
        own = []
    # A user's preset keeps its name even if a later release ships one of the same name.
    return found | {path.stem: path for path in own}
