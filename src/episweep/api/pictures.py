"""A figure for a paper, drawn by matplotlib. This module needs the `figures` extra."""

import io
import re
import textwrap
from itertools import cycle
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure as BarePage
from matplotlib.patches import Patch

from episweep.analysis.figure import Figure

COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#7a7200", "#d55e00", "#333333", "#56b4e9")
"""After Okabe and Ito."""
STATES = {"susceptible": "#f2f2f2", "removed": "#8c8c8c", "infectious": "#d55e00"}
_GREEK = "alpha|beta|phi|nu|theta|sigma|lambda"
_PHRASES = {
    "(alpha - alpha_c) L^(1/nu)": r"(\alpha - \alpha_c)\,L^{1/\nu}",
    "N1 L^-theta": r"N_1 L^{-\theta}",
    "<k>/<k(k-1)>": r"\langle k\rangle/\langle k(k-1)\rangle",
    "A L^-x": "A L^{-x}",
    "N^(2/3)": "N^{2/3}",
    "T_inf": r"T_\infty",
    "r_max": r"R_\mathrm{max}",
    "r_min": r"R_\mathrm{min}",
    "P(s)": "P(s)",
    "R0": "R_0",
    "N1": "N_1",
    "t0": "t_0",
}
_LETTER = rf"(?:{_GREEK}|[sA](?=_)|[TpLNlrvtM])(?:_\w|\*+)?"
_SYMBOL = re.compile(rf"(?<![\w./\\'-])({'|'.join(map(re.escape, _PHRASES))}|{_LETTER})(?![\w/-]|\.\w)")


class Page(BarePage):
    """Its text stays text in a vector file, and it shows itself in a notebook without pyplot."""

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with matplotlib.rc_context({"svg.fonttype": "none", "pdf.fonttype": 42, "ps.fonttype": 42}):
            super().savefig(*arguments, **options)

    def encoded(self, format: str, dpi: int = 300) -> bytes:
        self.savefig(content := io.BytesIO(), format=format, dpi=dpi)
        return content.getvalue()

    def _repr_png_(self) -> bytes:
        return self.encoded("png", dpi=110)


def typeset(text: str) -> str:
    """Symbols as mathematics. All else, such as a file's name, stays as it is."""

    def symbol(match: re.Match[str]) -> str:
        greek = re.sub(rf"^({_GREEK})", r"\\\1", match[0])
        return "$" + _PHRASES.get(match[0], re.sub(r"(\*+)$", r"_{\1}", greek)) + "$"

    return _SYMBOL.sub(symbol, text.replace("$", r"\$"))


def page_of(figure: Figure) -> Page:
    figure, page = figure.drawable(), Page(figsize=(6.4, 5 if figure.panels else 4.4), layout="constrained")
    _draw_panels(page, figure) if figure.panels else _draw_series(page.subplots(), figure)
    if figure.remarks:
        unbroken = " ".join(figure.remarks).replace(" ± ", "\xa0±\xa0")
        remarks = textwrap.fill(unbroken, 115, break_on_hyphens=False).replace("\xa0", " ")
        page.supxlabel(typeset(remarks), fontsize="x-small", color="#555555")
    return page


def _draw_series(axes: Axes, figure: Figure) -> None:
    markers = cycle("os^Dv<>p")
    shown = [series for series in figure.series if not series.hidden]
    for series in (series for series in shown if not series.is_edge):
        style: dict[str, Any] = {
            "color": COLOURS[series.colour % len(COLOURS)],
            "label": typeset(series.label) or None,
        }
        if series.style == "points":
            errors = series.error if any(series.error) else None
            axes.errorbar(series.x, series.y, errors, fmt=next(markers), ms=4, capsize=2, **style)
        else:
            axes.plot(series.x, series.y, "-" if series.style == "line" else "--", lw=1.2, **style)
    for colour in dict.fromkeys(series.colour for series in shown if series.is_edge):
        *lower, upper = (series for series in shown if series.is_edge and series.colour == colour)
        known = dict(zip(lower[0].x, lower[0].y, strict=True)) if lower else {}
        floor = min(min(series.y) for series in shown)  # a logarithmic axis has cut off the zeros
        bottom = [known.get(x, floor) for x in upper.x]
        axes.fill_between(upper.x, bottom, upper.y, color=COLOURS[colour % len(COLOURS)], alpha=0.18, lw=0)
    axes.set_title(typeset(textwrap.fill(figure.title, 70)), fontsize="medium")
    axes.set(xlabel=typeset(figure.x_label), ylabel=typeset(figure.y_label))
    if figure.series:
        axes.set(xscale="log" if figure.log_x else "linear", yscale="log" if figure.log_y else "linear")
    if figure.window:
        axes.set(xlim=figure.window[0], ylim=figure.window[1])
    if any(series.label for series in shown):
        axes.legend(edgecolor="#cccccc", fontsize="small")  # or its markers pass for data


def _draw_panels(page: Page, figure: Figure) -> None:
    colours = ListedColormap([*STATES.values(), "white"])
    for axes, panel in zip(page.subplots(2, len(figure.panels) // 2).flat, figure.panels, strict=True):
        axes.imshow(panel.states, cmap=colours, vmin=0, vmax=3, interpolation="none")
        axes.set(xticks=[], yticks=[])
        axes.set_title(typeset(panel.title), fontsize="small")
    key = [
        Patch(facecolor=colour, edgecolor="#555555", lw=0.5, label=name) for name, colour in STATES.items()
    ]
    page.axes[-2].legend(
        handles=key, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=3, frameon=False, fontsize="small"
    ).set_in_layout(False)
    page.axes[-2].set_xlabel(" \n ", fontsize="x-small")  # room for the key
    page.suptitle(typeset(figure.title), fontsize="medium")
