"""A preset's values in a form that is checked as one types. Its fields come from the model's."""

import json
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from rich.text import Text
from textual import events
from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Horizontal, Vertical, VerticalScroll
from textual.screen import ModalScreen
from textual.widgets import Input, Label, Static

from episweep.api.comparison import settings
from episweep.api.presets import affordable_threads, load_within, staging_advice
from episweep.presets import loader
from episweep.presets.checking import THRESHOLD_KEYS, allowed, kind_of
from episweep.presets.sources import LoadContext
from episweep.readers.typed.documents import parse_typed
from episweep.readers.typed.errors import PresetError
from episweep.sim.aliases import Document
from episweep.sim.errors import InputError
from episweep.sim.preset import Preset
from episweep.sim.registry import MODELS
from episweep.tui.console.widgets.background import Background
from episweep.tui.console.widgets.bars import KeyHints
from episweep.tui.console.widgets.dialogs import Choice, Prompt
from episweep.tui.console.widgets.field import Field
from episweep.tui.drawing import words
from episweep.tui.drawing.text import plain

TEXT_FIELDS = ("title", "description")


class Checked(NamedTuple):
    preset: Preset
    verdict: str


class Fields(VerticalScroll, can_focus=False, inherit_bindings=False):
    pass


class Form(ModalScreen[Preset | str | None]):
    """Its result is a preset to run, or the path of one that was saved."""

    BINDINGS = [
        Binding("enter", "launch", "Start", key_display="enter", priority=True),
        Binding("ctrl+s", "save", "Save as a preset"),
        Binding("ctrl+r", "update", "Update the preset"),
        Binding("down", "app.focus_next", "Next", key_display="up down"),
        Binding("up", "app.focus_previous", show=False),
        Binding("escape", "leave", "Close"),
    ]

    def __init__(self, preset: Preset, own_name: str | None = None) -> None:
        """`own_name` is given for a preset of the user's, which can be updated."""
        super().__init__()
        self._preset = preset
        self._own_name = own_name
        self._initial = (
            {"sampling": preset.sampling, "keep": preset.keep}
            | settings(preset)
            | _names(preset)
            | {name: plain(getattr(preset, name)) for name in TEXT_FIELDS}
        )
        self._help = _field_help(preset)
        self._checking = Background(self, self._refuse)

    def compose(self) -> ComposeResult:
        with Vertical(classes="dialog"):
            with Fields():
                for name in self._help:
                    with Horizontal(classes="field"):
                        yield Label(name)
                        yield Field(self._initial.get(name, ""), "-", name=name)
            yield Static(id="hint")
            yield Static(id="verdict")
        yield KeyHints()

    def on_descendant_focus(self, event: events.DescendantFocus) -> None:
        for field in self.query(Field):
            assert field.parent
            field.parent.set_class(field is event.widget, "-current")
        self.query_one("#hint", Static).update(Text(self._help.get(event.widget.name or "", "")))

    def on_input_changed(self, _: Input.Changed) -> None:
        self._checking.submit(partial(self._check, self._document()), self._accept)

    def action_launch(self) -> None:
        self._checking.submit(
            partial(self._check, self._document()), lambda checked: self._close(checked.preset)
        )

    def action_save(self) -> None:
        def ask(checked: Checked) -> None:
            def save(name: str, overwrite: bool = False) -> str:
                return str(loader.save(checked.preset, name, overwrite))

            name = f"my-{loader.slug(self._preset.name)}"
            prompt = Prompt("Name of the new preset", name, save, partial(save, overwrite=True))
            self.app.push_screen(prompt, self._close)

        self._checking.submit(partial(self._check, self._document()), ask)

    def action_update(self) -> None:
        def update() -> str:
            return str(loader.save(self._check(document).preset, str(self._own_name), overwrite=True))

        document = self._document()
        self._checking.submit(update, self._close)

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        return action != "update" or self._own_name is not None

    def action_leave(self) -> None:
        def discard(key: str | None) -> None:
            if key:
                self.dismiss()

        if all(field.value == self._initial.get(str(field.name), "") for field in self.query(Field)):
            self.dismiss()
        else:
            self.app.push_screen(Choice("Discard your edits?", {"y": "Discard them"}, is_grave=True), discard)

    def _close(self, result: Preset | str | None) -> None:
        if result and self in self.app.screen_stack:
            self.dismiss(result)

    def _document(self) -> Document:
        typed = {str(field.name): field.value.strip() for field in self.query(Field) if field.value.strip()}
        document: Document = {"name": self._preset.name, "model": self._preset.model, "parameters": {}}
        if self._preset.input:
            document["input"] = dict(self._preset.input)
        document |= self._preset.definition.tables
        for name, text in typed.items():
            table = document
            if name in self._preset.simulator.point_type.model_fields:
                table = document["parameters"]
            elif name in THRESHOLD_KEYS:
                table = document.setdefault("threshold", {}) if "method" in typed else {}
            table[name] = text if name in TEXT_FIELDS else parse_typed(text, name)
        return document

    def _check(self, document: Document) -> Checked:
        notes: list[str] = []
        preset = load_within(LoadContext.of(self._preset), document, None, notes.append)
        preset = replace(preset, figure=self._preset.figure)
        affordable_threads(preset, None)
        verdict = " ".join([f"Ready: {words.workload(preset)}.", *notes, staging_advice(preset) or ""])
        return Checked(preset, verdict)

    def _accept(self, checked: Checked) -> None:
        self._judge(checked.verdict, wrong_field=None)

    def _refuse(self, error: Exception) -> None:
        key = error.key.split(".") if isinstance(error, PresetError) else []
        if isinstance(error, InputError):
            message = str(error).removeprefix("parameters.").removeprefix("threshold.")
        else:
            message = repr(error)
        self._judge(message, wrong_field=next((part for part in key if part in self._help), ""))

    def _judge(self, message: str, wrong_field: str | None) -> None:
        verdict = self.query_one("#verdict", Static)
        verdict.update(Text(plain(message)))
        verdict.set_class(wrong_field is not None, "-wrong")
        for field in self.query(Field):
            assert field.parent
            field.parent.set_class(field.name == wrong_field, "-wrong")


def _names(preset: Preset) -> dict[str, str]:
    """Several names go in a list, since a name may hold a comma."""
    written = {}
    for key in preset.simulator.roles.names:
        names = preset.parameters.get(key, ())
        is_plain = len(names) == 1 and parse_typed(str(names[0]), key) == names[0]
        if names and not is_plain:
            written[key] = json.dumps(names, ensure_ascii=False)
    return written


def _field_help(preset: Preset) -> dict[str, str]:
    model = preset.simulator
    fields = model.point_type.model_fields
    lists = {int: "10, 20 or 10 to 50 by 10", float: "0.1, 0.2 or 0 to 1 by 0.1"}
    help = {
        name: f"{field.description}: {allowed(field)}. To sweep, write "
        f"{lists.get(kind_of(field), 'several, with commas')}."
        for name, field in fields.items()
    }
    help["runs"] = "Outbreaks per point. A threshold search needs none."
    if model.searching.methods:
        methods = ", ".join(model.searching.methods)
        help["method"] = f"How to find thresholds: {methods}. Clear it to list {model.axis} yourself."
        help["cutoff"] = "The level of mean size / N that counts as the threshold. With auto it follows L."
        help["precision"] = (
            "Outbreaks are added until each threshold's standard error is below this: 0.001, or 1%."
        )
    if model.searching.has_onset:
        help["onset"] = "true also finds where the mean size is twice the first cases."
    if not model.simulating.why_not_staged:
        help["sampling"] = (
            "full; or staged, which stops most large outbreaks early, and weights the others up."
        )
    help["keep"] = "all outbreaks; or a summary, which gives the same tables and figures in constant space."
    if len(MODELS[model.name]) > 1:
        help["algorithm"] = f"One of: {', '.join(MODELS[model.name])}."
    return help | {
        "seed": "The same seed gives the same results. Clear it for a new one each time.",
        "title": "Shown in lists and above the results.",
        "description": "The question that this preset answers.",
    }
