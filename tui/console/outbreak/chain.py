"""One outbreak's chain of infection, as a tree that opens branch by branch."""

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding
from textual.screen import ModalScreen
from textual.widgets import Tree
from textual.widgets.tree import TreeNode

from episweep.api.export import rows_text
from episweep.api.replay import Outbreak
from episweep.tui.console.theme import look_of
from episweep.tui.console.widgets.background import announcer
from episweep.tui.console.widgets.bars import KeyHints
from episweep.tui.console.widgets.dialogs import export_prompt
from episweep.tui.drawing.text import plain

ORIGIN = -1
"""Stands for whoever infected the first cases."""
FIRST_SHOWN = 30
"""The first generations open by themselves, until about this many cases show."""


class ChainTree(Tree[int]):
    BINDINGS = [
        Binding("j", "cursor_down", show=False),
        Binding("k", "cursor_up", show=False),
        Binding("right,l", "unfold", "Open or close", key_display="right left"),
        Binding("left,h", "fold", show=False),
    ]
    ICON_NODE = "+ "
    ICON_NODE_EXPANDED = "- "

    def action_unfold(self) -> None:
        if self.cursor_node:
            self.cursor_node.expand()

    def action_fold(self) -> None:
        if self.cursor_node and self.cursor_node.is_expanded:
            self.cursor_node.collapse()
        else:
            self.action_cursor_parent()


class Chain(ModalScreen[None]):
    BINDINGS = [Binding("x", "export", "Export"), Binding("escape,q", "dismiss", "Close", key_display="esc")]

    def __init__(self, outbreak: Outbreak) -> None:
        super().__init__()
        self._outbreak = outbreak
        self._cases = outbreak.film.chain()
        self._infected: dict[int, list[int]] = {}
        self._descendants = [0] * len(self._cases)
        for case in self._cases:
            infector = ORIGIN if case["infector"] is None else case["infector"]
            self._infected.setdefault(infector, []).append(case["case"])
        for case in reversed(self._cases):
            if case["infector"] is not None:
                self._descendants[case["infector"]] += 1 + self._descendants[case["case"]]

    def compose(self) -> ComposeResult:
        firsts = len(self._infected[ORIGIN])
        tree = ChainTree(self._label(0), 0) if firsts == 1 else ChainTree(f"{firsts:,} first cases", ORIGIN)
        tree.border_title = f"Chain of infection: outbreak {self._outbreak.run}, {len(self._cases):,} cases"
        waiting = [tree.root]
        shown = 1
        while waiting and shown < FIRST_SHOWN:
            node = waiting.pop(0).expand()
            self._add_branches(node)
            waiting += [child for child in node.children if child.allow_expand]
            shown += len(node.children)
        yield tree
        yield KeyHints()

    def on_tree_node_expanded(self, event: Tree.NodeExpanded[int]) -> None:
        self._add_branches(event.node)

    def action_export(self) -> None:
        name = f"chain-{self._outbreak.run}.csv"
        prompt = export_prompt(
            "File to write: .csv or .json", name, lambda format: rows_text(self._cases, format).encode()
        )
        self.app.push_screen(prompt, announcer(self))

    def _add_branches(self, node: TreeNode[int]) -> None:
        if not node.children and node.data is not None:
            for number in self._infected.get(node.data, ()):
                node.add(self._label(number), number, allow_expand=number in self._infected)

    def _label(self, number: int) -> Text:
        case = self._cases[number]
        film = self._outbreak.film
        mark = film.legend.mark
        time = case["infected_at"]
        text = Text(f"{film.timeline.moment(time, f'{time:.2f}')} person {plain(case['person'])}")
        if case.get(mark):
            text.append(f" {mark}", f"bold {look_of(self).colour(1)}".removesuffix(" none"))
        if case["infected"]:
            text.append(f"  infected {case['infected']}, led to {self._descendants[number]}", "dim")
        return text
