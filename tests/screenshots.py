"""Make screenshots/ again: python -m tests.screenshots [NAME...]

It needs the sample data in $VIPER_QT_DATA, and a display or Xvfb. A scene may return the dialog
that is to be pictured in place of the window.
"""

import sys
from pathlib import Path
from unittest.mock import patch

from PySide6.QtTest import QTest

from tests.benchmarks.virtual_screen import display
from tests.gui.driving import (
    choose,
    click_row,
    dialog,
    drag,
    menu,
    names,
    on_plot,
    pick,
    press,
    rest,
    row,
    tab,
    type_into,
    wait_until,
)
from tests.simulate import SHARED
from viper_qt.gui.dialogs import ask
from viper_qt.gui.launch import application, main_window
from viper_qt.gui.theme import apply_theme

FOLDER = Path(__file__).parents[1] / "screenshots"


def extraction(window):
    click_row(window, 0)


def helps(window):
    press(window, window.tabs.page().bar.views["magnified"])
    offers = row(window, "prior_features").menu
    offers.aboutToShow.emit()
    offers.actions()[0].trigger()


def harms(window):
    menu(window, "Hold")
    panel = window.tabs.page().rho
    drag(window, panel, on_plot(panel, panel.half.value), on_plot(panel, 1.62))


def glitches(window):
    tab(window, "Glitches").repair_all.click()


def diagnostics(window):
    choose(window, "method", "Bayesian")
    tab(window, "Diagnostics")


def merge(window):
    press(window, window.listed.merge)
    click_row(window, names(window).index("Eu2O3_eu_l3"))
    window.spectra.expand(window.spectra.currentIndex())
    press(window, window.listed.members.behind)


def calibrate(window):
    return dialog(window, "Calibrate")


def stack(window):
    click_row(window, 0)
    menu(window, "Tick all")
    press(window, (bar := window.tabs.page().bar).views["flat"])
    bar.stack.setValue(bar.stack.maximum() // 4)
    menu(window, "Zoom to the edge")


def figure(window):
    stack(window)
    box = dialog(window, "Figure")
    for limit, text in zip(box.form.limits[window.tabs.page().mu], ("2140", "2190"), strict=False):
        type_into(window, limit, text)
    return box


def series(window):
    page = tab(window, "Series")
    wait_until(lambda: page.series.filled)
    pick(window, page.controls.boxes["map"], "Differences")
    click_row(window, 14)


def first_shell(window):
    click_row(window, 0)
    press(window, tab(window, "Shells").controls.neighbour.which)


def warming(window):
    for index in range(len(window.document.entries)):
        click_row(window, index)
        press(window, tab(window, "Glitches").repair_all)
    click_row(window, 1)
    menu(window, "Tie E")
    controls = tab(window, "Shells").controls
    with patch.object(ask, "one_of", return_value=0):
        controls.standard.menu().actions()[1].trigger()
    rest(window)
    press(window, controls.share)
    page = tab(window, "Series")
    wait_until(lambda: page.series.filled)
    for box, choice in {
        "against": "Sample.temperature",
        "quantity": "|ρ",
        "upper": "First shell: σ²",
        "lower": "First shell: amplitude",
    }.items():
        pick(window, page.controls.boxes[box], choice)


def mixture(window):
    menu(window, "Open the mixture example")
    controls, keys = window.tabs.page().controls, list(window.document.entries)
    window.document.choose(keys[-1], keys[-5:])
    press(window, controls.mark)
    pick(window, controls.against.box, "Time")
    click_row(window, 3)


def xdi(*names):
    return [f"xdi/{name}.xdi" for name in names]


SCENES = {
    extraction: xdi("Fe2O3_rt_01", "FeS2_rt_01", "Fe_metal_rt_01"),
    helps: ["library/Ce-L3-CeO2.xdi.gz"],
    harms: ["library/Ce-L3-CeO2.xdi.gz"],
    glitches: ["repeats/cr2o3_ssrl4_1_rt/cr2o3_ssrl4_1_rt_001.xdi"],
    diagnostics: xdi("cr2o3_rt_001"),
    merge: sorted(path for path in (SHARED / "repeats").glob("*") if path.is_dir()),
    calibrate: xdi("Fe_metal_rt_01"),
    stack: ["athena/P_CAMD.prj"],
    figure: ["athena/P_CAMD.prj"],
    series: ["athena/diff_ex.prj"],
    first_shell: xdi("cr2o3_rt_001", "k2cro4_rt_001"),
    mixture: [],
    warming: xdi(*(f"cr2o3_{n}" for n in ("15K_001", "100K_001", "100K_002", "rt_001", "rt_002"))),
}


def take(scene, folder=FOLDER, size=(1366, 740), theme=None):
    apply_theme(theme or ("dark" if scene is merge else "light"))
    window = main_window()
    window.reset_layout()
    window.setGeometry(0, 0, *size)
    window.show()
    QTest.qWaitForWindowExposed(window)
    window.open([SHARED / name for name in SCENES[scene]])
    rest(window)
    shown = scene(window) or window
    rest(window)
    QTest.qWait(500)
    shown.grab().save(str(folder / f"{scene.__name__.replace('_', '-')}.png"), quality=0)
    if shown is not window:
        shown.close()  # a figure's layout then becomes a change of the project
    window.document.history.setClean()
    window.close()


def main(wanted):
    application()
    for scene in SCENES:
        if scene.__name__ in wanted or not wanted:
            take(scene)


if __name__ == "__main__":
    with display():
        main(sys.argv[1:])
