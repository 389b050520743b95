"""µ0. The normalised µ enters, and µ0 leaves with its covariance.

    problem     what a method is given, with the `prior` p(E)
    interface   what it takes and returns
    joint/      the joint model, which is the default
    smooth      the smoothing spline and the Bayesian curve, with α from the `first_peak`
    knots       the varied knots
    standard    a standard χ(k) on the sample's scale

A new method is one module, one row of `METHODS`, and a choice of `Settings.method`.
"""

from . import joint, knots, smooth
from .interface import Method

METHODS = {
    "joint": Method(
        joint.JointModel, prior="none", band="band", alpha_unit="step⁻²", alpha_range=(1e1, 1e11)
    ),
    "spline": Method(smooth.spline, prior="step", band="Bayesian band", alpha_unit="eV³"),
    "bayes": Method(smooth.bayes, prior="step", band="band", alpha_unit="eV³"),
    "knots": Method(knots.VariedKnots, prior="step", band="band"),
}
