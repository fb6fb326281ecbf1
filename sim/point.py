"""A point: one value for each parameter of a model. It names that point's random streams."""

import hashlib
import json
from collections.abc import Callable, Collection
from typing import Any, ClassVar, SupportsIndex

import numpy as np
from pydantic import BaseModel, ConfigDict

from episweep.sim.aliases import Array, Values


class Point(BaseModel):
    """One value for each parameter of a model. Subclasses declare the fields."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    definition_digest: ClassVar[str] = ""
    remake_type: ClassVar["Callable[[], type[Point]] | None"] = None
    """Both are set on a class that was made from a definition. No other process could import that by name."""

    def __reduce_ex__(self, protocol: SupportsIndex) -> Any:
        if remake_type := type(self).remake_type:
            return _remade, (remake_type, dict(self.__dict__))
        return super().__reduce_ex__(protocol)

    def values(self) -> Values:
        """Without the optional parameters that are not given."""
        return {name: value for name, value in self.__dict__.items() if value is not None}

    def stream_key(self, seed: object, without: Collection[str] = ()) -> Array:
        """Three words that depend only on the seed, the parameters' values and any definition.

        Defaults are left out, so that a parameter added later changes no stream.
        """
        values = self.model_dump(exclude_defaults=True, exclude=set(without))
        definition = [self.definition_digest] if self.definition_digest else []
        text = json.dumps([seed, values, *definition], sort_keys=True)
        return np.frombuffer(hashlib.blake2b(text.encode(), digest_size=24).digest(), "<u8").copy()


def _remade(remake_type: Callable[[], type[Point]], values: Values) -> Point:
    return remake_type().model_construct(None, **values)
