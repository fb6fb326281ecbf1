"""In what order batches are handed out."""

from types import SimpleNamespace

from episweep.sim.plan import Demand, Stage
from episweep.sim.registry import get_model
from episweep.sim.running.scheduler import Scheduler
from episweep.sim.sampling.collected import Counts


def test_tracks_go_in_order_but_for_short_batches_which_go_first():
    model = get_model("smallworld")

    def track(T, runs):
        yield Stage([Demand((model.point({"T": T}),), runs, 1e-3)], 0.0, None)

    tracks = [track(0.1, 90), track(0.2, 90), track(0.3, 2), track(0.4, 90), track(0.5, 2)]
    scheduler = Scheduler(SimpleNamespace(is_piloted=False, tracks=lambda _: tracks), Counts(), 0)
    while scheduler.advance():
        pass
    taken = scheduler.take(seconds=100, idle_workers=1)
    assert [batch.points[0].T for _, batch in taken] == [0.3, 0.5, 0.1, 0.2, 0.4]
