import numpy as np
import pytest
from support import cone

from windshear_cli.core.geometry import beam_height_m, ground_range_m, resolution, slant_range_m
from windshear_cli.core.windows import Window, fit_plane


def test_beam_height_matches_the_textbook_approximation():
    assert beam_height_m(100e3, 0.5) == pytest.approx(
        100e3 * np.sin(np.radians(0.5)) + 100e3**2 / (2 * 8_494_667), abs=0.5
    )
    assert beam_height_m(5000.0, 90) == pytest.approx(5000)
    assert slant_range_m(ground_range_m(80e3, 12), 12) == pytest.approx(80e3)


def test_the_spreads_of_the_resolution_volume():
    sweep, _ = cone(0.0, gate_m=150, beamwidth_v_deg=1.0, pulse_width_s=1e-6)
    spread = resolution(sweep)
    assert spread.vertical_m[-1] / sweep.range_m[-1] == pytest.approx(0.3003 * np.pi / 180, rel=1e-3)
    assert spread.across_m[-1] / spread.vertical_m[-1] == pytest.approx(np.hypot(0.3003, 0.2887) / 0.3003, rel=1e-3)
    assert spread.along_m == pytest.approx(0.35 * 150, rel=0.01)
    # Many short pulses averaged into one long gate approach a boxcar.
    assert resolution(cone(gate_m=1000, pulse_width_s=2e-7)[0]).along_m == pytest.approx(1000 / 12**0.5, rel=0.01)


@pytest.mark.parametrize("ray", [0, 100, 359])
def test_the_plane_fit_equals_least_squares_on_the_same_gates(ray):
    rng = np.random.default_rng(0)
    sweep, _ = cone(0.0, gates=30)
    values = np.where(rng.random(sweep.shape) < 0.3, np.nan, rng.normal(0, 2, sweep.shape)).astype(np.float32)
    plane = fit_plane(sweep, values, Window.of_gates(sweep, 3, 2), noise=0)
    across, along = (part.ravel() for part in np.mgrid[-3:4, -2:3])
    near = values[(ray + across) % 360, 20 + along]
    design = np.column_stack([np.ones(35), 250 * along, 5125 * np.radians(across)])[np.isfinite(near)]
    solution, (squares,), *_ = np.linalg.lstsq(design, near[np.isfinite(near)])
    errors = np.sqrt(squares / (len(design) - 3) * np.diag(np.linalg.inv(design.T @ design)))
    found = [part[ray, 20] for part in (plane.value, plane.along, plane.across, plane.along_error, plane.across_error)]
    assert found == pytest.approx([*solution, *errors[1:]], rel=1e-3)


@pytest.mark.parametrize("half_gates", [2, 9])
def test_window_sums_equal_a_library_filter(half_gates):
    from scipy.ndimage import uniform_filter

    sweep, _ = cone(gates=30)
    values = np.random.default_rng(0).random(sweep.shape)
    expected = uniform_filter(values, (5, 2 * half_gates + 1), mode=("wrap", "constant")) * 5 * (2 * half_gates + 1)
    np.testing.assert_allclose(Window.of_gates(sweep, 2, half_gates).sum(values), expected)
