"""The rows of the verification tables: checks, which must pass, and comparisons with the papers."""

import math
from dataclasses import dataclass

from episweep.analysis.statistics.estimators import format_estimate


@dataclass
class Check:
    """Against an exact result or an independent simulation, with a tolerance that was fixed beforehand."""

    HEADINGS = ("Check", "Against", "Measured", "Passes if", "Verdict")
    name: str
    measured: str
    rule: str
    passed: bool
    against: str

    def cells(self):
        return self.name, self.against, self.measured, self.rule, "pass" if self.passed else "**FAIL**"


@dataclass
class Comparison:
    HEADINGS = ("Comparison", "Paper", "Measured", "Distance")
    name: str
    paper: str
    measured: str
    distance: str

    def cells(self):
        return self.name, self.paper, self.measured, self.distance


def near(name, value, error, expected, tolerance, against=None):
    passed = value is not None and abs(value - expected) <= tolerance
    return Check(
        name, format_estimate(value, error), f"within {tolerance:.2g}", passed, against or f"{expected:.5g}"
    )


def all_near(name, differences, tolerance, against):
    """`differences` are each a value and its error.

    The errors are reported, and do not widen the tolerance.
    """
    worst = max(abs(value) for value, _ in differences)
    rms = math.sqrt(sum((value / error) ** 2 for value, error in differences) / len(differences))
    measured = f"{len(differences)} values: at most {worst:.2g} off; rms {rms:.2f} s.e."
    return Check(name, measured, f"within {tolerance:g}", worst <= tolerance, against)


def beside_paper(name, value, error, theirs, their_error=0.0):
    paper = f"{theirs:g} ± {their_error:g}" if their_error else f"{theirs:g}"
    distance = (
        "no value" if value is None else f"{(value - theirs) / math.hypot(error, their_error):+.1f} s.e."
    )
    return Comparison(name, paper, format_estimate(value, error), distance)


def claimed(name, paper, measured, holds):
    return Comparison(name, paper, measured, "agrees" if holds else "differs")


def pick(rows, **values):
    (row,) = [row for row in rows if all(row.get(name) == value for name, value in values.items())]
    return row
