"""Short phrases about runs and presets."""

from itertools import accumulate

from episweep.analysis.planning.plans import estimate_work
from episweep.api.runs import Run
from episweep.sim.machine import allowed_cpus
from episweep.sim.preset import Preset
from episweep.sim.store.progress import Progress
from episweep.tui.drawing.text import amount, counted, duration, plain

SPINNER = "|/-\\"


def rough_time(preset: Preset) -> str:
    return "~" + duration(float(f"{estimate_work(preset).cpu_seconds / allowed_cpus():.1g}"))


def workload(preset: Preset) -> str:
    what = f"{counted(preset.size, 'point')} of {counted(preset.runs or 0, 'outbreak')}"
    if preset.is_search:
        what = counted(preset.searches, "threshold")
    return f"{what}, {rough_time(preset)} on {counted(allowed_cpus(), 'CPU')}"


def activity(run: Run, unit: str = "runs") -> str:
    """What a run is doing, or has done, in one line."""

    progress = run.progress
    if run.state == "running" and not progress.workers:
        turn = SPINNER[int(2 * progress.seconds_waited) % len(SPINNER)]
        return f"{turn} {progress.waiting_for or 'starting'} ({duration(progress.seconds_waited)})"
    parts = [f"{amount(progress.runs)} {unit}"]
    if run.state == "running":
        parts.append(f"{amount(progress.runs_per_second)}/s on {counted(progress.workers, 'worker')}")
        if left := time_left(progress):
            parts.append(f"{left} left")
    elif run.seconds:
        parts[0] += f" in {duration(run.seconds)}"
    return ", ".join(parts)


def time_left(progress: Progress) -> str:
    """A range, unless the estimate is good to about a quarter."""
    if progress.seconds_left is None:
        return ""
    least, most = progress.seconds_left_range or (progress.seconds_left,) * 2
    first = duration(least)
    second = duration(most)
    if most <= 1.6 * least or first == second:
        return duration(progress.seconds_left)
    number, unit = first.split()
    return f"{number if second.endswith(unit) else first} to {second}"


def machines(run: Run, width: int) -> str:
    """A cluster's workers with their threads and throughput, as many as fit."""
    entries = [f"{m.name} x{m.threads} {amount(m.runs_per_second)}/s" for m in run.progress.machines]
    fitting = sum(used <= width - 10 for used in accumulate(len(entry) + 3 for entry in entries))
    shown = entries[:fitting]
    if fitting < len(entries):
        shown.append(f"+{len(entries) - fitting} more")
    return plain("   ".join(shown))


def percent(run: Run) -> str:
    return f"{int(100 * run.progress.fraction)}%"


def status_line(run: Run) -> str:
    writer = f" ({run.writer})" if run.is_live else ""
    warning = f"; {run.progress.warning}" if run.progress.warning else ""
    return plain(f"{run.name}: {run.state}, {percent(run)}, {activity(run)}{writer}{warning}")
