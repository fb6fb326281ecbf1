"""Short names for the types that cross every layer."""

from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]
Value = int | float | str
Values = dict[str, Value]
"""One for each parameter, by its name."""
Row = dict[str, Any]
"""One line of a table that is shown or exported, by column."""
Document = dict[str, Any]
"""A TOML table, as it was typed or is to be saved."""
