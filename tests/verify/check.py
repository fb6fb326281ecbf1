"""One row of the verification table."""

import math
from dataclasses import dataclass

from episweep.analysis.estimators import format_estimate


@dataclass
class Check:
    name: str
    measured: str
    rule: str
    passed: bool
    paper: str = ""
    theory: str = ""

    def __str__(self):
        verdict = "pass" if self.passed else "**MISS**"
        cells = self.name, self.paper, self.theory, self.measured, self.rule, verdict
        return f"| {' | '.join(cells)} |"


def near(name, value, error, expected, tolerance, paper="", theory=None):
    theory = f"{expected:.5g}" if theory is None else theory
    passed = value is not None and abs(value - expected) <= tolerance
    return Check(name, format_estimate(value, error), f"within {tolerance:g}", passed, paper, theory)


def consistent(name, scores, paper="", theory=""):
    """`scores` are differences in units of their standard errors."""
    worst, rms = max(map(abs, scores)), math.sqrt(sum(score**2 for score in scores) / len(scores))
    return Check(
        name,
        f"{len(scores)} values: worst {worst:.1f} s.e., rms {rms:.2f}",
        "all within 4 s.e.",
        worst <= 4,
        paper,
        theory,
    )


def pick(rows, **values):
    (row,) = [row for row in rows if all(row.get(name) == value for name, value in values.items())]
    return row
