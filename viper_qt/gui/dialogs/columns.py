"""The dialog in which the user says which column is which."""

import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QPalette, QWheelEvent
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QDoubleSpinBox,
    QFormLayout,
    QHeaderView,
    QSpinBox,
    QSplitter,
    QTableWidget,
    QTableWidgetItem,
    QVBoxLayout,
    QWidget,
)

from ...engine.errors import ViperError
from ...engine.spectrum import Spectrum
from ...formats.column_choice import Columns
from ...formats.reading.files import Loaded, interpret, open_file
from ...formats.reading.profiles.profile import PROFILE, SUFFIX
from ...formats.reading.together import load_together, namesakes_beside
from ...formats.writing.profiles import file_stem, save_profile
from . import ask
from .columns_preview import Preview, file_view, plain_label
from .columns_rivals import Rivals

ROLES = {
    "": "–",
    "energy": "Energy, angle or k",
    "i0": "I0",
    "i1": "I1, transmitted",
    "fluorescence": "Fluorescence",
    "mu": "Ready µ or χ",
    "reference": "Reference",
}
_MODES = {
    "transmission": "Transmission: ln(I0 / I1)",
    "fluorescence": "Fluorescence or yield: sum / I0",
    "mu": "Ready µ(E)",
    "chi": "Ready χ(k)",
}
_MODE_OF_ROLE = {"i1": "transmission", "fluorescence": "fluorescence", "mu": "mu"}
_UNITS = {
    "eV": "eV",
    "keV": "keV",
    "degrees": "Bragg angle in degrees",
    "angstrom": "wavelength in Å",
    "nm": "wavelength in nm",
}
_SWEEPS = {"both": "Up and down", "up": "Only up in energy", "down": "Only down in energy"}
_FIXED = "This choice will apply to every file with these columns, now and later."
_AUTOMATIC = "The columns will be chosen automatically."
_IN_FORCE = "Scans with these columns now open by it."
_NOT_IN_FORCE = (
    f"To apply, it must lie beside the data with a name that ends in {SUFFIX}, or in a folder of "
    "profiles, and no other profile may take precedence."
)
_ROLE_COLUMN = 2


class ColumnsDialog(QDialog):
    """The file's text, a role for each column, and the spectrum that they give."""

    def __init__(
        self,
        path: str | os.PathLike[str],
        remembered: Mapping[str, str] | None = None,
        parent: QWidget | None = None,
    ) -> None:
        contents = open_file(path)
        table = contents.main
        if table is None:
            raise ViperError(
                f"{contents.path.name} is a project, whose groups are µ(E) already. It has no "
                "columns to choose."
            )
        super().__init__(parent)
        self._table, self._contents = table, replace(contents, tables=(table,))
        self._roles = [""] * len(table.labels)
        self._had_reference = self._is_automatic = False
        self._automatic_choice: Columns | None = None
        self.spectrum: Spectrum | None = None
        self.setWindowTitle(f"Columns of {contents.path.name}")
        self._build_controls()
        self.preview, self.text = Preview(), file_view(table, contents.text)
        self.scope = plain_label()
        own = Loaded([])
        with suppress(ViperError):
            own = self._read(None)
        self.rivals = Rivals(own.rivals)
        self.rivals.chosen.connect(self._take_rival)
        for view in self.grid, self.rivals:
            # The dark theme lightens a list's background to outline check boxes; these have none.
            palette = view.palette()
            palette.setColor(QPalette.ColorRole.Window, self.palette().window().color())
            view.setPalette(palette)
        self._has_samples = bool(own.samples)
        self._arrange()
        self._is_one_scan = len(contents.tables) == 1 and not (own.sweeps or own.samples)
        self._start_from(self._unless_its_own(remembered))

    def columns(self) -> Columns:
        """The choice as it stands. A role that no column has is left automatic."""
        return Columns() if self._is_automatic else self._chosen()

    def _chosen(self) -> Columns:
        chosen: dict[str, Any] = {"fluorescence": []}
        for index, role in enumerate(self._roles):
            if role == "fluorescence":
                chosen[role].append(self._table.column(index))
            elif role:
                chosen[role] = self._table.column(index)
        if self._had_reference:
            chosen.setdefault("reference", 0)
        mode, unit = self.mode.currentData(), self.unit.currentData()
        # The header's own d spacing is not part of the choice, which other files will share.
        spacing = self.d_spacing.value()
        if unit == "degrees" and spacing and (self._table.crystal or spacing != self._stated_d):
            chosen["d_spacing"] = spacing
        if self.sweeps.isEnabled():
            chosen |= {"sweeps": self.sweeps.currentData(), "average": self.average.value()}
        if self._has_samples and not self.samples.isChecked():
            chosen["samples"] = False
        if self.samples.isChecked():
            chosen = {"energy": chosen.get("energy"), "samples": True}
        return Columns(mode=mode, unit=None if mode == "chi" else unit, **chosen)

    def layout_keys(self) -> tuple[str, ...]:
        """The key of the files that the choice applies to, and any that it had in the past."""
        return self._table.layouts

    def set_role(self, indices: list[int], role: str) -> None:
        """Give columns (from 0) a role. Only fluorescence can be held by several."""
        if role not in ("", "fluorescence"):
            indices = indices[:1]
            self._roles = ["" if old == role else old for old in self._roles]
        was_channel = self._roles[indices[0]] == "fluorescence"
        for index in indices:
            self._roles[index] = role
        if was_channel and not role and "fluorescence" in self._roles:
            _select(self.mode, "fluorescence")  # a ready µ would still hold that channel
        self._had_reference |= role == "reference"
        if role in _MODE_OF_ROLE and (role, self.mode.currentData()) != ("mu", "chi"):
            _select(self.mode, _MODE_OF_ROLE[role])
        self._is_automatic = False
        self.samples.setChecked(self.samples.isChecked() and role == "energy")
        if role == "energy":  # the unit was that of another column
            self._start_from(replace(self.columns(), unit=None))
        else:
            self._changed()

    def _build_controls(self) -> None:
        self.grid = QTableWidget(len(self._roles), 3)
        self.grid.setHorizontalHeaderLabels(["Label", "First value", "Role"])
        for index, label in enumerate(self._table.labels):
            for place, text in enumerate((label, f"{self._table.values[index, 0]:.7g}", "")):
                self.grid.setItem(index, place, QTableWidgetItem(text))
        self.grid.setSelectionBehavior(QTableWidget.SelectionBehavior.SelectRows)
        self.grid.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.grid.setToolTip("Select several rows to give them a role at once.")
        self.grid.setTabKeyNavigation(False)
        self.grid.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 10)
        header = self.grid.horizontalHeader()
        header.setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.role_boxes = []
        for index in range(len(self._roles)):
            box = _choices(ROLES)
            box.setFocusPolicy(Qt.FocusPolicy.TabFocus)  # a click would undo the selection of rows
            box.setAccessibleName(f"Role of {self._table.title(index)}")
            box.activated.connect(lambda _, index=index: self._role_picked(index))
            self.grid.setCellWidget(index, _ROLE_COLUMN, box)
            self.role_boxes.append(box)
        header.resizeSection(_ROLE_COLUMN, self.role_boxes[0].sizeHint().width())
        self.mode, self.unit = _choices(_MODES), _choices(_UNITS)
        self.d_spacing = QDoubleSpinBox(decimals=6, maximum=100.0, singleStep=0.0001, suffix=" Å")
        self.d_spacing.setSpecialValueText("not given")
        self.d_spacing.setToolTip("Si(111): 3.1356 Å, Si(220): 1.9202 Å, Si(311): 1.6375 Å")
        self.d_spacing.setValue(self._table.d_spacing or 0.0)
        self._stated_d = self.d_spacing.value()
        self.mode.activated.connect(self._mode_picked)
        self.unit.activated.connect(self._changed)
        self.d_spacing.valueChanged.connect(self._changed)
        self.sweeps, self.average = _choices(_SWEEPS), QSpinBox(minimum=1, maximum=100_000)
        self.average.setKeyboardTracking(False)
        self.average.setToolTip("So many sweeps in a row make one spectrum.")
        self.samples = QCheckBox("Open &every sample's µ")
        self.sweeps.activated.connect(self._changed)
        self.average.valueChanged.connect(self._changed)
        self.samples.clicked.connect(self._mode_picked)
        buttons = QDialogButtonBox.StandardButton
        self.buttons = QDialogButtonBox(buttons.Ok | buttons.Cancel)
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)
        self.automatic = self.buttons.addButton("&Automatic", QDialogButtonBox.ButtonRole.ResetRole)
        self.automatic.setToolTip("Forget the choice for these columns.")
        self.automatic.clicked.connect(self._hand_back)
        self.save = self.buttons.addButton(
            "Save as &Profile…", QDialogButtonBox.ButtonRole.ResetRole
        )
        self.save.setToolTip("A file that gives this choice to everyone who opens such scans.")
        self.save.clicked.connect(self._save_profile)

    def _arrange(self) -> None:
        left = QWidget()
        self._form = form = QFormLayout(left)
        form.setContentsMargins(0, 0, 4, 0)
        form.addRow(self.grid)
        form.addRow("&Mode", self.mode)
        form.addRow("&Unit", self.unit)
        form.addRow("&d spacing", self.d_spacing)
        form.addRow("&Sweeps", self.sweeps)
        form.addRow("A&verage", self.average)
        form.addRow(self.samples)
        form.setRowVisible(self.samples, self._has_samples)
        self._offer_sweeps(0)
        self.preview.column.insertWidget(0, self.rivals)
        across = QSplitter(childrenCollapsible=False)
        down = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
        for splitter, parts, sizes in (
            (across, (left, self.preview), [450, 570]),
            (down, (across, self.text), [420, 150]),
        ):
            for part in parts:
                splitter.addWidget(part)
            splitter.setSizes(sizes)
        whole = QVBoxLayout(self)
        whole.addWidget(down, 1)
        whole.addWidget(self.scope)
        whole.addWidget(self.buttons)
        self.resize(1040, 660)

    def _read(self, columns: Columns | None) -> Loaded:
        return interpret(self._contents, columns, every_sample=True, most=1)

    def _unless_its_own(self, remembered: Mapping[str, str] | None) -> Columns | None:
        """The remembered choice, or that of the sample's scans. None keeps the file's doubts."""
        path = self._contents.path
        found: Loaded | ViperError = Loaded([])
        if self._is_one_scan and len(others := namesakes_beside(path)) > 1:
            ((_, found),) = load_together([path], None, remembered, True, others)
        elif remembered:
            with suppress(ViperError):
                found = interpret(self._contents, None, remembered, every_sample=True, most=1)
        if isinstance(found, ViperError) or found.columns is None:
            return None
        with suppress(ViperError):
            if found.columns == self._read(None).columns:
                return None
        return found.columns

    def _save_profile(self) -> None:
        title, choice = "Save as profile", self._chosen()
        usual = self.spectrum.metadata.get("Beamline.name", "") if self.spectrum else ""
        name = ask.text(self, title, "Name of the beamline or its acquisition system:", usual)
        if not name:
            return
        beside = self._contents.path.absolute().parent / file_stem(name)
        if (path := ask.target(self, title, str(beside), {SUFFIX: "Profile"})) is None:
            return
        try:
            profile = save_profile(path, name, self._contents, choice)
        except ViperError as error:
            self.scope.setText(str(error))
            return
        in_force = None
        with suppress(ViperError):
            in_force = self._read(None).spectra[0].metadata.get(PROFILE)
        if in_force == profile.name:
            self._hand_back()  # a remembered choice would hide later changes to the profile
        always = f" It prefers {profile.mode} wherever that shows an edge." if profile.mode else ""
        where = _IN_FORCE if in_force == profile.name else _NOT_IN_FORCE
        self.scope.setText(f"Saved {path.name}. {where}{always}")

    def _offer_sweeps(self, number: int) -> None:
        self.sweeps.setEnabled(number > 0)
        self.average.setSuffix(f" of {number:,} sweeps")
        for field in self.sweeps, self.average:
            self._form.setRowVisible(field, number > 0)

    def _take_rival(self, columns: Columns) -> None:
        now, self._is_automatic = self.columns(), False
        self._start_from(replace(columns, sweeps=now.sweeps, average=now.average))

    def _start_from(self, columns: Columns | None) -> None:
        """Show `columns` as the reader completes them; if it cannot, as far as they go."""
        doubt = ""
        try:
            loaded = self._read(columns)
            columns, doubt = loaded.columns, loaded.doubt
            self._offer_sweeps(loaded.sweeps)
        except ViperError:
            # A missing d spacing is the usual cause, and any value shows the roles.
            with suppress(ViperError):
                trial = replace(columns or Columns(), d_spacing=3.0)
                found = self._read(trial).columns
                columns = found and replace(found, d_spacing=None)
        columns = columns or Columns()
        self._roles = [""] * len(self._roles)
        for role in filter(None, ROLES):
            given = getattr(columns, role)
            for column in filter(None, given if role == "fluorescence" else [given]):
                with suppress(ViperError):
                    self._roles[self._table.index(column)] = role
        self._had_reference = columns.reference is not None
        _select(self.mode, columns.mode)
        _select(self.unit, columns.unit)
        _select(self.sweeps, columns.sweeps)
        self.samples.setChecked(bool(columns.samples))
        with QSignalBlocker(self.d_spacing), QSignalBlocker(self.average):
            self.d_spacing.setValue(columns.d_spacing or self._stated_d)
            self.average.setValue(columns.average or 1)
        self._refresh(doubt)

    def _hand_back(self) -> None:
        self._automatic_choice = self._unless_its_own(None)
        self._start_from(self._automatic_choice)
        self._is_automatic = True
        self._refresh()

    def _mode_picked(self) -> None:
        """Show the columns that the reader finds for the new mode."""
        self._is_automatic = False
        self._start_from(self.columns())

    def _changed(self) -> None:
        self._is_automatic = False
        self._refresh()

    def _role_picked(self, index: int) -> None:
        selected = sorted({item.row() for item in self.grid.selectedIndexes()})
        others = [row for row in selected if row != index] if index in selected else []
        self.set_role([index, *others], self.role_boxes[index].currentData())

    def _refresh(self, doubt: str = "") -> None:
        for box, role in zip(self.role_boxes, self._roles, strict=True):
            _select(box, role)
        is_chi = self.mode.currentData() == "chi"
        self.unit.setEnabled(not is_chi)
        self.d_spacing.setEnabled(not is_chi and self.unit.currentData() == "degrees")
        try:
            loaded = self._read(self._automatic_choice if self._is_automatic else self._chosen())
            self._offer_sweeps(loaded.sweeps)
            self.spectrum = loaded.spectra[0]
            self.rivals.mark(self.spectrum.metadata["Source.signal"].partition(", ref")[0])
            message = " ".join(dict.fromkeys(filter(None, (doubt, *self.spectrum.notes))))
        except ViperError as error:
            self.spectrum = None
            message = str(error).removeprefix(f"{self._contents.path.name}: ")
        self.buttons.button(QDialogButtonBox.StandardButton.Ok).setEnabled(bool(self.spectrum))
        self.save.setEnabled(bool(self.spectrum) and not is_chi)
        self.scope.setText(_AUTOMATIC if self._is_automatic else _FIXED)
        self.preview.draw(self.spectrum, message)


class _Choices(QComboBox):
    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()  # scrolling the list of columns must not change their roles


def _choices(texts: dict[str, str]) -> QComboBox:
    box = _Choices()
    for value, text in texts.items():
        box.addItem(text, value)
    return box


def _select(box: QComboBox, value: str | None) -> None:
    box.setCurrentIndex(max(box.findData(value), 0))
