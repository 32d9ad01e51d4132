import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage, optimize

from windshear_cli.core.solvers import label_regions, least_squares


@given(st.integers(0, 999))
def test_regions_equal_scipys(seed):
    kind = np.random.default_rng(seed).choice([-1, 0, 1], (30, 40), p=[0.15, 0.6, 0.25])
    ours = label_regions(kind, wraps=False)
    theirs = ndimage.label(kind == 0)[0] + 1000 * ndimage.label(kind == 1)[0]
    assert len(set(zip(ours.flat, theirs.flat, strict=True))) == np.unique(theirs).size == ours.max() + 2
    np.testing.assert_array_equal(ours < 0, kind < 0)


def test_regions_join_through_north_only_on_a_full_circle():
    kind = np.array([[0, 0], [-1, -1], [0, -1]])
    assert (label_regions(kind, wraps=True).max(), label_regions(kind, wraps=False).max()) == (0, 1)


def test_least_squares_equals_scipys():
    x = np.linspace(0, 5, 40)
    y = 3 * np.exp(-0.7 * x) + np.random.default_rng(0).normal(0, 0.05, x.size)
    ours = least_squares(lambda p: p[:, :1] * np.exp(-p[:, 1:] * x) - y, np.array([1.0, 3.0]), np.full(2, 1e-6), 1e-10)
    theirs = optimize.least_squares(lambda p: p[0] * np.exp(-p[1] * x) - y, [1.0, 3.0])
    assert ours.point == pytest.approx(theirs.x, rel=1e-4)
    assert ours.normal == pytest.approx(theirs.jac.T @ theirs.jac, rel=1e-3)
