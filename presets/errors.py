"""The error for a preset that cannot be used."""

from episweep.sim.errors import InputError


class PresetError(InputError):
    """Says where (the file, then the key or line), what is wrong, and how to fix it."""

    def __init__(self, key: str, problem: str, source: str = "") -> None:
        super().__init__(": ".join(part for part in (source, key, problem) if part))
        self.key, self.problem = key, problem


def shown(value: object) -> str:
    """A user's value, short enough for a message."""
    try:
        text = str(value).lower() if isinstance(value, bool) else repr(value)
    except ValueError:  # Python refuses to print an integer of thousands of digits
        text = "a huge number"
    return text if len(text) <= 50 else text[:47] + "..."
