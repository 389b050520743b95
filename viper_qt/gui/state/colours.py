"""Which colour each spectrum has. Every tab and dialog asks here, so that they all agree."""

from collections import Counter
from collections.abc import Sequence

from PySide6.QtCore import QObject, Signal

from ..theme import SERIES, series
from .document import Document


class Colours(QObject):
    """A spectrum gets a colour when it is first drawn among others, and keeps it.

    own: the role of the current spectrum. It is "data" unless that spectrum is overlaid.
    own_changed: that role changed.
    """

    own_changed = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._document = document
        self._kept: dict[int, str] = {}
        self._overlaid: dict[int, str] = {}
        self.own = "data"
        document.turned.connect(self._follow)

    def overlay(self, keys: Sequence[int]) -> None:
        """These are now the overlaid spectra, in the order of the list."""
        self._overlaid = self._assigned(keys)
        self._follow()

    def of(self, key: int | None) -> str | None:
        """The role of an overlaid spectrum."""
        return None if key is None else self._overlaid.get(key)

    def among(self, keys: Sequence[int]) -> dict[int, str]:
        """The roles of spectra that one plot shows together. The current one is drawn as ever."""
        current = self._document.current
        if current not in keys or len(keys) > len(SERIES):
            return self._assigned(keys)
        others = self._assigned([key for key in keys if key != current])
        return {key: others.get(key, self.own) for key in keys}

    def _assigned(self, keys: Sequence[int]) -> dict[int, str]:
        """Distinct roles. A spectrum gives up its colour only if another of the `keys` has it."""
        if len(keys) > len(SERIES):
            return {key: series(at, len(keys)) for at, key in enumerate(keys)}
        entries = self._document.entries
        self._kept = {key: role for key, role in self._kept.items() if key in entries}
        roles: dict[int, str] = {}
        overlaid_first = sorted(keys, key=lambda key: key not in self._overlaid)
        for key in overlaid_first:
            if key in self._kept and self._kept[key] not in roles.values():
                roles[key] = self._kept[key]
        for key in overlaid_first:
            if key not in roles:
                uses = Counter(self._kept.values())
                free = (role for role in SERIES if role not in roles.values())
                roles[key] = self._kept[key] = min(free, key=uses.__getitem__)
        return {key: roles[key] for key in keys}

    def _follow(self) -> None:
        own = self.of(self._document.current) or "data"
        if own != self.own:
            self.own = own
            self.own_changed.emit()
