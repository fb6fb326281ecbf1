"""What staged sampling saves, and what a summary takes."""

import time
import warnings

import episweep
from benchmarks.scaling import BASE, finished, peak_of
from benchmarks.timing import duration, row
from episweep.sim.store.files import bytes_saved

SAMPLED_RUNS = 32


def rows():
    yield campaign()
    seconds, memory = finished("size-curves", rewire_every=0, T=0.28, runs=10**9, keep="summary")
    run = episweep.open_run("latest")
    yield row("Peak MB: 10⁹ runs as a summary", duration(seconds), memory)
    yield row("Their kB on disk", "", bytes_saved(run.path) / 1000)
    yield row("Seconds to export them, from a new process", "", peak_of("export", "latest")[0])
    finished(*BASE, T="0.05 to 0.16 by 0.01", runs=2 * 10**6)
    size = f"{bytes_saved(episweep.open_run('latest').path) / 1e6:.0f} MB on disk"
    yield row("Peak MB: `show` of a run with all outcomes", size, peak_of("show", "latest")[1])


def campaign():
    """Every seventh p of the grid, in turns by phi. The full time is scaled up from fewer runs."""
    preset, staged, full = episweep.load_preset("paper-full"), 0.0, 0.0
    episweep.run("snapshots")  # compile
    warnings.filterwarnings("ignore", "rewire_every has no effect")  # at phi = 0
    for phi in preset.parameters["phi"]:
        part = {"phi": phi, "p": preset.parameters["p"][3::7]}
        began = time.process_time()
        episweep.run("paper-fast", part, threads=1)
        staged += time.process_time() - began
        sample = episweep.run(preset, part | {"runs": SAMPLED_RUNS}, threads=1)
        full += sample._reader.manifest.work_seconds * preset.runs / SAMPLED_RUNS
    measured = f"{7 * full / 3600:.1f} h / {duration(7 * staged)}"
    return row("CPU time: `paper-full` / `paper-fast`", measured, full / staged)
