"""What each figure shows, in plain words. Paragraphs are separated by a blank line."""

_MARKERS = "Markers are measurements, with a bar of one standard error; lines are theories and fits."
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
_ALPHA = (
    "alpha is the rate at which one infectious node attacks a neighbour, and alpha_c the least at which "
    "outbreaks invade. beta is the synergy: above 0, infectious neighbours attack better together. phi is "
    "the share of bonds that are rewired."
)
_STAR = "beta* is the synergy at which a little rewiring stops helping the outbreak, and starts to hinder it."
_EXPOSURE = (
    "s_k is the chance that another neighbour of an attacked node with k neighbours is infectious too, and "
    "helps. The analytic model takes it from simulation."
)
_SUPER = "A superspreader infects at a higher rate than an ordinary patient. Time is in mean recovery times."
_R0 = (
    "R0 is how many people one patient infects while nearly all are susceptible; above 1, the disease grows. "
    "The solid line is the theory for fast regrouping, and the dashed one allows for the time between."
)
_OFFSPRING = (
    "How many people each patient infected. A straight line means an exponential tail with a linear x axis, "
    "and a power law with a logarithmic one."
)


def _text(*paragraphs: str) -> str:
    return "\n\n".join((*paragraphs, _MARKERS))


_OF_SIZES = {
    "size": _text("The mean number ever infected, the first case too. It rises steeply at the threshold."),
    "distribution": _text(
        "The chance of each outbreak size. At the threshold it is a power law, which is straight here; above "
        "it, a bump of major outbreaks appears on the right."
    ),
    "duration": _text("How long someone is infectious, on average over outbreaks."),
}

SMALL_WORLD = _OF_SIZES | {
    "thresholds": _text(_T, _V, _R, _THEORIES),
    "shift": _text(
        "Thresholds less that of the static theory, so that small differences show.", _T, _V, _R, _THEORIES
    ),
    "ratio": _text(_R, _THEORIES, _T),
    "infectious-period": _text(
        "How far rewiring lowers the threshold, by the length of the illness.", _R, _THEORIES
    ),
    "rewiring": _text(
        "The slower shortcuts move, the nearer the threshold is to the static one.", _R, _THEORIES
    ),
    "finite-size": _text("How T at a fixed level of mean size moves as the lattice, of side L, grows.", _T),
    "suppression": _text("How far the smallest lattice is from the largest. Shortcuts suppress this.", _T),
    "calibration": _text(
        "The cutoff on mean size / N that would put each threshold exactly on the theory.", _T
    ),
    "fraction": _text("The mean outbreak size as a share of all N nodes.", _T),
    "major": _text("The share of outbreaks that take off. It is near 0 below the threshold.", _T),
}

SYNERGY = _OF_SIZES | {
    "phase": _text("Outbreaks invade above a curve, and die out below it.", _ALPHA, _STAR),
    "rewiring": _text(
        "Where a curve falls, rewiring helps the outbreak; where it rises, it hinders.", _ALPHA, _STAR
    ),
    "collapse": _text(
        "With the right alpha_c and exponents nu and theta, lattices of every side L fall on one curve. N1 "
        "is the share of outbreaks that cross the lattice one way but not the other.",
        _ALPHA,
    ),
    "crossings": _text(
        "Each marker is a crossing point, on the boundary of the unrewired lattice.", _STAR, _ALPHA
    ),
    "crossing-range": _text(
        "The further new bonds reach, the more synergy it takes to make them a hindrance.", _STAR
    ),
    **dict.fromkeys(("s-fewer", "s", "s-more"), _text(_EXPOSURE, _ALPHA)),
    "mass": _text("The share of the lattice taken by the outbreak that a random case belongs to.", _ALPHA),
    "spanning": _text("Outbreaks that cross the lattice one way only. They peak near the threshold.", _ALPHA),
}

SUPERSPREADER = {
    "r0-sigma": _text(_R0, "sigma is the patients' extra tendency to join risky groups, such as hospitals."),
    "r0-share": _text(_R0, _SUPER),
    "growth": _text("The mean number of patients over time. A straight line is exponential growth.", _SUPER),
    "offspring": _text(_OFFSPRING, _SUPER),
    "offspring-log": _text(_OFFSPRING, _SUPER),
    "singapore": _text(
        "In Singapore in 2003, 80% of patients infected nobody, and five caused 80% of cases."
    ),
    "degree": _text(
        "How many a patient infects, against the number of neighbours that the patient has.", _SUPER
    ),
    "infections": _text("The mean number of transmissions by the end, reinfections too.", _SUPER),
    "extinction": _text("The share of outbreaks that have no patient left at the end.", _SUPER),
}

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
_VARIABILITY = "How much outbreaks differ in size. It peaks where some take off and most die out."
_P = "p is the chance that one contact transmits, and p_c the value at which outbreaks start to spread."
_TIMINGS = (
    "recorded takes the contacts as listed. rhythm keeps how often each pair meets, and the days and nights, "
    "but forgets who meets when. static keeps only how often each pair meets."
)
_ON_DATA = _OF_SIZES | {
    "immunity": _text("The share infected, against the share immune: any nodes, or the best connected."),
    "fraction": _text("The mean outbreak size as a share of all N nodes, the immune ones included."),
}

NETWORK = _ON_DATA | {
    "thresholds": _text(_OWN_T, _MOBILE),
    "rewiring": _text("The faster links move, the more nodes a case can reach.", _MOBILE, _OWN_T),
    "estimates": _text("A network on the line is as its degrees foretell.", _ESTIMATES, _OWN_T),
    "size": _text("The mean number ever infected, the first case too.", _OWN_T, _ESTIMATES),
    "variability": _text(_VARIABILITY, _OWN_T, _ESTIMATES),
}

CONTACTS = _ON_DATA | {
    "ratio": _text("r says how many static contacts a timed one is worth.", _TIMINGS, _P),
    "thresholds": _text(_P, _TIMINGS),
    "size": _text("The mean number ever infected, the first case too.", _P, _TIMINGS),
    "start": _text(
        "An outbreak that starts before a night, or near the data's end, has less time.", _TIMINGS
    ),
    "variability": _text(_VARIABILITY, _P, _TIMINGS),
}

REPLAYED = {
    "course": "The number who are infectious, and the total infected so far, as an outbreak goes on. "
    "Time counts from the first case. Only major outbreaks count: those of over N^(2/3) cases, or for "
    "superspreaders those that have not died out. The peak is the median of each "
    "outbreak's own.",
    "snapshots": "Where the infectious nodes are, at six moments of one outbreak. An exported image has a "
    "picture of the whole lattice for each.",
    "chain": f"Who infected whom in one outbreak.\n\n{_SUPER}",
    "scatter": f"For each patient of one outbreak, the people infected against the neighbours.\n\n{_SUPER}",
}
