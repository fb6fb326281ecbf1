"""Short names for the types that cross every layer."""

from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]
Value = int | float | str
Row = dict[str, Any]
