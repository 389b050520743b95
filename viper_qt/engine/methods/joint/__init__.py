"""The joint model: µ0, fine structure and noise as Gaussian processes, fitted together.

cells → model (with beliefs) → evidence → fit → solver. docs/joint.md describes it.
"""

from .solver import JointModel

__all__ = ["JointModel"]
