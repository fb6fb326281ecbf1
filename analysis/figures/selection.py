"""Choosing the rows that fit in one figure, and keeping account of those that do not."""

from collections.abc import Sequence

from episweep.analysis.figure import K, Keyed, Omission, evenly
from episweep.sim.aliases import Value


class Selection:
    """Every cut goes through here, so that the figure can say what it leaves out."""

    def __init__(self, size: str | None = None) -> None:
        """Of the values of the parameter `size`, the largest matter most."""
        self._size = size
        self.omissions: tuple[Omission, ...] = ()

    def thin(self, rows: Sequence[K], names: Sequence[str], most: int, noun: str = "curves") -> list[K]:
        """The rows at an even choice of each name's values, few enough to make at most `most` series."""
        values = {name: sorted({row[name] for row in rows}) for name in names}
        curves = list({tuple(row[name] for name in names): row for row in rows}.values())
        keep = {name: min(most, len(choices)) for name, choices in values.items()}
        chosen = _choice(values, keep, self._size)
        while _count(curves, names, chosen) > most:
            keep[max(keep, key=keep.__getitem__)] -= 1
            chosen = _choice(values, keep, self._size)
        shown = [row for row in rows if all(row[name] in chosen[name] for name in names)]
        if rows and not shown:  # in a sparse table, values chosen apart may have no row in common
            chosen = {name: [rows[-1][name]] for name in names}
            shown = [row for row in rows if all(row[name] in chosen[name] for name in names)]
        present = {name: sorted({row[name] for row in shown}) for name in names}
        cut = {name: present[name] for name in names if len(present[name]) < len(values[name])}
        if cut:
            counts = f"{_count(shown, names, values)} of {len(curves)} {noun}"
            self.leave_out(f"Only {counts} are shown: {_listed(cut)}.", *cut)
        return shown

    def choose(self, name: str, values: Sequence[Value], chosen: Sequence[Value]) -> None:
        """Note that of a parameter's values only the chosen ones are shown."""
        if set(values) - set(chosen):
            verb = "are" if len(chosen) > 1 else "is"
            self.leave_out(f"Only {_listed({name: chosen})} {verb} shown.", name)

    def leave_out(self, sentence: str, *parameters: str) -> None:
        self.omissions += (Omission(sentence, parameters),)


def _choice(values: dict[str, list[Value]], keep: dict[str, int], size: str | None) -> dict[str, list[Value]]:
    return {
        name: sorted(evenly(choices[::-1] if name == size else choices, keep[name]))
        for name, choices in values.items()
    }


def _count(rows: Sequence[Keyed], names: Sequence[str], chosen: dict[str, list[Value]]) -> int:
    """How many curves there are at the chosen values."""
    allowed = [set(chosen[name]) for name in names]
    curves = {tuple(row[name] for name in names) for row in rows}
    return sum(all(map(set.__contains__, allowed, curve)) for curve in curves)


def _listed(chosen: dict[str, Sequence[Value]] | dict[str, list[Value]]) -> str:
    def word(value: Value) -> str:
        return value if isinstance(value, str) else f"{value:g}"

    return " and ".join(f"{name} = {', '.join(map(word, values))}" for name, values in chosen.items())
