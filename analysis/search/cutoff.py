"""Where mean size / N crosses a cutoff (Ochab and Góra 2011), by search."""

from episweep.analysis.estimators import Estimate, format_estimate
from episweep.analysis.search.crossing import CERTAIN, find_flanks, refine
from episweep.analysis.search.local_fit import LocalFit
from episweep.analysis.search.probe import Curve, F, Level, Search, Steps, compare

RUNS_AT_AN_END = 1024
"""Before a level is given up as out of reach."""


def cutoff_search(search: Search[F]) -> Steps[F]:
    assert search.cutoff is not None
    curve = search.curve()
    level = search.cutoff * curve.nodes
    if reason := why_unreachable(curve, level):
        return search.report(None, reason)
    finding: F = yield from level_search(curve, level, "the cutoff")
    return finding


def level_search(curve: Curve, level: float, name: str) -> Steps[F]:
    """Where the mean size is `level`, which notes call by this name."""
    search: Search[F] = curve.search
    low, high = yield from find_flanks(curve, level)
    for end, side, words in zip(search.range, (1, -1), ("above", "below"), strict=True):
        if end in (low, high) and (yield from _is_beyond(curve, end, level, side)):
            place = f"{search.model.axis} = {search.value(end):g}"
            reached = f"the mean size is {format_estimate(*curve.mean(end))} and not {level:.4g}"
            return search.report(None, f"no crossing: still {words} {name} at {place}, where {reached}")

    def finding(fit: LocalFit, x: float) -> F:
        return search.measured(Estimate(x, fit.error_along_axis(x)))

    return (yield from refine(curve, low, high, level, finding))


def why_unreachable(curve: Curve, level: float) -> str | None:
    """What rules out a crossing before any outbreak is simulated."""
    if level <= 1:
        return f"no crossing: the first case alone is above the cutoff, since 1/N = {1 / curve.nodes:.3g}"
    if level <= curve.first_cases * (1 + 1e-9):
        return f"no crossing: the {curve.first_cases} first cases alone reach the cutoff"
    if level >= curve.nodes:
        return "no crossing: on so small a lattice the cutoff is above 1, so use L = 10 or more"
    return None


def _is_beyond(curve: Curve, end: float, level: float, side: int) -> Steps[bool]:
    """Whether the mean size at an end of the range is on that side of the level: +1 above, and −1 below."""
    if (yield from compare(curve, end, Level(level, 0.01))) != side:
        return False
    yield curve.ask_within_budget({end: RUNS_AT_AN_END})
    if (yield from compare(curve, end, Level(level, 0.01))) != side:
        return False
    mean, error = curve.mean(end)
    return side * (mean - level) > CERTAIN * error
