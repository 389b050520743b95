"""When the work beside the window goes to other processes."""

import os
from itertools import chain, count
from types import SimpleNamespace

import pytest

from viper_qt.batch import parallel


def whose(items):
    return [(item, os.getpid()) for item in items]


@pytest.mark.parametrize(("cores", "worthwhile", "here"), [(2, 0.0, 3), (2, 1e9, 6), (1, 0.0, 6)])
def test_only_long_work_leaves_this_process(monkeypatch, cores, worthwhile, here):
    monkeypatch.setattr(parallel, "cores", lambda: cores)
    monkeypatch.setattr(parallel, "_WORTHWHILE", worthwhile)
    monkeypatch.setattr(parallel, "time", SimpleNamespace(perf_counter=count().__next__))
    found = list(chain.from_iterable(parallel.beside_the_window(whose, range(6), None)))
    assert [item for item, _ in found] == list(range(6))
    assert [pid for _, pid in found].count(os.getpid()) == here
