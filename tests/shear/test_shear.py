from dataclasses import replace

import numpy as np
import pytest
from support import cone, filled, radial, simulated, volume_of

from windshear_cli import ScanMode, analyse


def analysed(wind, tilts=(0.5, 2.0, 5.0, 10.0), **options):
    """Point samples of `wind(x, y, h) -> (u, v)`, with no beam."""
    cones = [cone(tilt, beamwidth_v_deg=0.1, **options) for tilt in tilts]
    return analyse(volume_of(*(filled(sweep, VRADH=radial(sweep, *wind(*place))) for sweep, place in cones)))


def values(analysis, name, gates=slice(8, None)):
    return np.concatenate([sweep.fields[name][:, gates].ravel() for sweep in analysis.volume.sweeps])


def test_a_uniform_wind_has_no_shear():
    analysis = analysed(lambda x, y, h: (20, -10))
    profile = analysis.findings.profile
    np.testing.assert_allclose(profile.u_ms[profile.known], 20, atol=0.05)
    np.testing.assert_allclose(profile.v_ms[profile.known], -10, atol=0.05)
    assert values(analysis, "HSHEAR").max() < 0.05
    assert np.nanmax(values(analysis, "VSHEAR")) < 0.02


def test_vertical_shear_does_not_leak_into_horizontal():
    analysis = analysed(lambda x, y, h: (0.008 * h, 5 + 0.006 * h))
    assert np.nanquantile(values(analysis, "VSHEAR"), [0.01, 0.99]) == pytest.approx(0.3, abs=0.02)
    assert np.quantile(values(analysis, "HSHEAR"), 0.99) < 0.1


def test_uniform_divergence_is_horizontal_shear():
    analysis = analysed(lambda x, y, h: (7 + 0.002 * x, 0.002 * y), tilts=(0.5, 2.0))
    assert np.quantile(values(analysis, "HSHEAR"), [0.01, 0.99]) == pytest.approx(1.2, abs=0.03)


def test_shear_across_the_beam():
    """Looking north into v = k·x, the whole gradient lies across the beam."""
    (sweep,) = analysed(lambda x, y, h: (0, 0.004 * x), tilts=(0.5,), gates=40).volume.sweeps
    assert sweep.fields["HSHEAR"][0, 30] == pytest.approx(2.4, rel=0.03)


def test_a_local_layer_shows_in_vertical_shear_only_where_it_is():
    def wind(x, y, h):
        return 5 + 0.05 * np.minimum(h, 600) * np.exp(-((np.hypot(x - 6000, y) / 2500) ** 4)), 0

    sweep = analysed(wind, tilts=(1.0, 2.0, 3.0)).volume.sweeps[1]
    assert sweep.fields["VSHEAR"][90, 24] == pytest.approx(1.5, rel=0.05)
    assert sweep.fields["VSHEAR"][270, 24] < 0.1


def test_a_sector_separates_the_wind_from_stretching():
    analysis = analysed(lambda x, y, h: (3, 8 + 0.003 * y), tilts=range(1, 12), azimuths=np.arange(-35, 36), gate_m=100)
    profile = analysis.findings.profile
    assert np.interp([150, 450], profile.height_m, profile.v_ms) == pytest.approx(8, abs=0.5)


def test_an_rhi_gives_vertical_shear_directly():
    sweep, _ = cone(azimuths=np.full(60, 90.0), gate_m=100)
    elevation = 0.25 + np.arange(60) / 2
    sweep = replace(sweep, mode=ScanMode.RHI, elevation_deg=elevation)
    height = sweep.range_m * np.sin(np.radians(elevation))[:, None]
    (result,) = analyse(volume_of(filled(sweep, VRADH=radial(sweep, 5 + 0.02 * height, 0)))).volume.sweeps
    assert np.nanquantile(result.fields["VSHEAR"][:, 10:], [0.02, 0.98]) == pytest.approx(0.6, abs=0.02)
    assert np.nanquantile(result.fields["HSHEAR"][:, 10:], 0.98) < 0.2


def test_the_edge_of_a_blocked_sector_is_not_shear():
    sweep, _ = cone(0.5, gates=120)
    is_blocked = (sweep.azimuth_deg > 60) & (sweep.azimuth_deg < 100)
    velocity = radial(sweep, 10, 0) + 2.5 * is_blocked[:, None]

    def worst(loss_db):
        volume = volume_of(filled(sweep, VRADH=velocity, DBZH=30 - loss_db * is_blocked[:, None]))
        return np.nanmax(analyse(volume).volume.sweeps[0].fields["HSHEAR"][:, 20:])

    assert worst(loss_db=8) < 1 < 2 < worst(loss_db=0)


def test_the_profile_of_a_folded_jet_and_its_errors():
    volume, scene = simulated("low-level-jet", seed=3, max_range_m=15_000)
    profile = analyse(volume).findings.profile
    low = (profile.height_m >= 60) & (profile.height_m <= 1000)

    def truth(height):
        u, v, _ = scene.wind(0, 0, height)
        return v + 1j * u

    height = profile.height_m[low]
    error = np.abs((profile.v_ms + 1j * profile.u_ms)[low] - truth(height))
    assert error.max() < 0.8
    assert np.mean(error < 3 * profile.wind_error_ms[low]) > 0.85
    np.testing.assert_allclose(
        30 * np.abs(profile.shear_per_s[low]), np.abs(truth(height + 15) - truth(height - 15)), atol=0.5
    )


def test_a_strong_steady_wind_with_every_artefact_holds_no_hazard():
    volume, _ = simulated("steady", seed=1, elevations_deg=(0.5, 2.0, 5.0), dual_prf=True, nyquist_ms=24)
    analysis = analyse(volume)
    for name, limit in (("HSHEAR", 2), ("VSHEAR", 2), ("EDR", 0.2)):
        found = values(analysis, name, slice(None))
        assert np.isfinite(found).mean() > 0.6
        assert np.mean(found > limit) < 0.0005, name
