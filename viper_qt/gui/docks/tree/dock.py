"""The tree, with a search above it, and below it the current merge and what merges all."""

from PySide6.QtWidgets import QHBoxLayout, QLineEdit, QVBoxLayout, QWidget

from ...actions.opening import Opener
from ...actions.samples import Samples
from ...controls.boxes import push_button, small_button
from ...state.results import Results
from .decisions import Decisions
from .members import Members
from .offers import Offer, OfferBox
from .view import SpectraTree

_SEARCHED = 8  # spectra, from which a search is offered


class SpectraDock(QWidget):
    """What has no use for the present spectra is hidden."""

    def __init__(
        self, spectra: SpectraTree, results: Results, samples: Samples, opener: Opener
    ) -> None:
        super().__init__()
        self._document = document = results.document
        self.search = QLineEdit(placeholderText="Search")
        # Its icon is slow to load, so the button comes with the first text.
        self.search.textChanged.connect(lambda: self.search.setClearButtonEnabled(True))
        self.search.setAccessibleName("Search names, samples and notes")
        self.search.textChanged.connect(spectra.search)
        self._opener = opener
        self.subfolders = OfferBox()
        self.subfolders.dismissed.connect(opener.withdraw_offer)
        opener.offered.connect(self._offer_subfolders)
        self.decisions = Decisions(results, samples)
        self.members = Members(results)
        self.members.split_asked.connect(samples.split)
        tip = "Align and merge the scans of every sample that has no merge yet."
        self.merge = push_button("Merge each sample", samples.merge_each, tip)
        self._buttons = QWidget()
        self.all, self.none = small_button("Tick all"), small_button("Tick none")
        self.all.clicked.connect(lambda: document.tick(document.listed_keys, True))
        self.none.clicked.connect(lambda: document.tick(document.entries, False))
        line, column = QHBoxLayout(self._buttons), QVBoxLayout(self)
        for layout in line, column:
            layout.setContentsMargins(0, 0, 0, 0)
            layout.setSpacing(2)
        for button in self.all, self.none:
            button.setAutoRaise(True)
            line.addWidget(button)
        for widget in (
            self.search,
            spectra,
            self.subfolders,
            self.decisions,
            self.members,
            self.merge,
            self._buttons,
        ):
            column.addWidget(widget, int(widget is spectra))
        document.listed.connect(self._follow)
        self._follow()

    def _follow(self) -> None:
        entries, samples = self._document.entries, self._document.samples.values()
        self._buttons.setVisible(len(entries) > 1)
        self.search.setVisible(len(entries) >= _SEARCHED or bool(self.search.text()))
        self.merge.setVisible(any(one.merge is None and len(one.scans) > 1 for one in samples))

    def _offer_subfolders(self) -> None:
        found = self._opener.subfolders
        offer = found and Offer(found.sentence, "Open the subfolders", self._opener.open_subfolders)
        self.subfolders.show_offer(offer)
