"""The console on a real pseudo-terminal: start-up, latency, its cost to a sweep, and what it sends."""

import statistics
import sys
import time

import numpy as np
import psutil

import episweep
from benchmarks.timing import duration, ratio_row, row
from episweep.presets.catalogue import user_folder
from tests.support.helpers import write_preset
from tests.support.terminal import EPISWEEP, Terminal

EMPTY_APP = """
from textual.app import App
from textual.widgets import Static
class Empty(App):
    def compose(self):
        yield Static("Presets")
Empty().run()
"""
WINDOW = 12


def rows():
    yield from first_frame()
    yield from idle_and_playback()
    yield from during_a_sweep()


def first_frame():
    def seconds_to(command, *texts):
        began, times = time.perf_counter(), []
        with Terminal(command) as terminal:
            for text in texts:
                terminal.expect(text)
                times.append(time.perf_counter() - began)
        return times

    rounds = [
        seconds_to(EPISWEEP, "Presets", "A first look")
        + seconds_to([sys.executable, "-c", EMPTY_APP], "Presets")
        for _ in range(9)
    ]
    frame, usable, empty = np.array(rounds).T
    yield ratio_row(
        f"First frame / an empty Textual app's (presets are listed at {duration(np.median(usable))})",
        frame,
        empty,
        at_most=1.5,
    )


def usage(terminal, seconds):
    """The share of a core, and the bytes per second."""
    process = psutil.Process(terminal.process.pid)
    before = sum(process.cpu_times()[:2])
    sent = len(terminal.read(seconds))
    return (sum(process.cpu_times()[:2]) - before) / seconds, sent / seconds


def idle_and_playback():
    with Terminal([*EPISWEEP, "attach", str(episweep.run("quick").path)], 160, 45) as terminal:
        terminal.expect("selected")
        terminal.read(45)  # the outbreak plays to its end
        cpu, sent = usage(terminal, WINDOW)
        yield row("Idle: % of a core", "monitor, finished run", 100 * cpu, at_most=2)
        yield row("Idle: bytes per second", "the same", sent, at_most=100)
        rates = []
        terminal.send("3")
        for keys in ("", "eT=0.3 phi=0.3\r", "eT=0.51 phi=0.00002\r", "eT=0.4 phi=0.1\r+++"):
            terminal.send(keys[:1])
            terminal.read(0.5)
            terminal.send(keys[1:])
            terminal.read(1.5)
            rates += [usage(terminal, 4)[1] / 1000 for _ in range(3)]
        yield row("Lattice playback at 160x45: kB/s", "worst 4 s of four outbreaks", max(rates), at_most=50)


def during_a_sweep():
    """The share of the machine that the worker threads get, which a noisy neighbour does not disturb."""
    preset = episweep.load_preset("thresholds", {"precision": 0.00003, "name": "long"}).to_document()
    file = write_preset(user_folder() / "long.toml", preset)

    def workers_share(terminal):
        process = psutil.Process(terminal.process.pid)

        def times():
            return {thread.id: thread.user_time + thread.system_time for thread in process.threads()}

        terminal.read(3)
        before = times()
        terminal.read(WINDOW)
        spent = sorted(seconds - before.get(thread, 0) for thread, seconds in times().items())
        return sum(spent[-episweep.open_run("long").progress.workers :]) / WINDOW

    with Terminal([*EPISWEEP, "run", file]) as terminal:
        terminal.expect("left")
        alone = workers_share(terminal)
    with Terminal(EPISWEEP, 160, 45) as terminal:
        terminal.expect("long")
        terminal.send("G\r")
        terminal.expect("left")
        watched = workers_share(terminal)
        yield row(
            "The monitor's cost to a sweep: % of its workers' CPU time",
            f"{watched:.2f} / {alone:.2f} cores",
            100 * (1 - watched / alone),
            at_most=10,
        )
        for name, pane, keys in (
            ("moving in the preset list", "1", (("g", "A first look"), ("j", "Static against"))),
            ("changing pane", "2", (("5", "state"), ("2", "runs, "))),
        ):
            terminal.send(pane)
            terminal.read(2)
            seconds = [latency(terminal, *keys[press % 2]) for press in range(80)]
            work = f"Key to answer, {name}, all cores sweeping: ms, 95th percentile"
            yield row(
                work,
                f"median {duration(statistics.median(seconds))}",
                1000 * np.percentile(seconds, 95),
                at_most=50,
            )


def latency(terminal, key, answer):
    terminal.read(0.15)
    began = time.perf_counter()
    terminal.send(key)
    terminal.expect(answer)
    return time.perf_counter() - began
