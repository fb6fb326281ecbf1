"""What a threshold by cutoff is off by, and whether the cutoff suits its lattice."""

from episweep.analysis.estimators import Estimate, columns
from episweep.analysis.notes import noted
from episweep.analysis.smallworld import theory
from episweep.sim.aliases import Row
from episweep.sim.preset import Preset
from episweep.sim.smallworld.model import PAPER_SIDE

SUITING_FACTOR = 2.0
"""A cutoff suits a lattice if it is within this factor of the default."""
PAPER_BIAS = 0.002
"""The most that the paper's cutoff is off on its lattice. It shrinks as the critical window, L^(−2/3)."""
LARGEST_CUTOFF = 0.005
"""A higher cutoff marks a level of the size curve, unless it suits a small lattice."""
BIASED = "biased by the cutoff"


def with_bias(preset: Preset, row: Row) -> Row:
    """Adds `bias`, the distance from the theory for N → ∞, unless the error is larger than it can be."""
    if row.get("T_c") is None:
        return noted(row, _mismatch(preset, row))
    phis = preset.parameters["phi"]
    exact = theory.threshold(phis, theory.branching, row["infectious_period"], row["rewire_every"])
    bias = Estimate(row["T_c"] - float(exact[phis.index(row["phi"])]), row["T_c_se"])
    expected = PAPER_BIAS * (PAPER_SIDE / row["L"]) ** (2 / 3)
    is_biased = max(abs(bias.value), expected) > bias.error
    return noted(row | columns("bias", bias), BIASED if is_biased else None, _mismatch(preset, row))


def marks_threshold(preset: Preset, values: Row, cutoff: float) -> bool:
    """Whether the crossing of this cutoff can be held against the theory."""
    is_alone = len(preset.cutoffs(values)) == 1
    suits = 1 / SUITING_FACTOR <= cutoff / preset.simulator.scaled_cutoff(values) <= SUITING_FACTOR
    return cutoff <= LARGEST_CUTOFF or (is_alone and suits)


def _mismatch(preset: Preset, row: Row) -> str | None:
    default = preset.simulator.scaled_cutoff(row)
    suiting = f"{default:.3g}" if len(preset.parameters["L"]) == 1 else "one that follows L"
    if row["cutoff"] < default / SUITING_FACTOR:
        return f"the cutoff is too low to suit this L: leave it out, for {suiting}"
    if row["cutoff"] > default * SUITING_FACTOR:
        return (
            "the cutoff is too high to suit this L, so T_c is a level of the size curve and not the threshold"
        )
    return None
