"""The fit of one spectrum of the document."""

from dataclasses import dataclass
from typing import NamedTuple

from ...batch.job import attempt
from ...batch.mixtures import Fitted, recipe_of, remembered_ingredient
from ...engine.analysis.mixtures.ingredients import Ingredient
from ...engine.errors import ViperError
from ...formats.writing.mixture_setup import MixtureSetup
from ...formats.writing.paragraph.mixture import of_mixture
from ...formats.writing.project import Entry
from ..state.document import Document
from .marking import standards_of


class Answer(NamedTuple):
    """`scan` is None if it cannot even be drawn, and `found` if there are no standards."""

    question: "Question"
    scan: Ingredient | None
    found: Fitted | ViperError | None


@dataclass(frozen=True, eq=False)
class Question:
    """All that a fit needs of the document, so that a worker can make it."""

    key: int
    entry: Entry
    standards: dict[int, Entry]
    setup: MixtureSetup

    @classmethod
    def of(cls, document: Document) -> "Question | None":
        if (key := document.current) is None:
            return None
        return cls(key, document.entries[key], standards_of(document), document.choices.mixture)

    def answer(self) -> Answer:
        scan = attempt(lambda: remembered_ingredient(self.entry, self.setup.space))
        if isinstance(scan, ViperError):
            return Answer(self, None, scan)
        return Answer(self, scan, attempt(self.fit) if self.standards else None)

    def fit(self) -> Fitted:
        keys = list(self.standards)
        recipe = recipe_of(list(self.standards.values()), self.setup)
        scan = remembered_ingredient(self.entry, self.setup.space)
        return recipe.fit(scan, itself=keys.index(self.key) if self.key in keys else None)

    def sentences(self) -> list[str]:
        """For the methods paragraph. There are none for a standard, or without a fit."""
        if self.key in self.standards or isinstance(found := attempt(self.fit), ViperError):
            return []
        entries = list(self.standards.values())
        required = [entries[i].name for i in found.places if entries[i].in_mixture == "required"]
        return of_mixture(found.mixture, required)
