"""Errors and flags in flow that is not uniform, and with a monopulse curve that bends."""

import numpy as np
import pytest
from scipy import integrate

from windshear_cli.accuracy import monopulse_studies
from windshear_cli.vector import Antenna, Flag, Vectors, VectorSettings, estimate_vectors
from windshear_cli.vector.eddies import INTEGRAL_SCALE_M, EddyResponse
from windshear_cli.vector.flow import Stares, allow_for_flow

ANTENNA = Antenna(0.03, (55.0, 55.0), (0.03, 0.03))
SPREAD_RAD = 0.03 / (4 * np.sqrt(np.log(2)))
RANGE_M = 5000 + 150.0 * np.arange(13)
WIND = np.array([2.0, 12.0, 9.0])


def beam(radial_ms=0.0, upward_ms=0.0, motion_ms=0.0, curve=lambda x: x, dwells=5):
    """Gates of point scatterers. `radial_ms` is added to each gate, and `upward_ms` to the change with angle."""
    rng = np.random.default_rng(0)
    angles = rng.normal(0, SPREAD_RAD, (RANGE_M.size, dwells, 2, 2000))
    speeds = WIND[0] + WIND[1:] @ angles + motion_ms * rng.normal(size=angles[:, :, 0].shape)
    speeds += np.reshape(radial_ms, (-1, 1, 1)) + np.reshape(upward_ms, (-1, 1, 1)) * angles[:, :, 1]
    patterns = np.concatenate([np.ones_like(angles[:, :, :1]), curve(55 * angles)], axis=2)
    patterns = patterns * (rng.normal(size=(*speeds.shape, 2)) @ [1, 1j])[:, :, None]
    lines = np.zeros((*patterns.shape[:3], 2000), complex)  # a quarter of a hertz apart
    np.add.at(lines, (*np.indices(patterns.shape)[:3], np.rint(8 * speeds / 0.03).astype(int)[:, :, None]), patterns)
    samples = np.fft.fft(lines)[..., :500].swapaxes(1, 2)
    return samples + rng.normal(size=(*samples.shape, 2)) @ [1, 1j]


def estimate(samples, antenna=ANTENNA, **settings):
    return estimate_vectors(samples, 500, antenna, VectorSettings(**settings), range_m=RANGE_M, elevation_deg=3.0)


def missed_ms(found):
    return np.linalg.norm(found.velocity_ms[:, 1:] - WIND[1:], axis=1)


def stated_ms(found):
    return np.linalg.norm(found.error_ms[:, 1:], axis=1)


def test_the_false_wind_of_eddies_agrees_with_quadrature_over_their_spectrum():
    outer_m, across_m, along_m = INTEGRAL_SCALE_M / 0.7468, RANGE_M[0] * SPREAD_RAD, 0.35 * 150
    size, cosine = np.geomspace(1e-5, 1, 2000)[:, None], np.linspace(0, 1, 401)
    spectrum = 1.6 * outer_m ** (5 / 3) * (size * outer_m) ** 4 / (1 + (size * outer_m) ** 2) ** (17 / 6)
    along2, across2 = (size * cosine) ** 2, size**2 * (1 - cosine**2)
    gradients = spectrum * (1 - cosine**2) * across2 / 2 * np.exp(-along2 * along_m**2 - across2 * across_m**2)
    one, pair = (
        integrate.trapezoid(integrate.trapezoid(gradients * weight, cosine), size[:, 0])
        for weight in (1, np.cos(np.sqrt(along2) * 150 / 2) ** 2)
    )
    response = EddyResponse(RANGE_M, ANTENNA)
    assert response.false_wind_ms[0] == pytest.approx(RANGE_M[0] * np.sqrt(one), rel=0.01)
    assert response.share_in_mean(2)[0] == pytest.approx(pair / one, rel=0.01)


def test_the_stated_error_covers_simulated_eddies(monkeypatch):
    monkeypatch.setattr(monopulse_studies, "RANGES_M", (3000.0,))
    monkeypatch.setattr(monopulse_studies, "EDRS", (0.1,))
    (row,) = monopulse_studies.eddy_table(0, 4)
    assert row["error_ms"] == pytest.approx(row["theory_ms"], rel=0.35)
    assert 0.8 * row["error_ms"] < row["stated_ms"] < 2 * row["error_ms"]
    assert row["valid_share"] == 0


def test_the_drops_own_motion_and_one_front_are_not_taken_for_eddies():
    samples = beam(radial_ms=RANGE_M > 6000, motion_ms=0.3)
    assert estimate(samples).valid.all()
    assert estimate(samples).error_ms == pytest.approx(estimate_vectors(samples, 500, ANTENNA).error_ms)


def test_layered_shear_shows_along_the_beam_and_is_flagged():
    shear_per_s = 0.004
    found = estimate(beam(shear_per_s * np.sin(np.radians(3)) * (RANGE_M - RANGE_M[6]), shear_per_s * RANGE_M))
    assert missed_ms(found) == pytest.approx(shear_per_s * RANGE_M, rel=0.1)
    assert stated_ms(found) == pytest.approx(missed_ms(found), rel=0.25)
    assert (found.flag == Flag.UNEVEN_FLOW).all()


@pytest.mark.parametrize(
    ("step_ms", "stares", "flag"), [(0, 6, "VALID"), (0.3, 6, "UNEVEN_FLOW"), (0, 1, "UNEVEN_FLOW")]
)
def test_a_lone_gate_is_judged_by_its_stares_or_else_by_its_width(step_ms, stares, flag):
    velocity_ms = WIND + np.outer((-1) ** np.arange(stares), [step_ms, 0, 0])[:, None]
    ones, still = np.ones((stares, 1)), np.zeros(stares)
    cells = Vectors(velocity_ms, ones[..., None] * [0.01, 1, 1], 0 * ones.astype(int), 0.5 * ones, 20 * ones)
    layout = Stares(RANGE_M[:1], 5.0 * np.arange(stares), still, still + 3, still + 15)
    assert (allow_for_flow(cells, layout, ANTENNA, VectorSettings()).flag == Flag[flag]).all()


def test_uncertain_gates_get_the_mean_of_their_neighbours():
    samples, limits = beam(motion_ms=0.5, dwells=2), {"max_error_share": 0.15}
    alone, averaged = estimate(samples, max_average_m=0, **limits), estimate(samples, **limits)
    gained = averaged.valid & ~alone.valid
    assert gained.sum() >= 7
    assert (averaged.gates[gained] >= 3).all()
    assert missed_ms(averaged)[gained].mean() < 0.7 * missed_ms(alone)[gained].mean()
    assert (missed_ms(averaged) < 3 * stated_ms(averaged)).all()
    assert np.array_equal(averaged.velocity_ms[:, 0], alone.velocity_ms[:, 0])


def test_a_bent_curve_is_allowed_for_and_a_measured_one_is_used():
    samples, angle_rad = beam(curve=np.tanh), np.linspace(-0.05, 0.05, 41)
    unknown = estimate(samples)
    assert missed_ms(unknown).mean() > 1.5
    assert 1 < stated_ms(unknown).mean() / missed_ms(unknown).mean() < 2  # the allowance is for the worst case
    known = estimate(samples, ANTENNA.with_curves(angle_rad, [np.tanh(55 * angle_rad)] * 2))
    assert known.velocity_ms[:, 1:].mean(axis=0) == pytest.approx(WIND[1:], rel=0.02)
    assert stated_ms(known).mean() < 0.7
