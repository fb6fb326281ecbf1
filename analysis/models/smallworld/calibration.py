"""Which cutoff puts a lattice's static thresholds on the theory, as Ochab and Góra found for L = 500."""

import math
from dataclasses import replace

import numpy as np

from episweep.analysis.figure import grouped
from episweep.analysis.models.smallworld import theory
from episweep.analysis.models.smallworld.records import CutoffFit, SmallWorldFinding, SmallWorldResults
from episweep.analysis.search.crossing import find_flanks, refine
from episweep.analysis.search.local_fit import LocalFit
from episweep.analysis.search.probe import Search, Steps, tidy
from episweep.analysis.search.version1 import cutoff as first_cutoff
from episweep.analysis.statistics.estimators import MISSING, Estimate, values_and_errors


def calibration_search(search: Search[SmallWorldFinding]) -> Steps[SmallWorldFinding]:
    """Measure mean size / N, and its slope, at one network's theoretical threshold."""
    curve = search.curve()
    T = tidy(float(theory.threshold(search.fixed["phi"])))
    yield curve.ask({T: 2048})
    level = max(1.1, curve.mean(T).value)
    low, high = yield from find_flanks(curve, level)

    def finding(fit: LocalFit, _: object) -> SmallWorldFinding:
        log_mean, relative_error = fit.log_mean(T)
        cutoff = math.exp(log_mean) / curve.nodes
        report = search.report(None, search.shortfall(fit.error_along_axis(T)))
        matching = Estimate(cutoff, cutoff * relative_error)
        return replace(report, T_theory=T, matching_cutoff=matching, log_slope=fit.slope(T))

    if search.preset.search_version == 1:
        return (yield from first_cutoff.refine(curve, low, high, lambda _: T, finding))
    return (yield from refine(curve, low, high, level, finding, place=T))


def common_cutoff(results: SmallWorldResults) -> list[CutoffFit]:
    """For each lattice, the one cutoff whose thresholds are nearest the theory in least squares.

    No one cutoff suits every φ, so its error includes their scatter, which more runs would not shrink.
    """
    fits = []
    usable = [one for one in results.findings if one.log_slope and one.log_slope.value > 0]
    for values, rows in grouped(usable, ["L", "infectious_period"]):
        cutoff, error = values_and_errors(one.matching_cutoff or MISSING for one in rows)
        slope, _ = values_and_errors(one.log_slope or MISSING for one in rows)
        weight = slope**-2 / np.sum(slope**-2)
        best = math.exp(weight @ np.log(cutoff))
        offsets = np.log(best / cutoff) / slope
        offset_errors = error / cutoff / slope
        misfit = math.sqrt(np.mean(offsets**2))
        misfit_error = (
            float(np.linalg.norm(offsets * offset_errors)) / (len(rows) * misfit) if misfit > 1e-9 else 0.0
        )
        noise = np.linalg.norm(weight * error / cutoff)
        scatter = math.sqrt(weight @ np.log(cutoff / best) ** 2)
        fit = CutoffFit(
            settings=values,
            cutoff=Estimate(best, best * math.hypot(noise, scatter)),
            rms_offset=Estimate(misfit, misfit_error),
        )
        spread = f"no one cutoff suits every phi: they spread from {cutoff.min():.2g} to {cutoff.max():.2g}"
        fits.append(fit.noted(spread if len(rows) > 1 else "it suits this phi only"))
    return fits
