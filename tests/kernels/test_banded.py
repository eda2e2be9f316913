import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import exposed

from stormtail.kernels import banded
from stormtail.kernels.struct import Struct, Vector, zeros


@given(st.integers(1, 70), st.integers(0, 70), st.integers(0, 1000))
def test_band_algebra_matches_numpy(size, band, seed):
    rng = np.random.default_rng(seed)
    root = np.triu(np.tril(rng.normal(size=(size, size)), band), 1) / 4 + np.diag(
        rng.uniform(2, 9, size)
    )
    matrix, x = root.T @ root, rng.normal(size=size)
    upper = zeros(size, banded.row_length(size))
    log_determinant = exposed(banded.cholesky)(banded.stored(np.triu(matrix)), band, upper)
    np.testing.assert_allclose(upper[:, :size], root, atol=1e-10)
    assert log_determinant == pytest.approx(np.log(np.diag(root)).sum())

    for solve, triangle in (banded.solve_lower, root.T), (banded.solve_upper, root):
        solved = banded.stored(x[None])[0]
        solved[size:] = np.nan  # as a rejected proposal may leave it
        exposed(solve)(upper, band, solved)
        np.testing.assert_allclose(triangle @ solved[:size], x, atol=1e-10)
    out, padded = zeros(upper.shape[1]), banded.stored(x[None])[0]
    exposed(banded.multiply_upper)(upper, band, padded, out)
    np.testing.assert_allclose(out[:size], root @ x, atol=1e-10)
    exposed(banded.multiply)(banded.stored(matrix), band, padded, out)
    np.testing.assert_allclose(out[:size], matrix @ x, atol=1e-9)


def test_an_indefinite_matrix_gives_nan():
    matrix = banded.stored(np.array([[1.0, 2], [2, 1]]))
    assert np.isnan(exposed(banded.cholesky)(matrix, 1, np.zeros_like(matrix)))


@pytest.mark.parametrize("size", [4, 5, 50, 51])
def test_folding_keeps_neighbours_on_the_circle_close(size):
    order = banded.folded(size)
    assert sorted(order) == list(range(size))
    assert np.abs(order - np.roll(order, 1)).max() == 2


def test_a_struct_refuses_what_would_leave_kernels_a_stale_address():
    class Pair(Struct):
        values: Vector

    pair = Pair(values=[1, 2])
    with pytest.raises(AttributeError, match="rebind"):
        pair.values = np.zeros(2)
    with pytest.raises(TypeError, match="dimensions"):
        Pair(values=np.zeros((2, 2)))
