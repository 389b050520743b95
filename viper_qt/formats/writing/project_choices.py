"""The choices that belong to a project as a whole, and to no one spectrum.

Each field is a frozen record with a default, a method `to_data` that gives what JSON can hold,
and a class method `from_data` that checks such data. A field that a file lacks keeps its default.
"""

from dataclasses import dataclass, field
from typing import Any, Self

from .figure_layouts import FigureLayouts
from .mixture_setup import MixtureSetup
from .series_axis import SeriesAxis


@dataclass(frozen=True)
class ProjectChoices:
    series: SeriesAxis = field(default_factory=SeriesAxis)
    mixture: MixtureSetup = field(default_factory=MixtureSetup)
    figures: FigureLayouts = field(default_factory=FigureLayouts)

    def to_data(self) -> dict[str, Any]:
        return {name: part.to_data() for name, part in vars(self).items()}

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> Self:
        """Raises LookupError, TypeError, ValueError or AttributeError for damaged data."""
        defaults = vars(cls())
        return cls(**{name: type(defaults[name]).from_data(part) for name, part in data.items()})
