"""What the figures show that both models on data have."""

from episweep.analysis.figures.explanations import OF_SIZES, explanation

VARIABILITY = "How much outbreaks differ in size. It peaks where some take off and most die out."
ON_DATA = OF_SIZES | {
    "immunity": explanation(
        "The share infected, against the share immune: any nodes, or the best connected."
    ),
    "fraction": explanation("The mean outbreak size as a share of all N nodes, the immune ones included."),
}
