"""Where mean size / N crosses a cutoff (Ochab and Góra 2011), by one parabola across a wide window."""

import math
from collections.abc import Callable

from episweep.analysis.search.crossing import find_flanks
from episweep.analysis.search.cutoff import why_unreachable
from episweep.analysis.search.local_fit import LocalFit
from episweep.analysis.search.probe import Curve, F, Level, Search, Steps, compare, tidy
from episweep.analysis.statistics.estimators import Estimate

FLANK_SHARE = 1 / 8
SLOPE_PRECISION = 0.1
"""An error along the axis is only as good as the slope, so a search goes on until it has that too."""
FIRST_RUNS = 512


def cutoff_search(search: Search[F]) -> Steps[F]:
    assert search.cutoff is not None
    curve, axis = search.curve(), search.question.parameter
    level = search.cutoff * curve.nodes
    if reason := why_unreachable(curve, level):
        return search.report(None, reason)
    low, high = yield from find_flanks(curve, level)
    lowest, highest = search.range
    for end, side, words in ((lowest, 1, "above"), (highest, -1, "below")):
        if end in (low, high) and (yield from compare(curve, end, Level(level, 0.01))) == side:
            return search.report(
                None, f"no crossing: still {words} the cutoff at {axis} = {search.value(end):g}"
            )

    def finding(fit: LocalFit, x: float) -> F:
        error = fit.error_along_axis(x)
        if x in (fit.low, fit.high) or not math.isfinite(error):
            return search.report(None, "no crossing: the mean size does not rise through the cutoff")
        return search.measured(Estimate(x, error))

    return (yield from refine(curve, low, high, lambda fit: fit.crossing(level), finding))


def refine(
    curve: Curve,
    low: float,
    high: float,
    aim: Callable[[LocalFit], float],
    finding: Callable[[LocalFit, float], F],
) -> Steps[F]:
    """Spend runs where `aim` points, and a few on the flanks, until the error along the axis is small."""
    search = curve.search
    lowest, highest = search.range
    if high - low < 1e-5:
        low, high = max(lowest, tidy(low - 1e-5)), min(highest, tidy(high + 1e-5))
    centre, total, extra, widenings = tidy((low + high) / 2), FIRST_RUNS, FIRST_RUNS, 0
    while True:
        flank_runs = max(FIRST_RUNS / 2, FLANK_SHARE * total)
        yield curve.ask({low: flank_runs, high: flank_runs, centre: curve.runs.get(centre, 0) + extra})
        fit = LocalFit.of(curve, low, high)
        x, width = aim(fit), high - low
        slope = fit.slope(x)
        slope_shortfall = slope.error / (SLOPE_PRECISION * slope.value) if slope.value > 0 else math.inf
        is_too_narrow = slope_shortfall > 4 and total > 4 * FIRST_RUNS
        if (is_too_narrow or not low + width / 10 < x < high - width / 10) and widenings < 12:
            reach = width if is_too_narrow else width / 2  # the bisection was misled
            low, high = max(lowest, tidy(min(low, x - reach))), min(highest, tidy(max(high, x + reach)))
            widenings, extra = widenings + 1, 0
            continue
        row = finding(fit, x)
        error = max(fit.error_along_axis(x), search.precision * slope_shortfall)
        factor = search.growth(error if total > FIRST_RUNS else math.inf, total, row)
        if factor is None:
            return row
        extra = math.ceil(total * (factor - 1))
        total += extra
        if abs(x - centre) > width / 20 and low < tidy(x) < high:
            centre = tidy(x)
