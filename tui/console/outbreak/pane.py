"""Watching one outbreak closely."""

from dataclasses import replace
from functools import partial

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding

from episweep.api.replay import Outbreak, Scene, time_course
from episweep.readers.typed.documents import parse_typed
from episweep.sim.aliases import Row
from episweep.sim.errors import InputError
from episweep.sim.preset import Preset
from episweep.tui.console.outbreak.chain import Chain
from episweep.tui.console.theme import look_of
from episweep.tui.console.widgets.background import Background, notify
from episweep.tui.console.widgets.boxes import Column
from episweep.tui.console.widgets.dialogs import Prompt
from episweep.tui.console.widgets.figure_view import FigureView
from episweep.tui.console.widgets.lines import Lines
from episweep.tui.console.widgets.pane import Pane
from episweep.tui.console.widgets.player import Player
from episweep.tui.drawing import lattice

SLOWEST, FASTEST = 1 / 64, 16


class OutbreakPane(Pane):
    ABOUT = (
        "A replay of one real outbreak of the open sweep's model, or of the selected preset's. Most "
        "outbreaks near a threshold die at once, so a large one is selected unless you ask for any. A "
        "pixel's grey is the share of its nodes that are removed. It is orange if one of them is "
        "infectious; where that would cover the picture, only the densest are."
    )
    BINDINGS = [
        Binding("space", "pause", "Pause"),
        Binding("space", "play", "Play", tooltip="Play or pause"),
        Binding("full_stop", "step(1)", "Step", key_display=", .", tooltip="Step back or forward"),
        Binding("comma", "step(-1)", show=False),
        Binding("greater_than_sign", "speed(2)", show=False, key_display="< >", tooltip="Slower or faster"),
        Binding("less_than_sign", "speed(0.5)", show=False),
        Binding("home,r", "seek(0)", show=False),
        Binding("end", "seek(1)", show=False, key_display="home end", tooltip="Go to the start or the end"),
        Binding(
            "plus,equals_sign",
            "zoom(1)",
            "Zoom",
            key_display="+ -",
            tooltip="Zoom in, down to single nodes, or out",
        ),
        Binding("minus", "zoom(-1)", show=False),
        Binding(
            "left,h", "pan(0, -1)", show=False, key_display="arrows hjkl", tooltip="Pan around the torus"
        ),
        Binding("right,l", "pan(0, 1)", show=False),
        Binding("up,k", "pan(-1, 0)", show=False),
        Binding("down,j", "pan(1, 0)", show=False),
        Binding(
            "right_square_bracket",
            "nudge(0, 1)",
            "Vary",
            key_display="[ ]",
            tooltip="Lower or raise the first value shown, such as T",
        ),
        Binding("left_square_bracket", "nudge(0, -1)", show=False),
        Binding(
            "right_curly_bracket",
            "nudge(1, 1)",
            show=False,
            key_display="{ }",
            tooltip="Lower or raise the second value, such as phi",
        ),
        Binding("left_curly_bracket", "nudge(1, -1)", show=False),
        Binding("e", "edit", show=False, tooltip="Set any parameter"),
        Binding("n", "next", show=False, tooltip="Another outbreak"),
        Binding("a", "any", show=False, tooltip="Any outbreak, or a selected large one"),
        Binding(
            "g",
            "seating",
            "Grouping",
            tooltip="Lay people out by grouping A or B. (now) marks where they meet",
        ),
        Binding(
            "t", "chain", "Tree", tooltip="Browse and export the chain of infection, where it is recorded"
        ),
        Binding("c", "curves", "Curves", tooltip="Show or hide the S, I and R curves"),
    ]

    def compose(self) -> ComposeResult:
        self.scene: Scene | None = None
        self.player = Player(screens=2, frames_per_second=12)
        self._curves = FigureView()
        self._subject: Preset | None = None
        self._filming = Background(self)
        self._curves_show: object = None
        self._was_playing = False
        yield Lines(id="values")
        yield Column(self.player, self._curves, id="stage")
        yield Lines(id="key")

    def poll(self) -> None:
        subject = self._offered()
        if subject and subject != self._subject:
            self.view(subject)
        self._caption()
        state = (self.player.outbreaks, self.player.time)
        if (
            self.player.outbreaks
            and self._curves.size.width
            and state != self._curves_show
            and self._curves.drawing.is_rested()
        ):
            self._curves_show = state
            self._curves.show(time_course(*state))

    def view(self, preset: Preset, row: Row | None = None) -> None:
        self._subject = self._offered()
        self.player.announce("Simulating (the first time, compiling too)...")
        self.player.viewport = lattice.Viewport()
        self.scene = None
        watched = self.situation.watched
        found: list[Row] = []
        if watched and watched.preset == preset:
            found, _ = watched.saved_headlines
        self._filming.submit(
            lambda: _filmed(Scene.at(preset, row) if row else Scene.of(preset, found)), self._play
        )

    def action_play(self) -> None:
        if self.player.time >= self.player.duration:
            self.player.seek(0)
        self.player.play(not self.player.is_playing)
        self._caption()

    def action_pause(self) -> None:
        self.action_play()

    def action_step(self, frames: int) -> None:
        self.player.step(frames)
        self._caption()

    def action_seek(self, share: float) -> None:
        self.player.seek(share * self.player.duration)

    def action_speed(self, factor: float) -> None:
        self.player.speed = max(SLOWEST, min(FASTEST, self.player.speed * factor))
        self._caption()

    def action_zoom(self, steps: int) -> None:
        viewport = self.player.viewport
        side = self._side()
        if steps < 0 or viewport.span(side) > lattice.FEWEST_NODES:
            self.player.look_through(replace(viewport, zoom=max(1, int(viewport.zoom * 2.0**steps))))
            self._caption()

    def action_pan(self, down: int, right: int) -> None:
        self.player.look_through(self.player.viewport.panned(down, right))

    def action_nudge(self, knob: int, direction: int) -> None:
        if self.scene:
            try:
                self._film(self.scene.nudged(knob, direction))
            except InputError as error:
                notify(self, error)

    def action_edit(self) -> None:
        if not (scene := self.scene):
            return
        chosen: list[Scene] = []

        def parse(text: str) -> str:
            closed_up = "=".join(map(str.strip, text.split("=")))
            pairs = [part.partition("=") for part in closed_up.split()]
            if not pairs or not all(value for _, _, value in pairs):
                raise InputError("Write name=value, with a space before the next one.")
            chosen.append(scene.with_values({name: parse_typed(value, name) for name, _, value in pairs}))
            return text

        question = f"Set any of: {', '.join(scene.values)}"
        self.app.push_screen(
            Prompt(question, scene.knobs(), parse), lambda text: self._film(chosen[-1]) if text else None
        )

    def action_next(self) -> None:
        if self.scene:
            self._film(replace(self.scene, take=self.scene.take + 1))

    def action_any(self) -> None:
        if self.scene:
            self._film(replace(self.scene, selected=not self.scene.selected))

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        films = [outbreak.film for outbreak in self.player.outbreaks]
        if action == "pause":
            return self.player.is_playing
        if action == "seating":
            return any(len(film.square.seatings) > 1 for film in films)
        return action != "chain" or any(film.cases.infector is not None for film in films)

    def action_seating(self) -> None:
        self.player.look_through(replace(self.player.viewport, seating=self.player.viewport.seating + 1))

    def action_chain(self) -> None:
        self._filming.submit(partial(Chain, self.player.outbreaks[0]), self.app.push_screen)

    def action_curves(self) -> None:
        self.toggle_class("-curves-toggled")

    def _film(self, scene: Scene) -> None:
        self.scene = scene
        self._caption()
        self._filming.submit(partial(_filmed, scene), self._play)

    def _play(self, filmed: tuple[Scene, list[Outbreak]]) -> None:
        self.scene, outbreaks = filmed
        self.player.load(outbreaks)
        self.refresh_bindings()
        self._caption()

    def _offered(self) -> Preset | None:
        """What is replayed unless the user asks for something else."""
        watched = self.situation.watched
        return watched.preset if watched else self.situation.highlighted

    def _side(self) -> int:
        return max((outbreak.film.square.side for outbreak in self.player.outbreaks), default=0)

    def _caption(self) -> None:
        player = self.player
        values = Text()
        key = Text()
        if player.is_playing != self._was_playing:
            self._was_playing = player.is_playing
            self.refresh_bindings()
        if self.scene and player.outbreaks:
            values = Text(self.scene.summary())
            key = lattice.key(player.outbreaks[0].film, look_of(self), short=self.size.width < 100)
            if player.is_playing:
                state = "playing"
            elif player.time >= player.duration:
                state = "ended"
            else:
                state = "paused"
            key.append(
                f" {state} x{player.speed:.2g}, {player.viewport.span(self._side())} nodes across", "dim"
            )
        self.query_one("#values", Lines).update(values)
        self.query_one("#key", Lines).update(key)


def _filmed(scene: Scene) -> tuple[Scene, list[Outbreak]]:
    return scene, scene.outbreaks()
