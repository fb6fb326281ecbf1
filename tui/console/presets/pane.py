"""Choosing what to run."""

from pathlib import Path

from textual.app import ComposeResult
from textual.binding import Binding

from episweep.api.presets import load_preset
from episweep.presets import loader
from episweep.sim.errors import InputError
from episweep.sim.preset import Preset
from episweep.tui.console import messages
from episweep.tui.console.presets.details import Listed, PresetView
from episweep.tui.console.widgets.background import Background, notify
from episweep.tui.console.widgets.boxes import Row
from episweep.tui.console.widgets.dialogs import Prompt
from episweep.tui.console.widgets.form import Form
from episweep.tui.console.widgets.picker import LIST_KEYS, Picker


class PresetsPane(Picker[Listed]):
    ABOUT = (
        "A preset is a question and the sweep that answers it. Enter runs one, or queues it if another is "
        "running. Times are rough guesses for this machine. The lattice pane shows the selected preset's "
        "outbreaks until a run is open."
    )
    HEADINGS = ("preset", "time")
    BINDINGS = [
        Binding("enter", "open", "Run", key_display="enter", tooltip="Run the preset, or queue it"),
        Binding("e", "edit", "Edit", tooltip="Edit its values, then run it or save it as a new preset"),
        Binding("o", "open_file", "Open file", tooltip="Open a preset file from anywhere"),
        Binding("v", "view", show=False, tooltip="View one of its outbreaks, without running it"),
        *LIST_KEYS,
    ]

    def compose(self) -> ComposeResult:
        self._files: dict[str, Path] = {}
        self._reading = Background(self)
        yield self.filter
        with Row():
            yield self.listing
            yield PresetView(id="about")

    def enter(self) -> None:
        super().enter()
        self.call_after_refresh(self._reload)

    @property
    def marked(self) -> list[Preset]:
        return [entry.preset for entry in self.marked_entries if entry.preset]

    def usable(self) -> dict[str, Preset]:
        return {name: entry.preset for name, entry in self.entries.items() if entry.preset}

    def cells(self, key: str) -> tuple[str, ...]:
        return (self.entries[key].path.name if key in self._files else key)[:24], self.entries[key].time

    def searchable(self, key: str) -> str:
        preset = self.entries[key].preset
        return f"{key} {preset.title} {preset.model} {preset.description}" if preset else key

    def describe_selected(self) -> None:
        self.post_message(messages.Highlighted(self.selected.preset if self.selected else None))
        self.query_one(PresetView).describe(self.selected)

    def action_open(self) -> None:
        if preset := self._chosen():
            self.post_message(messages.Launch(preset))

    def action_edit(self) -> None:
        if preset := self._chosen():
            self.app.push_screen(Form(preset), self._edited)

    def action_view(self) -> None:
        if preset := self._chosen():
            self.post_message(messages.Replay(preset))

    def action_open_file(self) -> None:
        def locate(name: str) -> str:
            load_preset(name, warn=lambda _: None)
            return str(loader.find(name).absolute())

        self.app.push_screen(
            Prompt("Path of a preset file, or of a run to repeat", "", locate), self._add_file
        )

    def _chosen(self) -> Preset | None:
        entry = self.selected
        if entry and not entry.preset:
            notify(self, InputError(entry.notes[0]))
        return entry.preset if entry else None

    def _add_file(self, path: str | None) -> None:
        if path:
            self._files[path] = Path(path)
            self._reload(path)

    def _edited(self, result: Preset | str | None) -> None:
        if isinstance(result, Preset):
            self.post_message(messages.Launch(result))
        elif result:
            notify(self, f"Saved {result}")
            self._reload(Path(result).stem)

    def _reload(self, select: str | None = None) -> None:
        def accept(entries: dict[str, Listed]) -> None:
            self.entries = entries
            if select:
                self.filter.value = ""
            self.fill(select)
            self.post_message(messages.Listed())

        own = dict(self._files)
        self._reading.submit(
            lambda: {name: Listed.read(path) for name, path in (loader.catalogue() | own).items()}, accept
        )
