"""What a user writes to make a model their own, such as a disease's states. It is plain data."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass

from episweep.sim.aliases import Document


@dataclass(frozen=True)
class Definition:
    """Tables of a preset, held as JSON so that they can be hashed. Their order counts. It may be empty."""

    text: str = "{}"

    @classmethod
    def of(cls, tables: Mapping[str, object]) -> "Definition":
        return cls(json.dumps(tables, allow_nan=False))

    def __bool__(self) -> bool:
        return self.text != "{}"

    @property
    def tables(self) -> Document:
        """By their keys at the top of a preset."""
        return dict(json.loads(self.text))

    @property
    def digest(self) -> str:
        return hashlib.sha256(self.text.encode()).hexdigest()[:32]


NO_DEFINITION = Definition()
