"""What the headings of columns are taken to mean."""

import re
from collections.abc import Sequence

from episweep.readers.options import UNIT_SECONDS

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
    "end": r"(t|time|date|contact)?(end|ended|stop|finish|terminus)(time|date|datetime|at)?"
    r"|last(seen|time|contact|date)",
    "duration": r"(contact|call)?(duration|dur)\w{0,7}",
    "time": r"(t|time|date|contact)?(start|started|begin|onset)(time|date|datetime|at)?"
    r"|first(seen|time|contact|date)"
    r"|ts?|when|\w*time(stamp|step)?(s|ms|sec|min|h)?|step|\w*date|unix\w*",
    "weight": r"w|wt|\w*weight\w*|value|count|strength|n|freq|frequency",
    "type": r"type|directed",
}
_LAST_RESORT_TIMES = r"(year|month|week|day|hour|minute|second|frame)s?"
_COLUMN_WORDS = (
    rf"({_THINGS}|friend|student|pupil|nominee|respondent|contact|partner|child|member|player)(s|id|name)?"
)


def folded(heading: str) -> str:
    return re.sub(r"[\W_]", "", heading).casefold()


def unit_in(heading: str) -> float:
    """The seconds in the unit that a heading ends with, as in duration_min or "time (s)"; or 0."""
    words = re.findall(r"[a-z]+", heading.lower())
    if len(heading) <= 1 or not words:
        return 0.0
    return UNIT_SECONDS.get(words[-1], 0.0)


def names_a_column(text: str) -> bool:
    return len(text) > 1 and bool(re.fullmatch(_COLUMN_WORDS, folded(text)))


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
    words = {place: _without_unit(heading) for place, heading in enumerate(headings) if place not in taken}
    for place, word in words.items():
        role = next((role for role, pattern in _OTHER_ROLES.items() if re.fullmatch(pattern, word)), None)
        if role:
            found.setdefault(role, []).append(place)
    if "time" not in found:
        last_resorts = [place for place, word in words.items() if re.fullmatch(_LAST_RESORT_TIMES, word)]
        if last_resorts:
            found["time"] = last_resorts
    return found


def _without_unit(heading: str) -> str:
    bare = re.sub(r"(?i)[\W_]+[a-z]+\W*$", "", heading) if unit_in(heading) else heading
    return folded(bare)
