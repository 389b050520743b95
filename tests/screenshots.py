"""Make screenshots/ again: python -m tests.screenshots

It needs the XAS Data Library's scans in $VIPER_QT_DATA/xdi, and a display or Xvfb.
"""

from pathlib import Path

from PySide6.QtTest import QTest

from tests.benchmarks.virtual_screen import display
from tests.gui.driving import choose, click_row, dialog, menu, press, rest, tab
from tests.simulate import SHARED
from viper_qt.gui.launch import application, main_window
from viper_qt.gui.theme import apply_theme

FOLDER = Path(__file__).parents[1] / "screenshots"


def extraction(window):
    click_row(window, 0)


def glitches(window):
    tab(window, "Glitches").repair_all.click()


def diagnostics(window):
    choose(window, "method", "Bayesian")
    tab(window, "Diagnostics")


def merge(window):
    for index in range(3):
        click_row(window, index, tick=True)
    menu(window, "Select all")
    press(window, dialog(window, "Align with").apply)
    menu(window, "Merge the")


SCENES = {
    extraction: ("light", "Fe2O3_rt_01", "FeS2_rt_01", "Fe_metal_rt_01"),
    glitches: ("light", "k2cro4_rt_001"),
    diagnostics: ("light", "cr2o3_rt_001"),
    merge: ("dark", "k2cro4_rt_001", "k2cro4_rt_002", "k2cro4_rt_003"),
}


def main():
    application()
    FOLDER.mkdir(exist_ok=True)
    for scene, (theme, *names) in SCENES.items():
        apply_theme(theme)
        window = main_window()
        window.setGeometry(0, 0, 1366, 740)
        window.show()
        QTest.qWaitForWindowExposed(window)
        window.open([SHARED / "xdi" / f"{name}.xdi" for name in names])
        rest(window)
        scene(window)
        rest(window)
        QTest.qWait(500)
        window.grab().save(str(FOLDER / f"{scene.__name__}.png"), quality=0)
        window.document.history.setClean()
        window.close()


if __name__ == "__main__":
    with display():
        main()
