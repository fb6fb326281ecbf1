"""Racing Holme's C programs `sir` and `tsir`. They and the data come from outside: see docs/speed.md."""

import os
import re
import resource
import statistics
import subprocess
from pathlib import Path

from benchmarks.timing import ROUNDS, Timing, agree, race, ratio_row


class Missing(Exception):
    pass


def located(variable, name=""):
    path = Path(os.environ.get(variable, "")) / name
    if variable not in os.environ or not path.is_file():
        raise Missing(f"{name or 'the program'} is not at ${variable}")
    return path


def runs_of(program):
    """It is fixed in the header beside a build."""
    return int(re.search(r"define NAVG (\d+)", program.with_suffix(".h").read_text())[1])


def timed(command, text=None):
    """CPU seconds, and the first two numbers that it prints."""
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    printed = subprocess.run(list(map(str, command)), input=text, capture_output=True, text=True, check=True)
    seconds = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
    return seconds, *map(float, re.findall(r"\d[\d.e+-]*", printed.stdout)[:2])


def against(work, program, arguments, rival, text=None, idle_arguments=None):
    """To allow for a long input, the peer's time with arguments under which nothing spreads is taken off."""
    rounds = []
    for seed in range(1, ROUNDS + 1):
        idle = timed([program, *idle_arguments, seed], text)[0] if idle_arguments else 0
        seconds, size, error = timed([program, *arguments, seed], text)
        rounds.append(((seconds - idle) / runs_of(program), size, error, race(1, ours=rival)["ours"]))
    theirs, sizes, errors, ours = zip(*rounds, strict=True)

    def pooled(sizes, errors):
        return Timing([], [], statistics.mean(sizes), statistics.mean(errors) / ROUNDS**0.5)

    agree(pooled(sizes, errors), pooled([one.size for one in ours], [one.size_error for one in ours]))
    return ratio_row(work, theirs, [one.seconds[0] for one in ours])
