"""A model that is defined wholly here. If shared code knew any model by name, this one could not run."""

import pickle  # noqa: TID251
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pytest
from pydantic import Field, create_model

import episweep
from episweep.analysis import study
from episweep.analysis.figures import curves
from episweep.analysis.records import Finding
from episweep.analysis.search.cutoff import cutoff_search
from episweep.sim import film, registry
from episweep.sim.data.seating import seats_of
from episweep.sim.kernels.calling import NO_CAPS
from episweep.sim.model import Model
from episweep.sim.point import Point
from episweep.sim.sampling.exact_sums import outbreak_sums
from episweep.sim.traits import Roles, Searching
from tests.support.console import console, in_event_loop
from tests.support.helpers import arrays
from tests.support.networks import data

PEOPLE = 40
SULKING = film.State("K", "sulking", "shaded")


class RumourPoint(Point):
    graph: str = Field(description="A file")
    telling_time: float = Field(default=1.0, ge=0, le=1e9, description="How long each teller goes on")
    chance: float = Field(ge=0, le=1, description="That the next in line is told")


class Rumour(Model):
    """It goes down the list of people until someone is not told. Each teller then sulks, and forgets."""

    name = "rumour"
    point_type = RumourPoint
    outcomes = np.dtype([("size", "<i4"), ("duration", "<f4")])
    roles = Roles(axis="chance", times=("telling_time",), takes_data=True)
    searching = Searching(methods=("cutoff",), default_cutoff=0.1, default_precision="2%")
    definition_keys = ("mood",)

    @classmethod
    def define_point(cls, definition):
        name = definition.tables["mood"]["sulks_for"]
        sulk = float, Field(default=1.0, ge=0, le=1e9, description="How long a teller sulks")
        return create_model("MoodPoint", __base__=RumourPoint, **{name: sulk})

    def nodes(self, point):
        return self.source(point.graph).facts.nodes

    def scaled_cutoff(self, values):
        return 0.1

    def simulate(self, points, seed, first, count, stop, caps=NO_CAPS):
        (point,) = points
        generator = np.random.PCG64(point.stream_key(seed).tolist()).advance(first)
        draws = np.random.Generator(generator).random(count)
        chances_of_more = point.chance ** np.arange(1, self.nodes(point))
        out = np.zeros(count, self.outcomes)
        out["size"] = 1 + (draws[:, None] < chances_of_more).sum(axis=1)
        out["duration"] = out["size"] * point.telling_time
        return out[None]

    def film(self, point, seed, run):
        dataset = self.source(point.graph).load()
        told = np.arange(self.simulate([point], seed, run, 1, None)["size"][0, 0])
        seats, start = seats_of(dataset), told * point.telling_time
        stops = start + point.telling_time
        return film.Film(
            changes=film.Changes.in_turn(start, stops, stops + point.telling_time),
            legend=film.Legend((film.SUSCEPTIBLE, film.INFECTIOUS, SULKING, film.REMOVED)),
            cases=film.Cases(np.zeros(len(told), bool), person=told, infector=told - 1),
            people=film.People(self.nodes(point), dataset.names_of),
            square=film.Square(seats.side, (film.Seating(seats.row[told], seats.column[told]),), seats=seats),
            timeline=film.Timeline(tick=point.telling_time),
        )

    def sums(self, point, outcomes):
        return outbreak_sums(outcomes, self.nodes(point))

    def equivalence_key(self, point):
        return point

    def check(self, point, method):
        pass

    def warm_up(self):
        pass

    def memory(self, point):
        return 0


@dataclass(frozen=True, kw_only=True)
class RumourFinding(Finding):
    NAME = "chance_c"


class RumourStudy(study.Study):
    finding_type = RumourFinding
    figures: ClassVar = {"size": curves.mean_size}
    explanations: ClassVar = {"size": "How many hear it."}
    knobs: ClassVar = {"chance": 0.01, "telling_time": 2}

    def summarise(self, model, point, sample):
        return curves.OutbreakSummary.of(point, sample, model.nodes(point))

    def cost(self, preset, point):
        return 1e-6

    def typical_point(self, preset):
        return study.middle_values(preset) | {"chance": 0.95}

    def contrast(self, values):
        return {"as told": values}

    def search(self, search):
        return cutoff_search(search)

    def search_work(self, preset, fixed):
        return 0.1, 1e4


@pytest.fixture
def preset():
    registry.register(Rumour)
    study.register_study("rumour", RumourStudy)
    path = data.contact_file([(person, person, person + 1) for person in range(PEOPLE - 1)])
    parameters = {"graph": path, "telling_time": "2 days", "gloom": 3}
    own = {"mood": {"sulks_for": "gloom"}, "input": {"time_unit": "1 h"}, "parameters": parameters}
    yield {"name": "rumour", "model": "rumour", "seed": 1, **own}
    del registry.MODELS["rumour"], study.STUDIES["rumour"]


def test_it_runs_a_grid_and_a_search_and_is_saved_and_resumed(preset):
    grid = episweep.run(preset, {"chance": [0.5, 0.8], "runs": 1000})
    for row in grid.points:
        assert abs(row["mean_size"] - 1 / (1 - row["chance"])) < 4 * row["mean_size_se"]
        assert (row["telling_time"], row["gloom"]) == (48, 3)
    longer = episweep.resume(episweep.open_run(grid.path), runs=1500)
    assert arrays(longer.path) == arrays(episweep.run(grid.path / "run.toml", threads=1).path)
    assert len(longer.chain(telling_time="2 days", chance=0.8)) == longer.outcomes(chance=0.8)["size"].max()
    (found,) = episweep.run(preset, {"method": "cutoff"}).thresholds
    assert abs(found["chance_c"] - 0.75) < 4 * found["chance_c_se"] < 0.07


@in_event_loop
async def test_it_is_replayed_in_the_console_with_its_fourth_state(preset):
    run = episweep.run(preset, {"chance": [0.5, 0.95], "runs": 100})
    async with console((120, 40), watching=run.path) as user:
        await user.sees("finished")
        await user.press("3")
        await user.sees("as told", " K 1 ", "sulking/removed")
        await user.press("left_square_bracket")
        await user.sees("chance=0.94")


def test_a_defined_model_and_its_points_cross_to_another_process_and_have_their_own_streams(preset):
    model = episweep.load_preset(preset, {"chance": 0.5, "runs": 1}).simulator
    point = model.point({"graph": "contacts.csv", "chance": 0.5})
    assert pickle.loads(pickle.dumps((model.with_data(()), point))) == (model.with_data(()), point)
    renamed = {"mood": {"sulks_for": "pique"}, "chance": 0.5, "runs": 1}
    del preset["parameters"]["gloom"]
    other = episweep.load_preset(preset, renamed).simulator.point({"graph": "contacts.csv", "chance": 0.5})
    assert other.stream_key(1).tolist() != point.stream_key(1).tolist()


@pytest.mark.parametrize("name", ["size", "runs", "mean_size"])
def test_a_parameter_cannot_take_the_name_of_a_result(preset, name):
    with pytest.raises(episweep.InputError, match=f"{name}: is the name of a result"):
        episweep.load_preset(preset, {"mood": {"sulks_for": name}})
