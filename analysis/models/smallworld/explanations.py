"""What the small-world model's figures show, in plain words."""

from episweep.analysis.figures.explanations import OF_SIZES, explanation

_T = (
    "T is the chance that a link passes the infection on, over the whole illness. Above the threshold T_c an "
    "outbreak can reach a share of even the largest network. phi is the number of shortcuts per lattice "
    "bond: static ones stay put, and dynamic ones move at every step."
)
_R = (
    "r says how many static shortcuts a moving one is worth: a dynamic network has the threshold of a static "
    "one with r times the shortcuts. It depends on T and on the infectious period l."
)
_THEORIES = (
    "first order is the estimate of r by Ochab and Góra (2011), p(l + 1/2)/T, where p is the chance per "
    "step. branching treats the outbreak as a tree of lattice clusters, which gives r = lp(1 + lp/2)/T, and "
    "is exact on an infinite network that is rewired at every step."
)
_V = (
    "v is one fitted number for the whole shift, r = 1 + v: how many more static shortcuts would do the same."
)
EXPLANATIONS = OF_SIZES | {
    "thresholds": explanation(_T, _V, _R, _THEORIES),
    "shift": explanation(
        "Thresholds less that of the static theory, so that small differences show.", _T, _V, _R, _THEORIES
    ),
    "ratio": explanation(_R, _THEORIES, _T),
    "infectious-period": explanation(
        "How far rewiring lowers the threshold, by the length of the illness.", _R, _THEORIES
    ),
    "rewiring": explanation(
        "The slower shortcuts move, the nearer the threshold is to the static one.", _R, _THEORIES
    ),
    "finite-size": explanation(
        "How T at a fixed level of mean size moves as the lattice, of side L, grows.", _T
    ),
    "suppression": explanation(
        "How far the smallest lattice is from the largest. Shortcuts suppress this.", _T
    ),
    "calibration": explanation(
        "The cutoff on mean size / N that would put each threshold exactly on the theory.", _T
    ),
    "fraction": explanation("The mean outbreak size as a share of all N nodes.", _T),
    "major": explanation("The share of outbreaks that take off. It is near 0 below the threshold.", _T),
}
