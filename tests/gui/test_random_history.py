"""A long random run of merges, saves, undo and redo, with no waiting, restores every state."""

import os
import random
from functools import cache

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QApplication

from tests.gui.driving import rest, write_scan
from tests.gui.test_samples import drop_event
from viper_qt import ViperError
from viper_qt.engine.repeats.sample_merge import Scan, merge_sample
from viper_qt.formats.writing.project import load_project

ACTIONS = int(os.environ.get("VIPER_QT_RANDOM_ACTIONS", 150))
MOST_ENTRIES = 16


def recipe(name, scans):
    """All that a merge follows from. A scan may be the copy of another merge."""
    return name, tuple((one.name, source_of(one), one.settings, one.included) for one in scans)


def source_of(entry):
    return entry.spectrum if entry.merge is None else recipe(entry.merge.name, entry.merge.scans)


def state_of(document):
    """Each entry with the recipe of its merge, in place of the spectrum that may still be drawn."""
    for name, sample in document.samples.items():
        scans = [document.entries[key] for key in sample.scans]
        assert not sample.surplus and not any(one.merged for one in scans)
        if sample.merge is not None and scans:
            assert source_of(document.entries[sample.merge]) == recipe(name, scans)
    return [
        (key, vars(entry) | {"spectrum": source_of(entry), "merge": None})
        for key, entry in document.entries.items()
    ]


class Hasty:
    """Acts at random, and keeps the state that each step of the history must restore."""

    def __init__(self, window, seed, answers, path):
        self.window, self.document, self.rng = window, window.document, random.Random(seed)
        self.answers, self.path, self.history = answers, path, window.document.history
        self.first = self.history.index()
        self.states = {self.first: state_of(self.document)}
        self.travelling, self.saved_merges = False, 0
        self.expected = cache(self._expected)
        self.history.indexChanged.connect(self._record)

    def _record(self, index):
        if not self.travelling:
            self.states[index] = state_of(self.document)

    def _expected(self, source):
        """The engine's own merge of a recipe, or None if there is none."""
        if not isinstance(source, tuple):
            return source
        name, parts = source
        spectra = [self.expected(part[1]) for part in parts]
        if None in spectra or ... in spectra:
            return ...  # a blank merge is among its scans
        try:
            scans = [Scan(n, one, *rest) for (n, _, *rest), one in zip(parts, spectra, strict=True)]
            return merge_sample(name, scans).spectrum
        except ViperError:
            return None

    def check(self, entries):
        for entry, (_, fields) in zip(entries, self.states[self.history.index()], strict=True):
            assert (entry.name, entry.sample) == (fields["name"], fields["sample"])
            if (expected := self.expected(fields["spectrum"])) is None:
                assert not entry.spectrum.mu.any()
            elif expected is not ...:
                np.testing.assert_array_equal(entry.spectrum.mu, expected.mu)

    def go_to(self, index):
        self.travelling = True
        while self.history.index() != index:
            self.history.undo() if self.history.index() > index else self.history.redo()
            assert state_of(self.document) == self.states[self.history.index()]
        self.travelling = False

    def select(self, most=3):
        keys = self.rng.sample(list(self.document.entries), self.rng.randint(1, most))
        self.document.choose(keys[0], keys)
        return self.document.selected

    def undo(self):
        self.go_to(max(self.history.index() - self.rng.randint(1, 4), self.first))

    def redo(self):
        self.go_to(min(self.history.index() + self.rng.randint(1, 6), self.history.count()))

    def tick(self):
        ticks = [False, False, True, None]
        self.document.change(
            "Tick", {k: {"included": self.rng.choice(ticks)} for k in self.select()}
        )

    def shift(self):
        self.select(1)
        self.document.edit(energy_shift=self.rng.choice([None, 0.2]))

    def merge_each(self):
        self.window.samples.merge_each()

    def merge_selected(self):
        self.select()
        self.answers["answer"].append(self.rng.choice([True, False]))
        self.window.samples.merge_selected()

    def regroup(self):
        self.select()
        samples = self.window.samples
        self.rng.choice([samples.group, samples.ungroup, samples.ungroup, samples.split])()

    def drag(self):
        self.select(2)
        self.window.spectra.dropEvent(drop_event(QPoint(30, self.rng.randrange(200))))

    def rename(self):
        view = self.window.spectra
        row = view.rows.items[self.rng.choice(list(view.rows.items))][0].index()
        view.rows.setData(row, self.rng.choice(["foil", "oxide", "x"]), Qt.ItemDataRole.EditRole)

    def duplicate_or_remove(self):
        too_many = len(self.document.entries) > self.rng.randint(8, MOST_ENTRIES)
        (self.document.remove if too_many else self.document.duplicate)(self.select(2))

    def save(self):
        self.answers["target"].append(self.path)
        assert self.window.projects.save()
        self.check(entries := load_project(self.path).entries)
        self.saved_merges += sum(entry.merged for entry in entries)

    def act(self):
        moves = {self.undo: 4, self.redo: 4, self.tick: 4, self.merge_each: 3, self.regroup: 2}
        moves |= dict.fromkeys((self.shift, self.merge_selected, self.drag, self.rename), 1)
        moves |= {self.duplicate_or_remove: 2, self.save: 1}
        self.rng.choices(list(moves), list(moves.values()))[0]()
        QApplication.processEvents()  # what the workers have finished comes in at any moment


@pytest.mark.parametrize("seed", range(int(os.environ.get("VIPER_QT_RANDOM_SEEDS", 1))))
def test_a_hasty_run_of_merges_saves_undo_and_redo_restores_every_state(
    empty, answers, tmp_path, seed
):
    (folder := tmp_path / "scans").mkdir()
    for number in range(8):
        name, line = ("foil", 0.0) if number < 4 else ("oxide", 1.0)
        write_scan(folder / f"{name}_{number}.dat", points=170, seed=number, white_line=line)
    empty.open([folder])
    rest(empty)
    empty.samples.merge_each()
    rest(empty)
    empty.tabs.setUpdatesEnabled(False)  # painting would take most of the time
    user = Hasty(empty, seed, answers, tmp_path / "hasty.viper")
    for _ in range(ACTIONS):
        user.act()
    rest(empty)
    last = user.history.count()
    assert last > ACTIONS // 20 and user.saved_merges
    for index in last, user.first, last // 2, last:
        user.go_to(index)
        rest(empty)
        user.check(empty.document.entries.values())
