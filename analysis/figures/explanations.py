"""What the figures that models share show, in plain words. Paragraphs are separated by a blank line."""

_MARKERS = "Markers are measurements, with a bar of one standard error; lines are theories and fits."


def explanation(*paragraphs: str) -> str:
    return "\n\n".join((*paragraphs, _MARKERS))


OF_SIZES = {
    "size": explanation(
        "The mean number ever infected, the first case too. It rises steeply at the threshold."
    ),
    "distribution": explanation(
        "The chance of each outbreak size. At the threshold it is a power law, which is straight here; above "
        "it, a bump of major outbreaks appears on the right."
    ),
    "duration": explanation("How long someone is infectious, on average over outbreaks."),
}


REPLAYED = {
    "course": "The number who are infectious, and the total infected so far, as an outbreak goes on. "
    "Time counts from the first case. Only major outbreaks count: those of over N^(2/3) cases, or for "
    "superspreaders those that have not died out. The peak is the median of each "
    "outbreak's own.",
    "snapshots": "Where the infectious nodes are, at six moments of one outbreak. An exported image has a "
    "picture of the whole lattice for each.",
}
