"""What the network model's figures show, in plain words."""

from episweep.analysis.figures.explanations import explanation
from episweep.analysis.models.on_data.explanations import ON_DATA, VARIABILITY

_OWN_T = (
    "T is the mean chance that a static link passes the infection on, over the whole illness. A finite "
    "network has no sharp threshold T_c, so the table names the definition that was used."
)
_ESTIMATES = (
    "Two estimates need no simulation. <k>/<k(k-1)> knows only the numbers of neighbours k. The "
    "non-backtracking one knows the whole network, and is a lower bound."
)
_MOBILE = (
    "phi is the share of links that are mobile: their ends are paired off at random, so every node keeps its "
    "number of neighbours. If static they are paired once, and else afresh after each rewire_every."
)
EXPLANATIONS = ON_DATA | {
    "thresholds": explanation(_OWN_T, _MOBILE),
    "rewiring": explanation("The faster links move, the more nodes a case can reach.", _MOBILE, _OWN_T),
    "estimates": explanation("A network on the line is as its degrees foretell.", _ESTIMATES, _OWN_T),
    "size": explanation("The mean number ever infected, the first case too.", _OWN_T, _ESTIMATES),
    "variability": explanation(VARIABILITY, _OWN_T, _ESTIMATES),
}
