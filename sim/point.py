"""A point: one value for each parameter of a model. It names that point's random streams."""

import hashlib
import json
from collections.abc import Collection

import numpy as np
from pydantic import BaseModel, ConfigDict

from episweep.sim.aliases import Array, Row


class Point(BaseModel):
    """One value for each parameter of a model. Subclasses declare the fields."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    def values(self) -> Row:
        """Without the optional parameters that are not given."""
        return {name: value for name, value in self.__dict__.items() if value is not None}

    def stream_key(self, seed: object, without: Collection[str] = ()) -> Array:
        """Three words that depend only on the seed and the parameters' values.

        Defaults are left out, so that a parameter added later changes no stream.
        """
        values = self.model_dump(exclude_defaults=True, exclude=set(without))
        text = json.dumps([seed, values], sort_keys=True)
        return np.frombuffer(hashlib.blake2b(text.encode(), digest_size=24).digest(), "<u8").copy()
