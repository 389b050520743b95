"""A file of format 2 keeps its χ. test_samples.py checks the same of format 1."""

import numpy as np

from tests.simulate import simulate
from viper_qt import extract, load_settings

NODES = slice(70, 280, 30)
# Of a simulated scan, by the release that wrote format 2.
OLD_CHI = np.array([0.034022, 0.102586, 0.061239, 0.040373, 0.034699, 0.012864, 0.009741])


def test_settings_of_version_2_keep_their_chi(tmp_path):
    (tmp_path / "s.toml").write_text("format = 2\njoint_version = 2\n")
    result = extract(simulate(white_line=0.5).spectrum, load_settings(tmp_path / "s.toml"))
    weight = result.k[NODES] ** 2
    move = np.linalg.norm(weight * (result.chi[NODES] - OLD_CHI))
    assert move < 0.03 * np.linalg.norm(weight * OLD_CHI)
