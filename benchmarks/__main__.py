"""`make bench`: timings as ratios taken in one run. `make bench ONLY=console` runs one part."""

import importlib
import platform
import re
import sys
from pathlib import Path

from episweep.sim.machine import allowed_cpus
from tests.support.sandbox import sandbox

PARTS = (
    "smallworld",
    "other_models",
    "networks",
    "searches",
    "contacts",
    "large_data",
    "scaling",
    "long_sweeps",
    "console",
    "cluster",
)


def main(parts):
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else None
    print(
        f"{model[1] if model else platform.machine()}, {allowed_cpus()} CPUs, Python "
        f"{platform.python_version()}\n"
    )
    print("| Work | Measured | Ratio or value |\n|---|---|---|")
    with sandbox():
        for part in parts:
            for row in importlib.import_module(f"benchmarks.{part}").rows():
                print(row, flush=True)


if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(PARTS):
        sys.exit(f"No such part: {', '.join(unknown)}. Choose from: {', '.join(PARTS)}.")
    main(sys.argv[1:] or PARTS)
