"""What the headings of columns are taken to mean."""

import re
from collections.abc import Sequence

_PAIRS = (
    ("source", "target"),
    ("src", "dst"),
    ("src", "tgt"),
    ("src", "dest"),
    ("source", "destination"),
    ("source", "sink"),
    ("origin", "destination"),
    ("origin", "dest"),
    ("from", "to"),
    ("sender", "receiver"),
    ("sender", "recipient"),
    ("caller", "callee"),
    ("ego", "alter"),
    ("tail", "head"),
    ("infector", "infectee"),
    ("actor", "receiver"),
    ("parent", "child"),
    ("follower", "followee"),
)
_LETTER_PAIRS = (("i", "j"), ("u", "v"))
_ENDINGS = (("1", "2"), ("a", "b"), ("i", "j"), ("x", "y"), ("one", "two"))
_THINGS = (
    "node|vertex|v|id|person|user|individual|ind|actor|name|character|participant|tag|animal|protein|gene|"
    "author"
)
_OTHER_ROLES = {
    "end": r"(t|time|date|contact)?(end|ended|stop|finish|terminus)(time|date|datetime|at|s|ms)?",
    "duration": r"(contact|call)?(duration|dur)\w{0,7}",
    "time": r"(t|time|date|contact)?(start|started|begin|onset)(time|date|datetime|at|s|ms)?"
    r"|ts?|when|\w*time(stamp|step)?(s|ms|sec|min|h)?|step|\w*date|unix\w*",
    "weight": r"w|wt|\w*weight\w*|value|count|strength|n|freq|frequency",
    "type": r"type|directed",
}
_LAST_RESORT_TIMES = ("day", "hour", "minute", "second", "seconds", "frame")


def folded(heading: str) -> str:
    return re.sub(r"[\W_]", "", heading).casefold()


def ends_among(headings: Sequence[str], is_sure: bool = False) -> tuple[int, int] | None:
    """The places of the source and the target.

    With `is_sure`, names that could be two nodes' do not count.
    """
    words = [folded(heading) for heading in headings]
    stems = ("", "id", "node", "nodeid", "name", "user", "vertex", "userid")
    pairs = [(f"{a}{stem}", f"{b}{stem}") for a, b in _PAIRS for stem in stems]
    pairs += [(f"{stem}{a}", f"{stem}{b}") for a, b in _PAIRS for stem in stems]
    if not is_sure:
        pairs += _LETTER_PAIRS
        for word in words:
            for first, second in _ENDINGS:
                if match := re.fullmatch(rf"((?:\w*(?:{_THINGS}))){first}(|id|name)", word):
                    pairs.append((word, f"{match[1]}{second}{match[2]}"))
    return next(((words.index(a), words.index(b)) for a, b in pairs if a in words and b in words), None)


def names_both_ends(fields: Sequence[str], is_sure: bool = False) -> bool:
    return ends_among(fields, is_sure) is not None and not any(text.isdecimal() for text in fields)


def other_roles(headings: Sequence[str], taken: Sequence[int]) -> dict[str, list[int]]:
    """For each role, the places of the headings that speak for it."""
    found: dict[str, list[int]] = {}
    words = {place: folded(heading) for place, heading in enumerate(headings) if place not in taken}
    for place, word in words.items():
        if role := next(
            (role for role, pattern in _OTHER_ROLES.items() if re.fullmatch(pattern, word)), None
        ):
            found.setdefault(role, []).append(place)
    if "time" not in found and (
        rough := [place for place, word in words.items() if word in _LAST_RESORT_TIMES]
    ):
        found["time"] = rough
    return found
