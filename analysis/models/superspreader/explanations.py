"""What the superspreader model's figures show, in plain words."""

from episweep.analysis.figures.explanations import explanation

_SUPER = "A superspreader infects at a higher rate than an ordinary patient. Time is in mean recovery times."
_R0 = (
    "R0 is how many people one patient infects while nearly all are susceptible; above 1, the disease grows. "
    "The solid line is the theory for fast regrouping, and the dashed one allows for the time between."
)
_OFFSPRING = (
    "How many people each patient infected. A straight line means an exponential tail with a linear x axis, "
    "and a power law with a logarithmic one."
)
EXPLANATIONS = {
    "r0-sigma": explanation(
        _R0, "sigma is the patients' extra tendency to join risky groups, such as hospitals."
    ),
    "r0-share": explanation(_R0, _SUPER),
    "growth": explanation(
        "The mean number of patients over time. A straight line is exponential growth.", _SUPER
    ),
    "offspring": explanation(_OFFSPRING, _SUPER),
    "offspring-log": explanation(_OFFSPRING, _SUPER),
    "singapore": explanation(
        "In Singapore in 2003, 80% of patients infected nobody, and five caused 80% of cases."
    ),
    "degree": explanation(
        "How many a patient infects, against the number of neighbours that the patient has.", _SUPER
    ),
    "infections": explanation("The mean number of transmissions by the end, reinfections too.", _SUPER),
    "extinction": explanation("The share of outbreaks that have no patient left at the end.", _SUPER),
    "chain": f"Who infected whom in one outbreak.\n\n{_SUPER}",
    "scatter": f"For each patient of one outbreak, the people infected against the neighbours.\n\n{_SUPER}",
}
