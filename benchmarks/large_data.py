"""Reading and running files of ten million rows, and of a tenth of that."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.scaling import measured
from benchmarks.timing import duration, ratio_row, row

TIMED = """
import sys, time, pandas, episweep.api.inspection
began = time.process_time()
{}
print(time.process_time() - began)
"""
OURS = "episweep.load_preset(sys.argv[1])"
PANDAS = "pandas.factorize(pandas.read_csv(sys.argv[1], header=None).to_numpy().ravel('K'))"


def rows():
    rng = np.random.default_rng(1)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "data.csv"
        for count in (10**6, 10**7):
            links = pd.DataFrame(rng.integers(count // 5, size=(count, 2)))
            for names, table in (("numbers", links), ("text", "u" + links.astype(str))):
                table.to_csv(path, header=False, index=False)
                times = [[seconds_for(code, path) for code in (OURS, PANDAS)] for _ in range(3)]
                work = f"Reading {count:,} links named by {names}"
                yield ratio_row(f"{work}: episweep / pandas", *zip(*times, strict=True))
                yield whole_run("The same, read and run on two threads", path, T=0.05, runs=10**5)
            people = rng.integers(count // 1000, size=(2, count))
            contacts = {"time": 20 * np.sort(rng.integers(10**5, size=count)), "i": people[0], "j": people[1]}
            pd.DataFrame(contacts).to_csv(path, index=False)
            yield whole_run(
                f"{count:,} contacts, three timings", path, p=0.01, infectious_period=40_000, runs=10**5
            )


def seconds_for(code, path):
    return float(subprocess.check_output([sys.executable, "-P", "-c", TIMED.format(code), path]))


def whole_run(work, path, **settings):
    seconds, memory, code = measured(str(path), **settings)
    assert code == 0
    return row(f"Peak MB: {work[0].lower()}{work[1:]}", duration(seconds), memory)
