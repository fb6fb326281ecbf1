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
TABLE_APP = """
import os, random
os.environ["TEXTUAL_FPS"] = "240"
from episweep.tui.cli.console import keep_pauses_short
from episweep.tui.console.theme import ThemedApp
from episweep.tui.console.widgets.table_view import TableView
from episweep.tui.drawing.look import Look
from episweep.tui.drawing.table import Table
class Long(ThemedApp):
    CSS = "Lines { height: 1fr; }"
    def compose(self):
        yield TableView()
    def on_mount(self):
        rows = [{name: random.random() for name in ("a", "a_se", "b", "b_se", "c")} for _ in range(100_000)]
        self.query_one(TableView).show(Table("", rows))
keep_pauses_short()
Long(Look()).run()
"""
WINDOW = 12


def rows():
    yield from first_frame()
    yield from idle_and_playback()
    yield from during_a_sweep()
    yield from long_table()


def first_frame():
    """Until the list is on screen, and has answered a key."""

    def seconds_to(command, text, key="", answer=""):
        began = time.perf_counter()
        with Terminal(command) as terminal:
            terminal.expect(text)
            terminal.send(key)
            terminal.expect(answer)
            return time.perf_counter() - began

    rounds = [
        (
            seconds_to(EPISWEEP, "size-curves", "j", "Static against"),
            seconds_to([sys.executable, "-c", EMPTY_APP], "Presets"),
        )
        for _ in range(9)
    ]
    yield ratio_row("The preset list has taken a key / an empty Textual app's start", *np.array(rounds).T)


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
        yield row("Idle: % of a core", "monitor, finished run", 100 * cpu)
        yield row("Idle: bytes per second", "the same", sent)
        rates = []
        terminal.send("3")
        for keys in ("", "eT=0.3 phi=0.3\r", "eT=0.51 phi=0.00002\r", "eT=0.4 phi=0.1\r+++"):
            terminal.send(keys[:1])
            terminal.read(0.5)
            terminal.send(keys[1:])
            terminal.read(1.5)
            rates += [usage(terminal, 4)[1] / 1000 for _ in range(3)]
        yield row("Lattice playback at 160x45: kB/s", "worst 4 s of four outbreaks", max(rates))


def during_a_sweep():
    """The share of the machine that the worker threads get, which a noisy neighbour does not disturb."""
    preset = episweep.load_preset("thresholds", {"precision": 0.00001, "name": "long"}).to_document()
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
        terminal.expect("size-curves")
        terminal.send("G")
        terminal.expect("long")
        terminal.send("\r")
        terminal.expect("left")
        watched = workers_share(terminal)
        yield row(
            "The monitor's cost to a sweep: % of its workers' CPU time",
            f"{watched:.2f} / {alone:.2f} cores",
            100 * (1 - watched / alone),
        )
        yield row("The monitor of a running sweep: kB/s", "160x45", usage(terminal, WINDOW)[1] / 1000)
        for name, opening, keys in (
            ("moving in the preset list", "1", (("g", "A first look"), ("j", "Static against"))),
            ("changing pane", "2", (("5", "state"), ("2", "outbreaks, "))),
            ("a plot's cursor", "4\r", (("j", "dynamic  phi"), ("k", "static  phi"))),
            ("zooming a plot", "+", (("+", "┤"), ("-", "┤"))),
        ):
            terminal.send(opening[0])
            terminal.read(2)
            terminal.send(opening[1:])
            yield latency_row(
                f"{name}, all cores sweeping", terminal, keys, pause=0.5 if "zoom" in name else 0.15
            )
        sent = 0
        for press in range(100):
            terminal.send("+-"[press // 3 % 2])
            sent += len(terminal.read(0.1))
        yield row("Zooming with a key held: kB/s", "160x45, for 10 s", sent / 10_000)


def long_table():
    with Terminal([sys.executable, "-c", TABLE_APP], 160, 45) as terminal:
        terminal.expect("1/100,000")
        yield latency_row("scrolling 100,000 rows", terminal, (("G", "100,000/"), ("g", "1/100,000")))
        keys = (("sj", "2/100,000"),) * 2
        yield latency_row("while 100,000 rows are sorted", terminal, keys, pause=0.4)


def latency_row(name, terminal, keys, pause=0.15):
    seconds = [latency(terminal, *keys[press % 2], pause) for press in range(80)]
    return row(
        f"Key to answer, {name}: ms, 95th percentile",
        f"median {duration(statistics.median(seconds))}",
        1000 * np.percentile(seconds, 95),
    )


def latency(terminal, key, answer, pause):
    terminal.read(pause)
    began = time.perf_counter()
    terminal.send(key)
    terminal.expect(answer)
    return time.perf_counter() - began
