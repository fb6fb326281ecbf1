"""Where results go next: DataFrames, figures for a paper, a real Jupyter kernel, and the shell's Tab."""

import os
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest
from jupyter_client.manager import KernelManager

import episweep
from episweep.api.pictures import typeset
from tests.support.helpers import endless, grid, invoke, search, wait_until
from tests.support.networks import data


def test_every_table_is_a_data_frame():
    run = episweep.run(search())
    assert run.to_pandas("thresholds")["T_c"].tolist() == [row["T_c"] for row in run.thresholds]
    assert len(run.to_pandas()) == len(run.points) and run.to_pandas("fits")["v"][0] == run.fits["v"]
    with pytest.raises(episweep.InputError, match="Did you mean 'thresholds'"):
        run.to_pandas("threshold")
    own = episweep.run(data.network_file([("007", "7", 1)]), {"T": 1, "runs": 3})
    assert own.to_pandas("nodes", runs=2)["node"].tolist() == ["7", "007"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("T_c - static theory", "$T_c$ - static theory"),
        ("phi=0.1 beta* = 2", r"$\phi$=0.1 $\beta_{*}$ = 2"),
        ("alpha_c at L=64", r"$\alpha_c$ at $L$=64"),
        ("20 s, alpha.csv, my-phi, $5, v2", r"20 s, alpha.csv, my-phi, \$5, v2"),
    ],
)
def test_symbols_are_typeset_and_other_text_is_not(text, expected):
    assert typeset(text) == expected


def test_vector_files_keep_their_text():
    run = episweep.run(search())
    run.plot().savefig("figure.svg")
    texts = [
        "".join(one.itertext()).strip() for one in ElementTree.parse("figure.svg").iterfind(".//{*}text")
    ]
    assert "Epidemic threshold" in texts and "ϕ" in texts and "phi" not in "".join(texts)
    pdf = invoke("export", "--format", "pdf").stdout_bytes
    assert b"/FontFile2" in pdf and b"/Type3" not in pdf


def test_in_a_real_kernel_a_run_shows_itself_and_can_be_interrupted(tmp_path, monkeypatch):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))
    manager = KernelManager(ip="127.0.0.1", connection_file=str(tmp_path / "kernel.json"))
    manager.start_kernel()
    client = manager.client()

    def cell(code, each=lambda content: None):
        found = []
        client.execute_interactive(
            code, timeout=120, output_hook=lambda said: (found.append(said["content"]), each(said["content"]))
        )
        latest = {key: value for part in found for key, value in (part | part.get("data", {})).items()}
        return latest | {"text": "".join(part.get("text", "") for part in found)}  # it comes in pieces

    def interrupt_once_it_works(content, done=[]):  # noqa: B006
        if "left" in content.get("text", "") and not done:
            done.append(manager.interrupt_kernel())

    try:
        client.start_channels()
        client.wait_for_ready(60)
        shown = cell(f"import episweep; run = episweep.run({grid() | {'title': '<b>'}}, progress=True); run")
        assert (
            "100% 800 runs" in shown["text"]
            and "&lt;b&gt;" in shown["text/html"]
            and "±" in shown["text/html"]
        )
        assert "image/png" in cell("run.plot()") and "mean_size_se" in cell("run.to_pandas()")["text/html"]
        stopped = cell(f"episweep.run({endless()}, progress=True)", interrupt_once_it_works)
        assert stopped["ename"] == "KeyboardInterrupt" and "episweep.resume(" in "".join(stopped["traceback"])
        wait_until(lambda: episweep.open_run("endless").state == "paused")
        assert "100% 1,200 runs" in cell("episweep.resume(run, runs=300, progress=True);")["text"]
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)


def test_tab_completes_presets_runs_and_parameters(monkeypatch):
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    episweep.run(grid(5))
    data.network_file(name="net.csv")
    expected = {
        "run sars-q": "sars-quick",
        "run net.": "net.csv",
        "run synergy-quick --set bo": "bonds=",
        "run net.csv --set input.ti": "input.time_unit=",
        "show gri": f"grid {episweep.open_run('grid').name}",
        "export grid --at rew": "rewire_every=",
        "show grid --figure cou": "course",
        "run nothing --set ": "",
    }
    script = invoke("completion", "bash").stdout + "".join(
        f"\nCOMP_WORDS=(episweep {typed}); COMP_CWORD={len(typed.split(' '))}; COMPREPLY=()"
        '\n_episweep_completion episweep 2>/dev/null; echo "${COMPREPLY[*]}"'
        for typed in expected
    )
    printed = subprocess.run(["bash", "-c", script], capture_output=True, text=True).stdout
    assert printed.splitlines() == list(expected.values())
    assert all("_EPISWEEP_COMPLETE" in invoke("completion", shell).stdout for shell in ("zsh", "fish"))


def test_the_rough_estimate_is_among_the_theories():
    assert episweep.theory(phi=0.25, infectious_period=4)[0]["T_rough"] == 1 / 8


def test_a_comparison_shows_itself_as_tables():
    html = episweep.compare(*(episweep.run(search(L=L), {"name": f"L{L}"}) for L in (40, 50)))._repr_html_()
    assert "B: L50" in html and "<td>40</td><td>50</td>" in html and "<th>difference</th>" in html
