"""Choosing what to run. This is the first frame, so what is heavy is imported only when it is needed."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from textual.app import ComposeResult
from textual.binding import Binding

from episweep.presets.catalogue import catalogue
from episweep.sim.errors import InputError
from episweep.tui.console import messages
from episweep.tui.console.presets.details import Details
from episweep.tui.console.presets.listed import Listed
from episweep.tui.console.widgets.background import Background, notify
from episweep.tui.console.widgets.boxes import Row
from episweep.tui.console.widgets.picker import MARK_KEYS, MOVE_KEYS, Picker
from episweep.tui.drawing.text import shortened

if TYPE_CHECKING:
    from episweep.sim.preset import Preset


class PresetsPane(Picker[Listed]):
    ABOUT = (
        "A preset is a question and the sweep that answers it. Enter starts one, or queues it if another is "
        "running. Times are rough guesses for this machine. Until a sweep is open, the other panes show "
        "what to expect of the selected preset."
    )
    BINDINGS = [
        Binding("enter", "open", "Start", key_display="enter", tooltip="Start the preset, or queue it"),
        Binding("e", "edit", "Edit", tooltip="Edit its values, then start it or save it"),
        Binding("o", "open_file", "Open file", tooltip="Open a network, a contact list or a preset file"),
        Binding("v", "view", show=False, tooltip="Replay one of its outbreaks, without starting it"),
        Binding("d,delete", "delete", show=False, key_display="d", tooltip="Delete a preset of your own"),
        *MARK_KEYS,
        *MOVE_KEYS,
    ]

    def compose(self) -> ComposeResult:
        self._files: dict[str, Path] = {}
        self._last_data = ""
        self._reading = Background(self)
        self._details = Details(id="about")
        yield self.filter
        with Row():
            yield self.listing
            yield self._details

    def on_mount(self) -> None:
        self.entries = {name: Listed.glance(path) for name, path in catalogue().items()}
        self.fill()

    def enter(self) -> None:
        super().enter()
        self.call_after_refresh(self.reload)

    def reload(self, select: str | None = None) -> None:
        def read() -> dict[str, Listed]:
            return {name: Listed.read(path) for name, path in (catalogue() | opened).items()}

        def accept(entries: dict[str, Listed]) -> None:
            self.entries = entries
            if select:
                self.filter.value = ""
            self.fill(select)
            self.post_message(messages.Listed())

        opened = dict(self._files)
        self._reading.submit(read, accept)

    def takes_early(self, key: str) -> bool:
        """Whether this key can be acted on before the presets have been read in full."""
        return self.filter.has_focus or any(key in binding.key.split(",") for binding in MOVE_KEYS)

    def usable(self) -> dict[str, Preset]:
        return {name: entry.preset for name, entry in self.entries.items() if entry.preset}

    def headings(self) -> tuple[str, ...]:
        return "preset", "time   "

    def cells(self, key: str) -> tuple[str, ...]:
        entry = self.entries[key]
        return shortened(entry.path.name if key in self._files else key, 24), entry.time

    def searchable(self, key: str) -> str:
        entry = self.entries[key]
        return f"{key} {entry.title} {entry.model} {entry.description}"

    def grouped(self, keys: list[str]) -> dict[str, list[str]]:
        groups: dict[str, list[str]] = {}
        for key in sorted(keys, key=lambda key: not self.entries[key].is_shipped):
            entry = self.entries[key]
            groups.setdefault(entry.model if entry.is_shipped else "your own", []).append(key)
        return groups

    def describe_selected(self) -> None:
        self.post_message(messages.Highlighted(self.selected.preset if self.selected else None))
        self._details.describe(self.selected)

    def action_open(self) -> None:
        self._with_chosen(lambda preset: self.post_message(messages.Launch(preset)))

    def action_edit(self) -> None:
        from episweep.tui.console.widgets.form import Form

        name = self._own_name()
        self._with_chosen(lambda preset: self.app.push_screen(Form(preset, name), self._edited))

    def action_view(self) -> None:
        self._with_chosen(lambda preset: self.post_message(messages.Replay(preset)))

    def action_open_file(self) -> None:
        from episweep.api.presets import load_preset
        from episweep.presets import loader
        from episweep.tui.console.presets.opened import Opened, Studies, path_and_options
        from episweep.tui.console.widgets.dialogs import Prompt

        read: dict[str, Opened] = {}

        def locate(text: str) -> str:
            name, options = path_and_options(text)
            if not options:
                path = loader.find(name)
                if loader.is_preset_file(path):
                    load_preset(name, warn=lambda _: None)
                    return str(path.absolute())
            read[text] = Opened.read(name, options)
            return text

        def show(text: str | None) -> None:
            if text in read:
                self._last_data = text
                self.app.push_screen(Studies(read[text]), self._edited)
            elif text:
                self._files[text] = Path(text)
                self.reload(text)

        question = (
            "Path of a network or a contact list, with any --set options; or of a preset file or a sweep"
        )
        self.app.push_screen(Prompt(question, self._last_data, locate), show)

    def action_delete(self) -> None:
        from episweep.presets import loader
        from episweep.tui.console.widgets.dialogs import Choice

        def delete(key: str | None) -> None:
            if key and name:
                Background(self).submit(partial(loader.delete, name), lambda _: self.reload())

        if name := self._own_name():
            question = f"Delete {self.entries[name].path} for good? Its sweeps stay."
            self.app.push_screen(Choice(question, {"y": "Delete it"}, is_grave=True), delete)
        else:
            notify(self, "Only a preset that you have saved among your own can be deleted here.")

    def _own_name(self) -> str | None:
        key = self.selected_key
        entry = self.selected
        return key if entry and not entry.is_shipped and key not in self._files else None

    def _with_chosen(self, act: Callable[[Preset], object]) -> None:
        """The user's data are read afresh, since they may be large or have changed."""
        from episweep.api.presets import load_preset

        if not (entry := self.selected):
            return
        if entry.has_own_data:
            Background(self).submit(partial(load_preset, entry.path, warn=lambda _: None), act)
        elif entry.preset:
            act(entry.preset)
        elif entry.notes:
            notify(self, InputError(entry.notes[0]))

    def _edited(self, result: Preset | str | None) -> None:
        if isinstance(result, str):
            message = f"Saved {result}"
            if Path(f"{result}.previous").exists():
                message += ", and the old text beside it as .previous"
            notify(self, message)
            self.reload(Path(result).stem)
        elif result:
            self.post_message(messages.Launch(result))
