"""Errors whose message is meant for the user, with no traceback."""

from collections.abc import Iterable
from difflib import get_close_matches


class EpisweepError(Exception):
    """Something went wrong, and the message says what and how to go on.

    A subclass hands its own arguments to `__init__` and words them in `__str__`, or it could not be pickled.
    """


class InputError(EpisweepError, ValueError):
    """A preset, an argument or a saved run cannot be used as given."""


class AlreadyExists(InputError):
    """A name is taken. Whoever shows this says how to replace what has it."""


class StorageError(EpisweepError):
    """The disk refused a write, or keeps failing. What was saved before is whole."""


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence that names the nearest known word, or else all of them."""
    by_folded = {name.casefold(): name for name in known}
    nearest = get_close_matches(word[:100].casefold(), by_folded, n=1, cutoff=0.6)
    if nearest:
        return f"Did you mean '{by_folded[nearest[0]]}'?"
    return f"Choose from: {', '.join(by_folded.values())}."
