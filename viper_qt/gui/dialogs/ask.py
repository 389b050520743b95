"""Every question that stops the window. Users' text in them stays text."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import QSettings, Qt
from PySide6.QtWidgets import QFileDialog, QInputDialog, QMessageBox, QWidget

_ANY = "All files (*)"


def files(parent: QWidget, title: str, kinds: str = _ANY, several: bool = False) -> list[Path]:
    mode = QFileDialog.FileMode.ExistingFiles if several else QFileDialog.FileMode.ExistingFile
    dialog = QFileDialog(parent, title, _last_folder(), kinds)
    dialog.setFileMode(mode)
    return _run(dialog)


def folder(parent: QWidget, title: str) -> Path | None:
    dialog = QFileDialog(parent, title, _last_folder())
    dialog.setFileMode(QFileDialog.FileMode.Directory)
    return next(iter(_run(dialog)), None)


def target(parent: QWidget, title: str, stem: str, kinds: dict[str, str]) -> Path | None:
    """A file to write. `kinds` maps each suffix to its description; the first is the default."""
    filters = {f"{text} (*{suffix})": suffix for suffix, text in kinds.items()}
    dialog = QFileDialog(parent, title, _last_folder(), ";;".join(filters))
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setDefaultSuffix(next(iter(kinds)))
    dialog.selectFile(stem + next(iter(kinds)))
    dialog.filterSelected.connect(lambda chosen: dialog.setDefaultSuffix(filters[chosen]))
    return next(iter(_run(dialog)), None)


def one_of(parent: QWidget, title: str, question: str, items: Sequence[str]) -> int | None:
    """The index of the item chosen from a list."""
    numbered = [f"{number}.  {item}" for number, item in enumerate(items, 1)]
    chosen, accepted = QInputDialog.getItem(parent, title, question, numbered, editable=False)
    return numbered.index(chosen) if accepted else None


def number(parent: QWidget, title: str, question: str, usual: int, most: int) -> int | None:
    chosen, accepted = QInputDialog.getInt(parent, title, question, usual, 1, most)
    return chosen if accepted else None


def text(parent: QWidget, title: str, question: str, usual: str) -> str | None:
    typed, accepted = QInputDialog.getText(parent, title, question, text=usual)
    return typed.strip() if accepted else None


def answer(
    parent: QWidget, question: str, yes: str, no: str, neither: str = "Cancel"
) -> bool | None:
    """True for `yes`, False for `no`, which loses something, and None for `neither`."""
    box = QMessageBox(QMessageBox.Icon.Question, "viper-qt", question, parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    accept = box.addButton(yes, QMessageBox.ButtonRole.AcceptRole)
    refuse = box.addButton(no, QMessageBox.ButtonRole.DestructiveRole)
    box.setEscapeButton(box.addButton(neither, QMessageBox.ButtonRole.RejectRole))
    box.setDefaultButton(accept)
    box.exec()
    clicked = box.clickedButton()
    box.deleteLater()
    return True if clicked is accept else False if clicked is refuse else None


def _last_folder() -> str:
    return str(QSettings().value("folder", ""))


def _run(dialog: QFileDialog) -> list[Path]:
    paths = [Path(name) for name in dialog.selectedFiles()] if dialog.exec() else []
    dialog.deleteLater()
    if paths:
        QSettings().setValue("folder", str(paths[0].parent))
    return paths
