"""The small-world theories, with no simulation."""

from typing import Any

from episweep.analysis.models.smallworld.theory_table import ratio_rows, threshold_rows
from episweep.api.presets import load_preset
from episweep.sim.aliases import Row
from episweep.sim.errors import InputError

DEFAULT_PHI = "0 to 0.5 by 0.025"


def theory(
    *, phi: object = None, T: object = None, infectious_period: object = 3, rewire_every: object = 1
) -> list[Row]:
    """The small-world theories, with no simulation. Every argument may be a list or a range.

    Args:
        phi: Shortcuts per lattice bond, at which to give each theory's threshold. By default, 0 to 0.5.
        T: In place of `phi`: transmissibilities at which to give each theory's r(T,l).
        infectious_period: In steps.
        rewire_every: Steps between rewirings.

    Returns:
        A row for each combination of the values.

    Example:
        >>> round(episweep.theory(phi=0.1)[0]["T_static"], 2)
        0.31
    """
    if phi is not None and T is not None:
        raise InputError("Give phi, for thresholds, or T, for r(T,l), but not both.")
    given = {"phi": DEFAULT_PHI if phi is None else phi} if T is None else {"T": T}
    parameters = {"T": 0, **given, "infectious_period": infectious_period, "rewire_every": rewire_every}
    document = {"model": "smallworld", "runs": 1, "parameters": parameters}
    values: Any = load_preset(document, warn=lambda _: None).parameters
    tabulate = threshold_rows if T is None else ratio_rows
    return tabulate(values[next(iter(given))], values["infectious_period"], values["rewire_every"])
