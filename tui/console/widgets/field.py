"""One line of input."""

from textual.widgets import Input


class Field(Input):
    """It does not blink, since an idle screen should send nothing."""

    def __init__(self, value: str = "", placeholder: str = "", name: str | None = None) -> None:
        super().__init__(value, placeholder, name=name, compact=True)
        self.cursor_blink = False
