"""`make verify`: the slow statistical checks, and comparisons with the papers. ONLY=synergy runs one part."""

import importlib
import sys

from tests.support.sandbox import sandbox
from tests.verify.check import Check, Comparison

PARTS = (
    "smallworld",
    "synergy",
    "superspreader",
    "networks",
    "hard_networks",
    "error_bars",
    "staging",
    "kills",
    "presets",
)


def print_row(cells):
    print(f"| {' | '.join(cells)} |", flush=True)


def print_headings(kind):
    print_row(kind.HEADINGS)
    print("|---" * len(kind.HEADINGS) + "|")


def main(parts):
    verdicts, comparisons = [], []
    print_headings(Check)
    with sandbox():
        for part in parts:
            for row in importlib.import_module(f"tests.verify.{part}").checks():
                if isinstance(row, Comparison):
                    comparisons.append(row)
                else:
                    print_row(row.cells())
                    verdicts.append(row.passed)
    print(f"\n{sum(verdicts)} of {len(verdicts)} checks passed\n")
    if comparisons:
        print_headings(Comparison)
    for row in comparisons:
        print_row(row.cells())
    return not all(verdicts)


if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(PARTS):
        sys.exit(f"No such part: {', '.join(unknown)}. Choose from: {', '.join(PARTS)}.")
    sys.exit(main(sys.argv[1:] or PARTS))
