"""The crossing points and the exposures: Figs. 7 and 11 of Broder-Rodgers et al. (2015)."""

from episweep.analysis.figure import Figure, estimates, grouped, join_labels, line, measured, varying
from episweep.analysis.figures import curves
from episweep.analysis.figures.selection import Selection
from episweep.analysis.models.synergy.records import CrossingFit, SynergyResults, SynergySummary
from episweep.analysis.records import threshold_of
from episweep.analysis.statistics.estimators import MISSING, Estimate, format_estimate
from episweep.sim.models.synergy.geometry import GEOMETRIES

BOUNDARY = 6
"""A colour."""
FEWEST_BYSTANDERS = 100


def _stars(results: SynergyResults) -> list[CrossingFit]:
    is_swept = len(results.preset.parameters["r_max"]) > 1 and len(results.preset.parameters["beta"]) > 1
    return [fit for fit in results.fits_of(CrossingFit) if fit.beta_star and is_swept]


def crossings(results: SynergyResults) -> Figure | None:
    if not (fits := _stars(results)):
        return None
    bare = [one for one in results.found if not one.point.phi and one["r_max"] == fits[0]["r_max"]]
    series = []
    for index, (_, curve) in enumerate(grouped(bare, varying(bare, ("lattice", "rate", "L")))):
        dots = measured("", curve, x="beta", y=threshold_of, colour=BOUNDARY)
        series.append(line("" if index else "not rewired", dots.x, dots.y, BOUNDARY))
    names = varying(fits, results.preset.swept)
    selection = Selection(results.model.roles.size)
    for colour, fit in enumerate(selection.thin(fits, names, 6, "points")):
        assert fit.beta_star and fit.alpha_star
        label = results.study.label({name: fit[name] for name in names})
        label = join_labels(label, f"beta* = {format_estimate(*fit.beta_star)}")
        series.append(estimates(label, [fit.beta_star.value], [fit.alpha_star], colour))
    title = "Where a little rewiring makes no difference"
    return Figure(
        key="crossings",
        title=title,
        x_label="beta",
        y_label="alpha_c",
        series=tuple(series),
        omissions=selection.omissions,
    )


def against_range(results: SynergyResults) -> Figure | None:
    fits = [fit for fit in _stars(results) if fit["r_max"]]
    selection = Selection(results.model.roles.size)
    if not fits:
        return None
    if len(fits) < len(_stars(results)):
        selection.leave_out("Unlimited range is in the table of fits.")
    names = [name for name in varying(fits, results.preset.swept) if name != "r_max"]
    series = tuple(
        measured(
            results.study.label(values) or "simulated",
            curve,
            x="r_max",
            y=lambda fit: fit.beta_star or MISSING,
            colour=colour,
        )
        for colour, (values, curve) in enumerate(grouped(selection.thin(fits, names, 6), names))
    )
    title = "The crossing point against the range"
    return Figure(
        key="crossing-range",
        title=title,
        x_label="r_max",
        y_label="beta*",
        series=series,
        omissions=selection.omissions,
    )


def exposure(results: SynergyResults, key: str, extra_degree: int) -> Figure | None:
    """For the nodes with so many more neighbours than the lattice gives."""
    lattices = results.preset.parameters["lattice"]
    if results.preset.algorithm != "with-exposure" or len(lattices) > 1 or "exposure" in results.lost:
        return None
    k = GEOMETRIES[str(lattices[0])].degree + extra_degree

    def s(summary: SynergySummary) -> Estimate:
        is_seen = summary.sample.total("exposure")[k, 1] >= FEWEST_BYSTANDERS
        return summary.sample.ratio("exposure", k) if is_seen else MISSING

    frame = Figure(
        key=key,
        title=f"Help from the other neighbours of a node of degree {k}",
        x_label="",
        y_label=f"s_{k}",
        series=(),
    )
    return curves.along_axis(results, s, frame)
