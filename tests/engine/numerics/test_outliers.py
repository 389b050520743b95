"""Running medians against scipy's filter."""

import numpy as np
import pytest
from scipy.ndimage import median_filter

from viper_qt.engine.numerics.outliers import running_median


@pytest.mark.parametrize("count", [1, 2, 3, 8, 41, 400, 401, 9000])
@pytest.mark.parametrize("side", [0, 1, 3, 40])
def test_the_running_median_is_that_of_the_mirrored_series(count, side):
    values = np.random.default_rng(count).normal(size=2 * count).round(1)[::2]
    width = 2 * min(side, count - 1) + 1
    assert np.array_equal(running_median(values, side), median_filter(values, width, mode="mirror"))
