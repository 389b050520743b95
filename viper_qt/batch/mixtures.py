"""Mixtures of entries, for the window and the command line: one scan, or a whole series."""

from collections import Counter
from collections.abc import Generator, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np

from ..engine.analysis.mixtures.choices import FitRange, Space
from ..engine.analysis.mixtures.fit_mesh import fit_mesh, is_comparable
from ..engine.analysis.mixtures.fitting import Mixture, comparable, fit_ingredients
from ..engine.analysis.mixtures.ingredients import Ingredient, ingredient_of
from ..engine.analysis.mixtures.span import components_of, distance_from_span, row_of
from ..engine.analysis.series.positions import Position
from ..engine.errors import ViperError
from ..engine.notes import Kind, Note, Severity
from ..engine.settings import Settings
from ..engine.spectrum import Spectrum
from ..engine.units import Floats
from ..formats.writing.mixture_setup import MixtureSetup
from ..formats.writing.mixtures import MixtureRow
from ..formats.writing.project import Entry
from ..formats.writing.series_axis import IN_LIST
from .series import for_each

_MOST_SCANS = 500  # of a series, evenly spaced, from which its components are counted
_REMEMBERED = 64  # ingredients: those of all standards and of a few scans, in both spaces
_CURVES = ("x", "data", "fit", "parts", "residual", "noise")


class Fitted(NamedTuple):
    """A fit, and the places among the recipe's standards of those that it was offered."""

    mixture: Mixture
    places: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Recipe:
    """The standards and the range with which every scan is fitted.

    of_any_edge: standards of another edge than a scan's are left out, and not refused, since a
        project may hold those of several elements.
    """

    standards: tuple[Ingredient, ...]
    required: frozenset[int]
    space: Space
    asked: FitRange
    of_any_edge: bool = True

    def fit(self, scan: Ingredient, itself: int | None = None) -> Fitted:
        """If the scan is `itself` the standard at that place, it is fitted with the others."""
        others = [i for i in range(len(self.standards)) if i != itself]
        if not others:
            raise ViperError("This is the only standard. Choose the spectrum to be fitted.")
        places = [i for i in others if is_comparable(self.standards[i], scan)]
        if not (places and self.of_any_edge):
            places = others  # The fit refuses the foreign ones by name.
        required = tuple(at for at, place in enumerate(places) if place in self.required)
        mixture = fit_ingredients(scan, [self.standards[i] for i in places], self.asked, required)
        if foreign := [self.standards[i].name for i in others if i not in places]:
            text = f"Left out for being of another edge: {', '.join(foreign)}."
            note = Note(text, Kind.FIT, Severity.NEWS)
            mixture = replace(mixture, warnings=(*mixture.warnings, note))
        return Fitted(mixture, tuple(places))

    def fractions_of(self, entry: Entry) -> Fitted:
        """The fit without its curves, of which a long series would hold too many."""
        mixture, places = self.fit(_ingredient(self.space, entry))
        no_curves: dict[str, Any] = dict.fromkeys(_CURVES, np.zeros(0))
        return Fitted(replace(mixture, **no_curves), places)


class Span(NamedTuple):
    """The principal components of a series.

    strengths: of its changes, over the most that noise gives.
    distances: of each standard from their span, in edge steps; NaN if it cannot be compared.
    """

    scans: int
    components: int
    strengths: Floats
    distances: Floats


def recipe_of(standards: Sequence[Entry], setup: MixtureSetup, of_any_edge: bool = True) -> Recipe:
    """Raises ViperError, with its name, if a standard cannot be normalised or extracted."""
    ingredients = []
    for entry in standards:
        try:
            ingredients.append(remembered_ingredient(entry, setup.space))
        except ViperError as error:
            raise ViperError(f"The standard {entry.name} cannot be used. {error}") from None
    required = frozenset(at for at, one in enumerate(standards) if one.in_mixture == "required")
    return Recipe(tuple(ingredients), required, setup.space, FitRange(*setup.limits), of_any_edge)


def remembered_ingredient(entry: Entry, space: Space) -> Ingredient:
    """For the standards and the current scan, which every step of a drag asks for."""
    return replace(_remembered(entry.settled().spectrum, space, entry.settings), name=entry.name)


def axis_of(axes: Mapping[str, Position], wanted: str) -> tuple[str, str, Floats]:
    """The title, the label and the values of the `wanted` axis, or else of the scans' numbers."""
    title = wanted if wanted in axes else IN_LIST
    unit = axes[title].unit
    return title, f"{title} ({unit})" if unit else title, axes[title].values


def row_for(entry: Entry, position: float, found: Fitted | ViperError) -> MixtureRow:
    if isinstance(found, ViperError):
        return MixtureRow(entry.name, entry.source, error=str(found), position=position)
    return MixtureRow(entry.name, entry.source, *found, position=position)


def span_steps(entries: Mapping[int, Entry], recipe: Recipe) -> Generator[Span | None, None, None]:
    """None for each of `counted(entries)`, and then the components."""
    scans = []
    with closing(for_each(counted(entries), partial(_ingredient, recipe.space))) as steps:
        for _, _, found in steps:
            if isinstance(found, Ingredient):
                scans.append(found)
            yield None
    yield _span(scans, recipe)


def counted(entries: Mapping[int, Entry]) -> dict[int, Entry]:
    """Those of a series from which its components are counted."""
    keys = list(entries)
    places = np.linspace(0, len(keys) - 1, min(len(keys), _MOST_SCANS)).round().astype(int)
    return {keys[place]: entries[keys[place]] for place in places}


def _span(scans: Sequence[Ingredient], recipe: Recipe) -> Span:
    """Of the scans of the commonest edge, without any that is too short for the others."""
    everyone = comparable([*scans, *recipe.standards])
    scans, standards = everyone[: len(scans)], everyone[len(scans) :]
    if not scans:
        raise ViperError("None of the spectra of the series can be used.")
    edge = Counter(one.edge for one in scans).most_common(1)[0][0]
    by_reach = sorted((one for one in scans if one.edge == edge), key=lambda one: one.energy[-1])
    usual = by_reach[len(by_reach) // 2]

    def suits(other: Ingredient) -> bool:
        with suppress(ViperError):
            fit_mesh(usual, [other], recipe.asked)
            return True
        return False

    scans, tested = [*filter(suits, scans)], [*filter(suits, standards)]
    mesh = fit_mesh(usual, scans + tested, recipe.asked)
    found = components_of(mesh, [row_of(mesh, one) for one in scans])
    distances = [distance_from_span(found, one) if one in tested else np.nan for one in standards]
    return Span(found.scans, found.count, found.strengths, np.array(distances))


def _ingredient(space: Space, entry: Entry) -> Ingredient:
    return replace(ingredient_of(entry.spectrum, space, entry.settings), name=entry.name)


@lru_cache(maxsize=_REMEMBERED)
def _remembered(spectrum: Spectrum, space: Space, settings: Settings) -> Ingredient:
    return ingredient_of(spectrum, space, settings)
