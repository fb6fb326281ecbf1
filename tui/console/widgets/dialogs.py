"""Small modal screens: a choice by one key, a line of text, and the help."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

from rich.table import Table
from rich.text import Text
from textual import events
from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Vertical, VerticalScroll
from textual.screen import ModalScreen
from textual.widgets import Input, OptionList, Static
from textual.widgets.option_list import Option

from episweep.sim.errors import AlreadyExists, EpisweepError
from episweep.tui.console.widgets.background import Background
from episweep.tui.console.widgets.field import Field
from episweep.tui.drawing.text import plain

EVERYWHERE = {
    "1 to 5": "Go to a pane",
    "esc": "Close, or go back",
    "w": "Choose threads or a cluster for the next sweeps",
    "ctrl+p": "Find any command, or start any preset",
    "ctrl+z": "Suspend, sweeps and all; fg brings it back",
    "ctrl+t": "Light or dark theme",
    "? f1": "This help",
    "q ctrl+c": "Quit; a sweep can carry on without the console",
}


class Choice(ModalScreen[str | None]):
    """Its result is the chosen option's key."""

    def __init__(
        self, question: str, options: Mapping[str, str], name: str | None = None, is_grave: bool = False
    ) -> None:
        """In a grave choice, a stray Enter goes back."""
        super().__init__(name=name)
        back = {"esc": "Go back"}
        self._question = question
        self._options = {**back, **options} if is_grave else {**options, **back}

    def compose(self) -> ComposeResult:
        with Vertical(classes="dialog"):
            yield Static(Text(plain(self._question) + "\n"))
            yield OptionList(
                *(
                    Option(Text.assemble((f"{key:<5}", "bold"), label), key)
                    for key, label in self._options.items()
                ),
                compact=True,
            )

    def on_key(self, event: events.Key) -> None:
        if event.key in (*self._options, "escape"):
            event.stop()
            self.dismiss(None if event.key == "escape" else event.key)

    def on_option_list_option_selected(self, event: OptionList.OptionSelected) -> None:
        self.dismiss(None if event.option_id == "esc" else event.option_id)


class Prompt(ModalScreen[str | None]):
    """Asks for a line and acts on it in the background. It stays open, with the reason, if that fails."""

    BINDINGS = [Binding("escape", "dismiss", "Close"), Binding("ctrl+r", "overwrite", show=False)]

    def __init__(
        self,
        question: str,
        value: str,
        act: Callable[[str], str],
        overwrite: Callable[[str], str] | None = None,
    ) -> None:
        """`overwrite` is offered for a name that `act` finds taken."""
        super().__init__()
        self._overwrite = overwrite
        self._taken: str | None = None
        self._question = question
        self._value = value
        self._act = act
        self._acting = Background(self, self._refuse)

    def compose(self) -> ComposeResult:
        with Vertical(classes="dialog"):
            yield Static(Text(self._question + "\n"))
            yield Field(self._value)
            yield Static(Text("\nEnter to confirm, Esc to go back", "dim"), id="answer")

    def on_input_submitted(self, event: Input.Submitted) -> None:
        event.stop()
        self.query_one("#answer", Static).update(Text("\nWorking...", "dim"))
        self._acting.submit(lambda: self._act(event.value.strip()), self._succeed)

    def action_overwrite(self) -> None:
        if self._overwrite and self._taken == self.query_one(Field).value.strip():
            self._acting.submit(partial(self._overwrite, self._taken), self._succeed)

    def _succeed(self, result: str) -> None:
        if self.is_active:
            self.dismiss(result)

    def _refuse(self, error: Exception) -> None:
        message = str(error) if isinstance(error, EpisweepError) else repr(error)
        if isinstance(error, AlreadyExists):
            self._taken = self.query_one(Field).value.strip()
            message += " Choose another name, or press Ctrl+R to replace it."
        self.query_one("#answer", Static).update(Text("\n" + plain(message, keep_lines=True), "bold"))


class Help(ModalScreen[None]):
    BINDINGS = [
        Binding("escape,q,question_mark", "dismiss", "Close"),
        Binding("j", "scroll(1)", show=False),
        Binding("k", "scroll(-1)", show=False),
    ]

    def __init__(self, title: str, about: str, bindings: Sequence[Binding]) -> None:
        super().__init__()
        self._heading = title
        self._about = about
        self._keys = bindings

    def compose(self) -> ComposeResult:
        keys = Table.grid(padding=(0, 2))
        own = {
            binding.key_display or self.app.get_key_display(binding): binding.tooltip
            for binding in self._keys
        }
        for key, meaning in (*own.items(), ("", ""), *EVERYWHERE.items()):
            keys.add_row(Text(key, "bold"), Text(meaning))
        with VerticalScroll(classes="dialog") as box:
            box.border_title = self._heading
            box.border_subtitle = "Esc closes"
            yield Static(Text(self._about + "\n"))
            yield Static(keys)

    def action_scroll(self, lines: int) -> None:
        self.query_one(VerticalScroll).scroll_relative(y=lines)


def export_prompt(question: str, name: str, content: Callable[[str], bytes]) -> Prompt:
    """Asks for a file's name, and writes it the content for the format that the name says."""

    def write(name: str, overwrite: bool = False) -> str:
        from episweep.tui.drawing import export_files

        return (
            f"Wrote {export_files.write(name, content(export_files.format_of(name)), overwrite).absolute()}"
        )

    return Prompt(question, name, write, partial(write, overwrite=True))
