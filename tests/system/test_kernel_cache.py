"""On a copy of the package, with a small kernel that calls into another file."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import episweep

PROBE = "from episweep.sim import probe; print(probe.answer(), sum(probe.answer.stats.cache_hits.values()))"


@pytest.fixture
def package(tmp_path):
    sim = shutil.copytree(Path(episweep.__file__).parent, tmp_path / "episweep") / "sim"
    (sim / "helper.py").write_text(
        "from episweep.sim.kernels.jit import inlined\n@inlined\ndef value():\n    return 1\n"
    )
    (sim / "probe.py").write_text(
        "from episweep.sim.kernels.jit import kernel\nfrom episweep.sim.helper import value\n"
        "@kernel\ndef answer():\n    return value()\n"
    )
    return sim


def ask(cache, processes=1, before="pass"):
    env = os.environ | {"XDG_CACHE_HOME": str(cache), "NUMBA_CACHE_DIR": "", "PYTHONDONTWRITEBYTECODE": "1"}
    running = [
        subprocess.Popen(
            [sys.executable, "-c", f"{before}; {PROBE}"], env=env, stdout=subprocess.PIPE, text=True
        )
        for _ in range(processes)
    ]
    return [process.communicate()[0].strip() for process in running]


def test_a_crowd_damage_and_an_edit(package, tmp_path):
    cache = tmp_path / "cache"
    assert {answer[0] for answer in ask(cache, processes=3)} == {"1"}
    (file,) = cache.rglob("*.nbc")
    whole = file.read_bytes()
    code = whole.index(b"\x7fELF") + 64
    for damaged in (whole[: len(whole) // 2], whole[:code] + bytes(200) + whole[code + 200 :]):
        file.write_bytes(damaged)
        assert ask(cache) + ask(cache) == ["1 0", "1 1"]
    (package / "helper.py").write_text((package / "helper.py").read_text().replace("1", "2"))
    assert ask(cache) == ["2 0"]


def test_a_constant_in_another_file_counts_and_comments_do_not(package, tmp_path):
    (package / "numbers.py").write_text("import numpy as np\nSTEP = 1\nTABLE = np.array([10, 20])\n")
    (package / "helper.py").write_text(
        "from episweep.sim import numbers\nfrom episweep.sim.numbers import TABLE\n"
        "from episweep.sim.kernels.jit import inlined\n"
        "@inlined\ndef value():\n    'Its words.'\n    return numbers.STEP + TABLE[1]\n"
    )

    def after(file, old, new):
        (package / file).write_text((package / file).read_text().replace(old, new, 1))
        return ask(tmp_path / "cache")

    assert after("store/lock.py", "import", "# a comment\nimport") == ["21 0"]
    (package / "store/lock.py").write_text("# another comment")
    assert after("helper.py", "():\n    'Its words.'", "():\n    'Others.'\n    # a comment") == ["21 1"]
    assert after("numbers.py", "STEP = 1", "STEP = 2") == ["22 0"]
    assert after("numbers.py", "20]", "30]") == ["32 0"]
    assert after("kernels/jit.py", '"numpy"', '"python"') == ["32 0"]


def test_every_kernels_fingerprint_is_the_same_in_another_process():
    """One that held an address would be compiled at every start."""
    script = (
        "import pkgutil, importlib, episweep.sim.models as models;"
        "from episweep.sim.kernels.fingerprint import fingerprint;"
        "found = pkgutil.walk_packages(models.__path__, 'episweep.sim.models.');"
        "values = [one for module in found for one in vars(importlib.import_module(module.name)).values()];"
        "print(*(fingerprint(one) for one in values if hasattr(one, 'py_func')))"
    )
    first, second = (subprocess.check_output([sys.executable, "-c", script]).split() for _ in range(2))
    assert first == second and len(set(first)) > 50


def test_nowhere_to_write(package, tmp_path):
    (tmp_path / "cache").write_text("not a folder, even to root")
    assert ask(tmp_path / "cache") == ["1 0"]
    assert not list(package.rglob("*.nb?"))


@pytest.mark.parametrize(
    "breakage",
    [
        "from numba.core import caching; del caching._CacheLocator",
        "import numba, llvmlite.binding as b; numba.njit(lambda: 0)(); b.get_host_cpu_features = None",
    ],
    ids=["private-class", "cpu-query"],
)
def test_without_numbas_help_there_is_no_cache(breakage, package, tmp_path):
    assert ask(tmp_path / "cache", before=breakage) == ["1 0"]
    assert not list(tmp_path.rglob("*.nbc"))
