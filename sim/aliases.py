"""Short names for the types that cross every layer."""

from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]
Value = int | float | str
Values = dict[str, Value]
"""One for each parameter, by its name."""
Row = dict[str, Any]
