"""The element and edge that are named for a spectrum."""

from dataclasses import replace

import pytest

from tests.simulate import simulate
from viper_qt.engine.elements.table import EDGES, edge_of, nearest_edge


@pytest.mark.parametrize(
    ("e0", "name"),
    [(2481, "S K"), (6005, "Cr K"), (7126, "Fe K"), (11567, "Pt L3"), (17172, "U L3")],
)
def test_oxidised_samples_keep_their_usual_edge(e0, name):
    assert " ".join(nearest_edge(e0)[:2]) == name


def test_the_header_decides_only_if_it_agrees_with_e0():
    spectrum = replace(simulate().spectrum, metadata={"Element.symbol": "Tl"})
    assert nearest_edge(12660).element == "Se"
    assert edge_of(spectrum, 12660).element == "Tl"
    assert edge_of(spectrum, 8980).element == "Cu"
    assert edge_of(spectrum, 9) is None


def test_the_table_is_that_of_xraydb():
    import xraydb

    for element, edge, energy in EDGES:
        assert xraydb.xray_edge(element, edge).energy == pytest.approx(energy, abs=0.5)
