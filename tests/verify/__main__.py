"""`make verify`: the slow statistical checks, as a table. `make verify ONLY=synergy` runs one part."""

import importlib
import sys

from tests.support.sandbox import sandbox

PARTS = ("smallworld", "error_bars", "staging", "synergy", "superspreader")


def main(parts):
    print(
        "| Check | Paper | Theory or reference | Measured | Passes if | Verdict |\n|---|---|---|---|---|---|"
    )
    verdicts = []
    with sandbox():
        for part in parts:
            for check in importlib.import_module(f"tests.verify.{part}").checks():
                print(check, flush=True)
                verdicts.append(check.passed)
    print(f"\n{sum(verdicts)} of {len(verdicts)} passed")
    return not all(verdicts)


if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(PARTS):
        sys.exit(f"No such part: {', '.join(unknown)}. Choose from: {', '.join(PARTS)}.")
    sys.exit(main(sys.argv[1:] or PARTS))
