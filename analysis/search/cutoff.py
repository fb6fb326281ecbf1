"""Where mean size / N crosses a cutoff (Ochab and Góra 2011), by search."""

from episweep.analysis.search.crossing import RUNS_AT_AN_END, find_flanks, is_beyond, refine, what_was_reached
from episweep.analysis.search.probe import Curve, F, Level, Search, Steps, compare

WORK_AT_AN_END = 200_000
"""Where outbreaks are small, many are needed to say what was reached, and they are cheap."""


def cutoff_search(search: Search[F]) -> Steps[F]:
    assert search.cutoff is not None
    curve = search.curve()
    level = search.cutoff * curve.nodes
    if reason := why_unreachable(curve, level):
        return search.report(None, reason)
    finding: F = yield from level_search(curve, level)
    return finding


def level_search(curve: Curve, level: float) -> Steps[F]:
    """Where the statistic that the search follows is `level`."""
    search: Search[F] = curve.search
    sharp = Level(level, 0.01, search.question.statistic)
    low, high = yield from find_flanks(curve, level)
    for end, side, words in zip(search.range, (1, -1), ("above", "below"), strict=True):
        if end in (low, high) and (yield from compare(curve, end, sharp)) == side:
            yield curve.ask_within_budget(
                {end: max(RUNS_AT_AN_END, WORK_AT_AN_END / curve.work_per_run(end))}
            )
            if is_beyond(curve, end, level, side):
                return search.report(None, what_was_reached(curve, end, level, words))

    return (yield from refine(curve, low, high, level, lambda _, place: search.measured(place)))


def why_unreachable(curve: Curve, level: float) -> str | None:
    """What rules out a crossing before any outbreak is simulated."""
    if level <= 1:
        return f"no crossing: the first case alone is above the cutoff, since 1/N = {1 / curve.nodes:.3g}"
    if level <= curve.first_cases * (1 + 1e-9):
        return f"no crossing: the {curve.first_cases} first cases alone reach the cutoff"
    if level >= curve.nodes:
        return "no crossing: on so small a lattice the cutoff is above 1, so use L = 10 or more"
    return None
