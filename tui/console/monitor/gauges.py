"""A sweep's progress, throughput and use of the machine, as lines of text."""

from rich.text import Text

from episweep.analysis.figure import Figure, line
from episweep.api.runs import Run
from episweep.sim.machine import format_bytes
from episweep.sim.store.progress import Progress, Usage
from episweep.tui.console.messages import Situation
from episweep.tui.drawing import words
from episweep.tui.drawing.look import Look
from episweep.tui.drawing.text import plain

BLUE, ORANGE, GREEN = 0, 1, 2
NEARLY_FULL = 0.9
LEVELS, ASCII_LEVELS = "▁▂▃▄▅▆▇█", "_.,:-=+#"


def bar(share: float, width: int, colour: int, look: Look) -> Text:
    filled = round(width * min(1.0, share))
    full, empty = "#-" if look.ascii else "━─"
    return Text.assemble((full * filled, look.colour(colour)), (empty * (width - filled), "dim"))


def headline(run: Run, situation: Situation, width: int, look: Look) -> list[Text]:
    colour = {"running": BLUE, "finished": GREEN}.get(run.state, ORANGE)
    where = run.writer if run.is_live and not situation.is_own else run.name
    title = (plain(run.label or run.preset.title), "bold")
    activity = f" {words.percent(run)}  {plain(words.activity(run, 'outbreaks'))}"
    return [
        Text.assemble(title, "  ", (run.state, look.colour(colour)), (f"  {plain(where)}", "dim")),
        bar(run.progress.fraction, max(10, min(width // 3, width - 64)), colour, look) + activity,
    ]


def brief(run: Run, situation: Situation, width: int, look: Look) -> Text:
    """All of the rest in one line, for a small screen."""
    progress = run.progress
    waiting = [name for name in situation.queue if name != run.name]
    parts = [f"also: {', '.join(waiting)}"] if waiting else []
    if progress.machines:
        parts.insert(0, words.machines(run, width // 2))
    if usage := progress.usage:
        cpu = f"CPU {usage.busy_cpus:.1f}/{usage.allowed_cpus}"
        parts.insert(0, f"{cpu}  memory {format_bytes(usage.memory)}  disk {format_bytes(usage.disk)}")
    spark = Text(sparkline(progress, 6 if waiting else max(10, width // 4), look), look.colour(BLUE))
    gap = "  " if spark else ""
    return Text.assemble(spark, gap, (plain("  ".join(parts)), "dim"))


def sparkline(progress: Progress, width: int, look: Look) -> str:
    """The latest throughput, from zero."""
    rates = [rate for _, rate in progress.history[-width:]]
    levels = ASCII_LEVELS if look.ascii else LEVELS
    top = max(rates, default=0) or 1
    return "".join(levels[round(rate / top * (len(levels) - 1))] for rate in rates)


def throughput(progress: Progress) -> Figure:
    seconds = [moment for moment, _ in progress.history]
    unit, size = ("minutes", 60) if seconds and seconds[-1] > 300 else ("seconds", 1)
    times = [0, *(moment / size for moment in seconds)]
    rates = [0, *(rate for _, rate in progress.history)]
    series = (line("", times, rates, BLUE),) if seconds else ()
    return Figure("throughput", "", unit, "outbreaks per second", series)


def machine(usage: Usage | None, look: Look) -> list[Text]:
    if usage is None:
        return [Text("Machine", "bold"), Text("Not in use.", "dim")]
    gauges = (
        ("CPU", usage.busy_cpus / usage.allowed_cpus, f"{usage.busy_cpus:.1f} of {usage.allowed_cpus}"),
        (
            "memory",
            usage.memory / usage.allowed_memory,
            f"{format_bytes(usage.memory)} of {format_bytes(usage.allowed_memory)}",
        ),
        (
            "disk",
            usage.disk / (usage.disk + usage.free_disk + 1),
            f"{format_bytes(usage.disk)}, {format_bytes(usage.free_disk)} free",
        ),
    )
    lines = [Text("Machine", "bold")]
    for name, share, text in gauges:
        colour = ORANGE if share > NEARLY_FULL and name != "CPU" else GREEN
        lines.append(Text.assemble(f"{name:<7}", bar(share, 16, colour, look), f" {text}"))
    return lines


def queue(run: Run, situation: Situation, width: int) -> list[Text]:
    entries = [
        Text(f"{'queued ' if place else 'running'} {plain(name)}", "" if name == run.name else "dim")
        for place, name in enumerate(situation.queue)
    ]
    if len(entries) > 4:
        entries[3:] = [Text(f"and {len(entries) - 3} more", "dim")]
    cluster = [Text(words.machines(run, width), "dim")]
    return [*cluster, Text("Queue", "bold"), *(entries or [Text("Nothing is waiting.", "dim")])]
