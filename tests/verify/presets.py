"""Every shipped preset runs to its end, and gives the figures that the manual promises of it."""

import re
import shlex
from pathlib import Path

import episweep
from benchmarks.scaling import finished
from tests.support.helpers import invoke
from tests.verify.check import Check

RUN_ELSEWHERE = ("paper-full", "paper-fast")
"""The staging checks run the second, and a sample of the first."""
COMPILING = ("snapshots", "synergy-quick", "sars-quick", "network-quick", "contacts-quick")
"""Run once beforehand, so that the times printed leave out compilation."""


def paper_figures():
    """Each one's preset, key and options."""
    page = (Path(__file__).parents[2] / "docs/papers.md").read_text()
    return re.findall(r"\| `([\w-]+)` \| `([\w-]+)` \|(?: `(.*)`)? \|", page)


def checks():
    names, faults = [name for name in episweep.list_presets() if name not in RUN_ELSEWHERE], []
    for name in COMPILING:
        finished(name)
    for name in names:
        seconds, memory = finished(name)
        print(f"<!-- {name}: {seconds:.0f} s, {memory:.0f} MB -->", flush=True)
        for key, options in [("all", ""), *(row[1:] for row in paper_figures() if row[0] == name)]:
            shown = invoke("show", name, "--figure", key, *shlex.split(options))
            faults += [f"{name} {key}"] * bool(
                shown.exit_code or re.search("No data yet|Nothing to show", shown.stdout)
            )
    measured = f"{len(names)} presets, {len(paper_figures())} figures; missing: {', '.join(faults) or 'none'}"
    yield Check(
        "Shipped presets, and the papers' figures", measured, "none is missing", not faults, "the manual"
    )
