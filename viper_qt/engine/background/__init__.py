"""µ0. The normalised µ enters, and µ0 leaves with its covariance.

    problem     what a method is given, with the `prior` p(E) and its `features`
    interface   what it takes and returns
    joint/      the joint model, which is the default
    smooth      the smoothing spline and the Bayesian curve, with α from the `first_peak`
    knots       the varied knots
    stiffness   α as a distance, r_half, for any method
    standard    a standard χ(k) on the sample's scale

A new method is one module, one row of `METHODS`, and a choice of `Settings.method`.
"""

from ..settings import Settings
from . import joint, knots, smooth
from .interface import Method

METHODS = {
    "joint": Method(joint.JointModel, prior="none", band="band", alpha_unit="step⁻²"),
    "spline": Method(smooth.spline, prior="step", band="Bayesian band", alpha_unit="eV³"),
    "bayes": Method(smooth.bayes, prior="step", band="band", alpha_unit="eV³"),
    "knots": Method(knots.VariedKnots, prior="step", band="band"),
}


def has_calibrated_band(settings: Settings) -> bool:
    """Whether the joint model's estimate judges this µ0, in place of the method's own formula."""
    paper = settings.band == "paper"
    if settings.method == "knots" and settings.knot_errors == "uncorrelated":
        paper = True  # that is one of the paper's formulas
    return settings.method != "joint" and not paper
