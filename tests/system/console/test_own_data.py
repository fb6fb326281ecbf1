"""The user's data in the console."""

from pathlib import Path

import episweep
from tests.support.console import choose, console, fill, in_event_loop
from tests.support.helpers import write_preset
from tests.support.networks import data


@in_event_loop
async def test_a_network_is_opened_studied_and_replayed():
    path = data.network_file([(f"[b]{a}", f"[b]{b}", weight) for a, b, weight in data.links()])
    async with console((110, 40)) as user:
        await user.press("o")
        await user.answer(path)
        await user.sees(
            "network (edge list)", "weight = weight", "Numbers of neighbours", "moving links shift"
        )
        Path(path).unlink()
        await user.press("e")
        await fill(user, "precision", "4%")
        await fill(user, "first_cases", "2")
        await user.sees("Ready: 1 threshold")
        await user.press("enter")
        await user.sees("links finished")
        await user.press("4")
        await user.sees("<k>/<k(k-1)> =", "T_c =")
        await user.press("3")
        await user.sees("as given", "links shuffled", "phi=0 ")
        await user.press("}")
        await user.sees("phi=0.1", "rewired every 0.25", "by mobile link")
        await user.press("t")
        await user.sees("2 first cases", "person [b]")
    assert episweep.open_run("latest").preset.threshold.precision == 0.04


@in_event_loop
async def test_an_unclear_file_is_asked_about_and_contacts_play_on_their_clock():
    Path("bare.txt").write_text("1 2 50\n2 3 10\n1 2 70\n3 1 20\n")
    async with console() as user:
        await user.press("o")
        await user.answer("bare.txt")
        await user.sees("--set input.columns=source,target,time")
        await user.answer("bare.txt --set input.columns=source,target,time --set 'input.time_unit=5 min'")
        await user.sees("resolution 50 min", "real timing shifts")
        await user.press("pagedown", "j", "enter")
        await user.sees("bare-sizes finished")
        await choose(user, "contacts-quick")
        await user.press("v")
        await user.sees("recorded day ", "static day ", "infectious_period=21600")


@in_event_loop
async def test_a_preset_with_a_large_file_is_read_only_when_it_is_started(tmp_path):
    path = data.network_file([(node, node + 1, 1) for node in range(200_000)])
    document = {"model": "network", "runs": 5, "parameters": {"graph": path, "T": 0.1}}
    write_preset(tmp_path / "config/episweep/presets/zz-large.toml", document)
    async with console() as user:
        await choose(user, "zz-large")
        await user.sees("links.csv is large")
        await user.press("enter")
        await user.sees("zz-large finished")
