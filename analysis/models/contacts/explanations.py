"""What the contacts model's figures show, in plain words."""

from episweep.analysis.figures.explanations import explanation
from episweep.analysis.models.on_data.explanations import ON_DATA, VARIABILITY

_P = "p is the chance that one contact transmits, and p_c the value at which outbreaks start to spread."
_TIMINGS = (
    "recorded takes the contacts as listed. rhythm keeps how often each pair meets, and the days and nights, "
    "but forgets who meets when. static keeps only how often each pair meets."
)
EXPLANATIONS = ON_DATA | {
    "ratio": explanation("r says how many static contacts a timed one is worth.", _TIMINGS, _P),
    "thresholds": explanation(_P, _TIMINGS),
    "size": explanation("The mean number ever infected, the first case too.", _P, _TIMINGS),
    "start": explanation(
        "An outbreak that starts before a night, or near the data's end, has less time.", _TIMINGS
    ),
    "variability": explanation(VARIABILITY, _P, _TIMINGS),
}
