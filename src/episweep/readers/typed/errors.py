"""The error for a preset that cannot be used."""

import numpy as np

from episweep.sim.errors import InputError

_LONGEST_SHOWN = 50


class PresetError(InputError):
    """Says where (the file, then the key or line), what is wrong, and how to fix it."""

    def __init__(self, key: str, problem: str, source: str = "") -> None:
        super().__init__(key, problem, source)
        self.key = key
        self.problem = problem
        self.source = source

    def __str__(self) -> str:
        return ": ".join(part for part in (self.source, self.key, self.problem) if part)


def shown(value: object) -> str:
    """A user's value, short enough for a message."""
    value = value.item() if isinstance(value, np.generic) else value
    try:
        text = str(value).lower() if isinstance(value, bool) else repr(value)
    except ValueError:  # Python refuses to print an integer of thousands of digits
        text = "a huge number"
    return text if len(text) <= _LONGEST_SHOWN else text[: _LONGEST_SHOWN - len("...")] + "..."
