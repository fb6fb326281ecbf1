"""What a threshold by cutoff is off by, and whether the cutoff suits its lattice."""

from collections.abc import Mapping
from dataclasses import replace

from episweep.analysis.models.smallworld import theory
from episweep.analysis.models.smallworld.records import SmallWorldFinding
from episweep.analysis.statistics.estimators import Estimate
from episweep.sim.aliases import Value
from episweep.sim.models.smallworld.model import PAPER_SIDE
from episweep.sim.preset import Preset

SUITING_FACTOR = 2.0
"""A cutoff suits a lattice if it is within this factor of the default."""
PAPER_BIAS = 0.002
"""The most that the paper's cutoff is off on its lattice. It shrinks as the critical window, L^(−2/3)."""
LARGEST_CUTOFF = 0.005
"""A higher cutoff marks a level of the size curve, unless it suits a small lattice."""
BIASED = "biased by the cutoff"


def with_bias(preset: Preset, finding: SmallWorldFinding, cutoff: float) -> SmallWorldFinding:
    """Adds `bias`, and a note of it unless the error is larger than the bias can be."""
    mismatch = _mismatch(preset, finding, cutoff)
    point = finding.point
    T_c, error = finding.threshold
    if not finding.threshold.is_known:
        return finding.noted(mismatch)
    phis = preset.parameters["phi"]
    exact = theory.threshold(phis, theory.branching, point.infectious_period, point.rewire_every)
    bias = Estimate(T_c - float(exact[phis.index(point.phi)]), error)
    is_biased = max(abs(bias.value), PAPER_BIAS * (PAPER_SIDE / point.L) ** (2 / 3)) > error
    return replace(finding, bias=bias).noted(BIASED if is_biased else None, mismatch)


def marks_threshold(preset: Preset, values: Mapping[str, Value], cutoff: float) -> bool:
    """Whether the crossing of this cutoff can be held against the theory."""
    is_alone = len(preset.cutoffs(values)) == 1
    suits = 1 / SUITING_FACTOR <= cutoff / preset.simulator.scaled_cutoff(values) <= SUITING_FACTOR
    return cutoff <= LARGEST_CUTOFF or (is_alone and suits)


def _mismatch(preset: Preset, finding: SmallWorldFinding, cutoff: float) -> str | None:
    default = preset.simulator.scaled_cutoff(finding.settings)
    suiting = f"{default:.3g}" if len(preset.parameters["L"]) == 1 else "one that follows L"
    if cutoff < default / SUITING_FACTOR:
        return f"the cutoff is too low to suit this L: leave it out, for {suiting}"
    if cutoff > default * SUITING_FACTOR:
        return (
            "the cutoff is too high to suit this L, so T_c is a level of the size curve and not the threshold"
        )
    return None
