"""The prior's features: their table, what the data say of each, and the onsets that are likely."""

from functools import partial
from typing import Any, get_args

from PySide6.QtWidgets import QMenu

from ...engine.background.features import Weighed
from ...engine.background.joint.likely import Likely, likely_features
from ...engine.results.extraction import workings_of
from ...engine.settings import Feature, FeatureKind
from ..state.frame import Frame
from ..state.results import Results
from ..state.worker import attempt
from .boxes import plain_label, small_button
from .parts import PartsRow

_WIDTH = 20.0  # eV
_HINTED = 1.0  # σ, from which the best offer is pointed out
_SAID = {"supported": "supported", "indifferent": "not decided", "rejected": "rejected"}


def new_feature(kind: FeatureKind, energy: float) -> Feature:
    return Feature(kind, round(energy, 1), _WIDTH, None)


class FeaturesRow(PartsRow):
    def __init__(self, name: str, results: Results) -> None:
        super().__init__(name, results)
        self.menu = QMenu(self)
        self.menu.aboutToShow.connect(self._fill_menu)
        tip = "Add a feature, then drag it on µ(E) or χ(k). A right click there adds one too."
        self.add_button = small_button("Add  ", self.menu, tip)
        self.line.insertWidget(self.line.indexOf(self.remove), self.add_button)
        self.table.setToolTip('Energies are in eV. Type "auto" for a weight that is fitted.')
        self.findings = plain_label()
        self.findings.setToolTip("The weight that the data give, in per cent of the edge step.")
        self.findings.setSizePolicy(
            self.sizePolicy().Policy.Ignored, self.sizePolicy().Policy.Fixed
        )
        self.findings.hide()
        self.column.addWidget(self.findings)

    def refresh(self) -> None:
        super().refresh()
        frame = self.results.frame
        result = None if frame is None else frame.result
        weighed = () if result is None else workings_of(result).parts.background.features
        text = "\n".join(map(_finding, weighed))
        if text != self.findings.text():
            self.findings.setText(text)
            self.findings.setVisible(bool(text))

    def parsed(self, field: str, text: str) -> Any:
        if field == "weight" and text.strip().lower() in ("", "auto"):
            return None
        return super().parsed(field, text)

    def _fill_menu(self) -> None:
        self.menu.clear()
        frame = self.results.frame
        if frame is None or frame.edge is None:
            return
        for rank, (level, feature, sigmas) in enumerate(_likely(frame)):
            text = f"{level} onset: {feature.kind} at {feature.energy:.0f} eV"
            text += " (the likeliest)" * (rank == 0 and sigmas > _HINTED)
            self.menu.addAction(text, partial(self._add, feature))
        self.menu.addSeparator()
        for kind in get_args(FeatureKind):
            feature = new_feature(kind, frame.edge.e0 + 120 + 60 * len(self.parts))
            self.menu.addAction(kind.capitalize(), partial(self._add, feature))

    def _add(self, feature: Feature) -> None:
        self.edit((*self.parts, feature))


def _likely(frame: Frame) -> list[Likely]:
    problem = None if frame.result is None else workings_of(frame.result).parts.problem
    if problem is None or frame.edge is None:
        return []
    found = attempt(partial(likely_features, problem, frame.edge.e0))
    return found if isinstance(found, list) else []


def _finding(one: Weighed) -> str:
    fitted = f"{100 * one.fitted:.1f} ± {one.error:.1%}".replace("-", "−")
    return f"{one.feature.energy:.0f} eV: {fitted}, {_SAID[one.support]}"
