"""Which sets of standards explain a scan, and with what weights.

The scan y is Σ wᵢ·sᵢ over a set of standards, plus a Gaussian residual of covariance C. All that
is needed of the curves are their products uᵀ·C⁻¹·v, so a set costs one tiny solve. Its evidence
is the likelihood integrated over the weights, which are positive and add up to about 1.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr

from ...units import Floats, Indices

Members = tuple[int, ...]

_SUM_ERROR = 0.03  # of Σw = 1, since the edge steps of scan and standards are uncertain
_WEIGHT_SPREAD = 0.4  # of each weight about an equal share; it only binds twin standards
_ODDS_OF_ONE_MORE = 0.2  # the prior odds of a set against the same set without one member
_MOST_NOISE = 0.8  # the largest share of a precision that is put down to the standards' noise
_BEAM = 24  # sets of each size from which larger ones are grown
_HOPELESS = 20.0  # ln of the odds against the best set, beyond which a set is dropped
_FAR_OUTSIDE = -300.0  # σ: a weight that is more negative is no less likely in floating point
_MOST_KEPT = 48  # sets, which are weighed in full


class Weighed(NamedTuple):
    """Sets of one size. The last axis of `members` and `mean` runs over the members of a set."""

    members: Indices
    log_evidence: Floats
    mean: Floats
    covariance: Floats

    def take(self, which: Indices | slice) -> "Weighed":
        """Some of the sets, if there is only one hypothesis."""
        return Weighed(
            self.members[which], self.log_evidence[which], self.mean[which], self.covariance[which]
        )


@dataclass(frozen=True, eq=False)
class Products:
    """Those of the standards, of their own shapes and, last, of the scan, under C⁻¹.

    gram: the leading axes run over hypotheses for C. Of n standards with p shapes each, the shape
        j of standard i has the index n + p·i + j.
    noise_powers: the part of each standard's product with itself that is due to its own noise.
    """

    gram: Floats
    standards: int
    shapes: int
    noise_powers: Floats | None = None

    def with_shapes_of(self, sizes: Floats) -> "Products":
        """Those of one hypothesis, with every standard's shapes moved into C at these `sizes`."""
        shapes, rest = slice(self.standards, -1), np.r_[: self.standards, -1]
        scale = np.repeat(sizes, self.shapes)
        cross = self.gram[shapes][:, rest] * scale[:, None]
        inner = self.gram[shapes, shapes] * np.outer(scale, scale) + np.eye(len(scale))
        gram = self.gram[np.ix_(rest, rest)] - cross.T @ np.linalg.solve(inner, cross)  # Woodbury
        return Products(gram, self.standards, 0)

    def weigh(self, members: Indices, shape_sizes: Floats) -> Weighed:
        """Each row of `members` as a set, under each hypothesis.

        `shape_sizes` is the prior σ of the members' own shapes. Its last two axes are those of
        `members`; the others broadcast with the hypotheses.
        """
        sets, size = members.shape
        shapes = self.standards + self.shapes * members[..., None] + np.arange(self.shapes)
        last = np.full((sets, 1), self.gram.shape[-1] - 1)
        index = np.concatenate((shapes.reshape(sets, -1), members, last), axis=1)
        # The shapes are scaled to a prior of 1, and come first, so that the factorisation
        # marginalises them before it reaches the weights.
        nuisances = size * self.shapes
        scale = np.ones((*shape_sizes.shape[:-1], index.shape[1]))
        scale[..., :nuisances] = np.repeat(shape_sizes, self.shapes, axis=-1)
        gram = self.gram[..., index[:, :, None], index[:, None, :]]
        gram = gram * (scale[..., :, None] * scale[..., None, :]) + _prior(nuisances, size)
        root = np.linalg.cholesky(gram)
        diagonal = root.diagonal(0, -2, -1)
        log_evidence = -(diagonal[..., -1] ** 2) / 2 - np.log(diagonal[..., :-1]).sum(-1)
        # The flat prior on the weights has the density (size − 1)! on their simplex.
        log_evidence += math.lgamma(size) + size * math.log(_ODDS_OF_ONE_MORE * math.sqrt(math.tau))
        inverse: Floats = np.linalg.inv(root[..., nuisances:-1, nuisances:-1])
        if self.noise_powers is not None:
            inverse = _without_dilution(inverse, self.noise_powers[members])
        mean = np.einsum("...ji,...j->...i", inverse, root[..., -1, nuisances:-1])
        return _positive(Weighed(members, log_evidence, mean, inverse.swapaxes(-1, -2) @ inverse))


def promising_sets(products: Products, required: Members, known: Members) -> list[Weighed]:
    """The best sets under one hypothesis, by size. Each holds the `required` standards.

    Sets grow by one member at a time, from the best of the size before. The set that is `known`
    to fit well, and those within one member of it, are always tried.
    """
    everyone, found, best = range(products.standards), list[Weighed](), -math.inf
    seeds = {known, *(tuple(i for i in known if i != out) for out in known if out not in required)}
    candidates = {required} if required else {(i,) for i in everyone}
    for size in range(max(len(required), 1), products.standards + 1):
        candidates |= {one for one in seeds if len(one) == size}
        members = np.array(sorted(candidates))
        weighed = products.weigh(members, np.zeros(members.shape))
        order = np.argsort(-weighed.log_evidence, kind="stable")[:_BEAM]
        found.append(weighed.take(order))
        top = float(weighed.log_evidence.max())
        if top < best - _HOPELESS / 2 and size >= len(known):
            break
        best = max(best, top)
        grown = (sorted({*one, i}) for one in members[order].tolist() for i in everyone)
        candidates = {tuple(one) for one in grown if len(one) > size}
    return _best_of(found)


def _best_of(found: Sequence[Weighed]) -> list[Weighed]:
    """The best of each size stays: it may win under a hypothesis that explains less."""
    ranked = np.sort(np.concatenate([one.log_evidence for one in found]))[::-1]
    least = max(ranked[:_MOST_KEPT][-1], ranked[0] - _HOPELESS)
    kept = [max(int(np.sum(one.log_evidence >= least)), 1) for one in found]
    return [one.take(slice(n)) for one, n in zip(found, kept, strict=True)]


def _prior(nuisances: int, size: int) -> Floats:
    """The priors as further data: each row is one equation, whose last entry is its value."""
    rows = np.zeros((nuisances + size + 1, nuisances + size + 1))
    rows[:nuisances, :nuisances] = np.eye(nuisances)
    rows[nuisances:-1, nuisances:-1] = np.eye(size) / _WEIGHT_SPREAD
    rows[nuisances:-1, -1] = 1 / (size * _WEIGHT_SPREAD)
    rows[-1, nuisances:] = 1 / _SUM_ERROR
    products = rows.T @ rows
    products[-1, -1] += 1  # It keeps an exact fit positive definite, and changes no odds.
    return products


def _without_dilution(inverse: Floats, noise_powers: Floats) -> Floats:
    """Noise in a standard pulls its weight towards zero, and lets twins seem to differ.

    The weights have the precision L·Lᵀ, of which the diagonal Q of `noise_powers` is only noise.
    With A = L⁻¹·Q·L⁻ᵀ, the `inverse` L⁻¹ becomes (1 − A)⁻¹·L⁻¹, for the mean and the error alike.
    """
    noise_share = (inverse * noise_powers[:, None, :]) @ inverse.swapaxes(-1, -2)
    excess = np.maximum(np.trace(noise_share, axis1=-2, axis2=-1) / _MOST_NOISE, 1)
    unit = np.eye(inverse.shape[-1])
    return np.linalg.solve(unit - noise_share / excess[..., None, None], inverse)


def _positive(sets: Weighed) -> Weighed:
    """Cut each Gaussian to positive weights, one weight after another, by matching moments."""
    members, log_evidence, mean, covariance = sets
    for i in range(members.shape[1]):
        sigma = np.sqrt(covariance[..., i, i])
        z = np.maximum(mean[..., i] / sigma, _FAR_OUTSIDE)
        log_share = log_ndtr(z)
        hazard = np.exp(-z * z / 2 - log_share) / math.sqrt(math.tau)
        along = covariance[..., i] / sigma[..., None]
        shrinks = np.minimum(hazard * (hazard + z), 1 - 1e-6)[..., None, None]
        log_evidence = log_evidence + log_share
        mean = mean + along * hazard[..., None]
        covariance = covariance - shrinks * along[..., :, None] * along[..., None, :]
    return Weighed(members, log_evidence, mean, covariance)
