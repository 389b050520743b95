"""The fractions of standards in a scan."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from numbers import Integral, Real
from typing import get_args

import numpy as np

from ...errors import ViperError
from ...numerics.threads import one_thread
from ...results.extraction import Frozen
from ...units import Floats
from .choices import MOST_STANDARDS, FitRange, Space
from .fit_mesh import fit_mesh
from .ingredients import Ingredient, Source, ingredient_of, spectrum_of
from .posterior import Combination
from .sets import Members
from .solving import UNFIT, solve
from .verdict import Group, groups_of, notes_on

_COMBINATIONS = 5  # that a result keeps
_UNLIKELY = 0.005  # the probability below which a combination is not worth a look


@dataclass(frozen=True, eq=False, repr=False)
class Mixture(Frozen):
    """The fit of one scan by standards. `fit_mixture` describes the fields."""

    names: tuple[str, ...]
    fractions: Floats
    fraction_errors: Floats
    probabilities: Floats
    covariance: Floats
    combinations: tuple[Combination, ...]
    groups: tuple[Group, ...]
    warnings: tuple[str, ...]
    space: Space
    e0: float
    start: float
    stop: float
    shift: float
    unexplained: float
    x: Floats
    data: Floats
    fit: Floats
    parts: Floats
    residual: Floats
    noise: Floats

    def __repr__(self) -> str:
        found = zip(self.names, self.fractions, self.probabilities, strict=True)
        likely = (f"{share:.1%} {name}" for name, share, chance in found if chance > 0.5)
        return f"<Mixture: {', '.join(likely) or 'undecided'}>"


def fit_mixture(
    spectrum: Source,
    standards: Sequence[Source],
    space: Space = "e",
    *,
    start: float | None = None,
    stop: float | None = None,
    required: Iterable[int] = (),
) -> Mixture:
    """Find which standards a scan is made of, and the fraction of each.

    The model is a linear combination with one shift δ of the energy::

        y(E) = Σ wᵢ·sᵢ(E + δ) + ε        wᵢ > 0,  Σ wᵢ = 1 ± 0.03

    The covariance of ε holds the noise, and the ways in which a standard differs from the same
    compound in a sample: calibration, resolution, thickness and normalisation. All likely sets
    of standards are averaged by their evidence, so the errors include the doubt about which
    standards are there. A fraction is a share of the absorbing atoms, not of the mass.

    Parameters
    ----------
    spectrum : Spectrum, or the result of `extract` or `normalize`
        The scan. A result brings its settings, repairs and calibration along; a bare spectrum
        gets the automatic ones.
    standards : sequence of the same
        Up to 20 spectra of the same edge. They need not all be in the sample.
    space : {"e", "k"}, optional
        "e" fits flattened µ(E), and "k" fits χ(k).
    start, stop : float, optional
        The range, in eV from the scan's E0, or in Å⁻¹. By default it runs from −30 to 200 eV, or
        from 2 Å⁻¹ to the end of the scan's transform, as far as all spectra reach.
    required : iterable of int, optional
        The places in `standards`, from 0, of those that every set must hold.

    Returns
    -------
    Mixture
        A frozen result. In the order of the standards it has `names`, `fractions`, which add up
        to 1, `fraction_errors` (1σ) with their `covariance`, and `probabilities`, each that of a
        fraction above 2%. `combinations` are the likeliest sets, each with `standards` (their
        places), `fractions` and `probability`. `groups` are standards that cannot be told apart,
        each with `standards`, `fraction` and `error` of their sum. One of the `warnings` has the
        word "missing" if the standards cannot explain the scan; `unexplained` is the size of
        that misfit, in edge steps. `space`, `start`, `stop`, `e0` and `shift` (δ, in eV) say
        what was used. On `x`, which is the energy in eV or k in Å⁻¹, lie `data`, `fit`,
        `residual`, its `noise` (1σ), and `parts`, with a row for each standard. χ is unweighted.

    Raises
    ------
    ViperError
        If a standard is of another edge or too short for the range, or a spectrum cannot be
        normalised or extracted. The message names it.

    Examples
    --------
    >>> import viper_qt
    >>> spectrum = viper_qt.read("scan.xdi")[0]
    >>> moved = viper_qt.normalize(spectrum, viper_qt.Settings(energy_shift=8))
    >>> mixture = viper_qt.fit_mixture(spectrum, [spectrum, moved])
    >>> mixture.fractions.round(2).tolist()
    [1.0, 0.0]
    """
    if space not in get_args(Space):
        raise ViperError(f'space is {space!r:.30}; it must be "e" or "k".')
    for name, value in ("start", start), ("stop", stop):
        if value is not None and not (isinstance(value, Real) and math.isfinite(value)):
            raise ViperError(f"{name} is {value!r:.30}; it must be a finite number, or None.")
    if not isinstance(standards, Iterable) or not isinstance(required, Iterable):
        raise ViperError("standards and required must be lists, even of one item.")
    standards, places = list(standards), list(required)
    require_count(len(standards))
    if not all(isinstance(i, Integral) and 0 <= int(i) < len(standards) for i in places):
        raise ViperError(
            f"required is {places!r:.60}; it must hold places in the list of standards, from 0 to "
            f"{len(standards) - 1}."
        )
    scan = _prepared(spectrum, space, "the scan")
    offered = [_prepared(one, space, f"standard {n}") for n, one in enumerate(standards, 1)]
    return fit_ingredients(scan, offered, FitRange(start, stop), tuple(sorted({*map(int, places)})))


def require_count(standards: int) -> None:
    if not 1 <= standards <= MOST_STANDARDS:
        raise ViperError(
            f"A mixture takes 1 to {MOST_STANDARDS} standards, and {standards} were given."
        )


@one_thread
def fit_ingredients(
    scan: Ingredient, standards: Sequence[Ingredient], asked: FitRange, required: Members = ()
) -> Mixture:
    """`fit_mixture` for callers that keep the ingredients, as along a series."""
    require_count(len(standards))
    scan, *standards = comparable([scan, *standards])
    mesh = fit_mesh(scan, standards, asked)
    try:
        solution = solve(mesh, standards, required)
    except np.linalg.LinAlgError:
        raise ViperError(UNFIT) from None
    posterior = solution.posterior
    groups = groups_of(posterior.fractions, posterior.covariance)
    likely = (one for one in posterior.combinations[:_COMBINATIONS] if one.probability > _UNLIKELY)
    data = mesh.values - mesh.background_of(scan)
    backgrounds = np.array([mesh.background_of(one, solution.shift) for one in standards])
    return Mixture(
        names=tuple(one.name for one in standards),
        fractions=posterior.fractions,
        fraction_errors=np.sqrt(np.maximum(posterior.covariance.diagonal(), 0)),
        probabilities=posterior.probabilities,
        covariance=posterior.covariance,
        combinations=tuple(likely),
        groups=groups,
        warnings=notes_on(mesh, standards, solution, groups),
        space=scan.space,
        e0=scan.e0,
        start=mesh.start,
        stop=mesh.stop,
        shift=solution.shift,
        unexplained=solution.unexplained,
        x=mesh.above + scan.e0 if scan.space == "e" else mesh.k,
        data=data,
        fit=data - solution.residual,
        parts=posterior.weights[:, None] * (solution.standards - backgrounds),
        residual=solution.residual,
        noise=solution.noise,
    )


def comparable(ingredients: Sequence[Ingredient]) -> list[Ingredient]:
    """A ready χ(k) has lost its µ0, so beside one the others give up theirs too."""
    if all(one.edge for one in ingredients):
        return list(ingredients)
    return [one.without_background() for one in ingredients]


def _prepared(source: Source, space: Space, nameless: str) -> Ingredient:
    if not isinstance(source, Source):
        raise ViperError(
            f"Expected a Spectrum, or the result of extract() or normalize(), as {nameless}, not a "
            f"{type(source).__name__}. read() returns a list: take one of its items."
        )
    name = spectrum_of(source).name or nameless
    try:
        return replace(ingredient_of(source, space), name=name)
    except ViperError as error:
        raise type(error)(f"{name}: {error}") from None
