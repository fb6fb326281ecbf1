"""What the synergy model's figures show, in plain words."""

from episweep.analysis.figures.explanations import OF_SIZES, explanation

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
EXPLANATIONS = OF_SIZES | {
    "phase": explanation("Outbreaks invade above a curve, and die out below it.", _ALPHA, _STAR),
    "rewiring": explanation(
        "Where a curve falls, rewiring helps the outbreak; where it rises, it hinders.", _ALPHA, _STAR
    ),
    "collapse": explanation(
        "With the right alpha_c and exponents nu and theta, lattices of every side L fall on one curve. N1 "
        "is the share of outbreaks that cross the lattice one way but not the other.",
        _ALPHA,
    ),
    "crossings": explanation(
        "Each marker is a crossing point, on the boundary of the unrewired lattice.", _STAR, _ALPHA
    ),
    "crossing-range": explanation(
        "The further new bonds reach, the more synergy it takes to make them a hindrance.", _STAR
    ),
    **dict.fromkeys(("s-fewer", "s", "s-more"), explanation(_EXPOSURE, _ALPHA)),
    "mass": explanation(
        "The share of the lattice taken by the outbreak that a random case belongs to.", _ALPHA
    ),
    "spanning": explanation(
        "Outbreaks that cross the lattice one way only. They peak near the threshold.", _ALPHA
    ),
}
