import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from livescan.geometry.least_squares import Residuals, step_for


@given(st.integers(0, 999), st.integers(5, 40))
def test_the_step_is_that_of_the_dense_normal_equations(seed, count):
    rng = np.random.default_rng(seed)
    unknowns = np.c_[rng.integers(count - 3, size=60)[:, None] + np.arange(3), np.full(60, count - 1)]
    values, slopes, dense = rng.normal(size=60), rng.normal(size=(60, 4)), np.zeros((60, count))
    np.put_along_axis(dense, unknowns, slopes, axis=1)
    weighted = dense.T / (1 + (values / 2) ** 2)
    expected = -np.linalg.solve(weighted @ dense + 0.1 * np.eye(count), weighted @ values)
    assert np.allclose(step_for([Residuals(values, unknowns, slopes, 2)], np.full(count, 0.1)), expected)
