"""A preset's settings as lines of a side panel."""

import textwrap
from collections.abc import Collection

from rich.text import Text

from episweep.api.comparison import settings
from episweep.sim.preset import Preset
from episweep.tui.drawing.text import shortened


def setting_lines(preset: Preset, stressed: Collection[str] = (), width: int = 0) -> list[Text]:
    """The stressed and the swept ones first, and those left at their default last.

    Given a width, long values are wrapped in their column, and spare room says what each setting means.
    """
    fields = preset.simulator.point_type.model_fields
    values = {
        name: text for name, text in settings(preset).items() if (name, text) != ("algorithm", "direct")
    }

    def is_default(name: str) -> bool:
        return name in fields and preset.parameters[name] == (fields[name].default,)

    names = sorted(
        values, key=lambda name: (name not in stressed, name not in preset.swept, is_default(name))
    )
    name_width = max(map(len, names)) + 2
    value_width = min(26, max(map(len, values.values()))) + 2
    lines = []
    for name in names:
        if name in (*stressed, *preset.swept):
            style = "bold"
        elif is_default(name):
            style = "dim"
        else:
            style = ""
        value = shortened(values[name], 200)
        room = width - name_width
        pieces = textwrap.wrap(value, room, break_on_hyphens=False) if room > 8 else []
        first, *rest = pieces or [value]
        line = Text.assemble((name.ljust(name_width), "dim"), (first, style))
        if name in fields and room > max(value_width, len(value)) + 30:
            line.pad_right(max(2, name_width + value_width - len(line)))
            line.append(shortened(fields[name].description or "", width - len(line)), "dim")
        lines += [line, *(Text(" " * name_width + more, style) for more in rest)]
    return lines
