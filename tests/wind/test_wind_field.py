"""The wind analysis, against flows with a closed form that it does not share. Radars sample them at points."""

from dataclasses import replace
from datetime import timedelta

import netCDF4
import numpy as np
import pytest
from scipy import ndimage
from support import ROOT, START, cone, filled, radial, run_report

from windshear_cli import Analysis, ConfigError, Settings, Volume
from windshear_cli.aerodrome import analyse_wind
from windshear_cli.config import Aerodrome, Runway
from windshear_cli.core.frames import Placement
from windshear_cli.core.raster import blurred, interpolated
from windshear_cli.moments import clean_volume
from windshear_cli.simulate.sequence import site_at

HERE = site_at("here", 0)
END = Runway(designator="09", threshold_lat=47.0, threshold_lon=11.0, true_bearing_deg=90, length_m=3000)
AERODROME = Aerodrome(icao="ZZZZ", elevation_m=100, runways=(END,))
SOUTH, WEST = -9000j, -10_000
PATH_M = np.linspace(-3000, 3000, 31) + 0j


def source(place_m, height_m, top_m=600):
    """The gradient of the potential −(1 + ρ²/R²)⁻¹: an outflow of 12 m/s at 1.2 km, in a westerly."""
    offset = place_m / 2000
    return 5 + 37 * offset / (1 + np.abs(offset) ** 2) ** 2 * np.exp(-((height_m / top_m) ** 4))


def vortex(place_m, height_m):
    return 5 + 1j * (source(place_m, height_m) - 5)


def scanned(flow, radar_m, age_s=0, seed=0):
    site, rng, sweeps = site_at(f"radar{radar_m}", radar_m), np.random.default_rng(seed), []
    placed = Placement.of(site, on=HERE)
    for elevation in (0.5, 1.5):
        sweep, (x, y, h) = cone(elevation, gates=120, gate_m=150.0, nyquist_ms=40.0)
        wind = flow(placed.outer(x + 1j * y), h + 10) / placed.turn
        velocity = radial(sweep, wind.real, wind.imag) + rng.normal(0, 0.5, sweep.shape)
        sweeps.append(filled(sweep, VRADH=velocity, DBZH=8 + rng.normal(0, 1, sweep.shape)))
    volume = clean_volume(Volume(site, START - timedelta(seconds=age_s), tuple(sweeps)))
    return Analysis(volume, Settings(aerodrome=AERODROME), "moments")


def worst_error_ms(field, flow, height_m=75.0, points_m=PATH_M):
    heights_m = np.full(points_m.size, height_m)
    return np.abs(field.at(points_m, heights_m)[0] - flow(points_m, heights_m)).max()


def test_one_radar_infers_an_outflow_across_its_beam():
    assert worst_error_ms(analyse_wind([scanned(source, SOUTH)], AERODROME), source) < 2.5


def test_a_vortex_needs_two_radars():
    around_m = 1200 * np.exp(1j * np.linspace(0, 6, 12))
    south, west = scanned(vortex, SOUTH), scanned(vortex, WEST)
    assert worst_error_ms(analyse_wind([south], AERODROME), vortex, points_m=around_m) > 5
    assert worst_error_ms(analyse_wind([south, west], AERODROME), vortex, points_m=around_m) < 2


def test_the_error_is_larger_across_the_beam_and_in_disturbed_air():
    def errors_ms(flow):
        samples = analyse_wind([scanned(flow, SOUTH)], AERODROME).at(PATH_M[10:20], np.full(10, 75.0))[1]
        return samples.real.std(), samples.imag.std()

    (across, along), (calm_across, _) = errors_ms(source), errors_ms(lambda place_m, _: 5 + 0 * place_m)
    assert across > 1.5 * along
    assert across > 1.5 * calm_across


def test_a_shallow_outflow_is_stronger_at_the_ground_than_in_the_beam():
    def shallow(place_m, height_m):
        return source(place_m, height_m, top_m=150)

    field = analyse_wind([scanned(shallow, -13_000)], AERODROME)
    measured_ms, true_ms = (np.ptp(shallow(PATH_M, height_m).real) for height_m in (135.0, 20.0))
    assert measured_ms < 0.6 * true_ms
    assert np.ptp(field.at(PATH_M, np.full(31, 20.0))[0].real) == pytest.approx(true_ms, rel=0.25)


def test_an_older_radar_counts_for_less():
    def calm(place_m, _):
        return 5 + 0 * place_m

    now, around_m = scanned(source, WEST), 1200 * np.exp(1j * np.linspace(0, 6, 12))
    fields = [analyse_wind([now, scanned(calm, SOUTH, age_s)], AERODROME) for age_s in (0, 540)]
    fresh_ms, old_ms = (worst_error_ms(field, source, points_m=around_m) for field in fields)
    assert old_ms < 0.8 * fresh_ms


def test_it_needs_a_volume_and_a_runway():
    with pytest.raises(ConfigError, match="needs a volume"):
        analyse_wind([], AERODROME)


def test_without_echo_nothing_is_measured():
    analysis = scanned(source, SOUTH)
    empty = analysis.volume.with_sweeps(filled(sweep, VRADDH=np.nan) for sweep in analysis.volume.sweeps)
    field = analyse_wind([replace(analysis, volume=empty)], AERODROME)
    assert (field.is_measured.any(), field.error_ms[0].min() > 5) == (False, True)


def test_the_wind_file_holds_the_outflow_of_the_sample(tmp_path):
    report = run_report(tmp_path, ROOT / "sample_data", "-c", ROOT / "configs/demo.toml")
    with netCDF4.Dataset(tmp_path / report["files"]["wind"]) as file:
        x_m, eastward = file["x"][:], file["u"][1, np.abs(file["y"][:]).argmin()]
        assert (file["u"].standard_name, file["u_error"].units) == ("eastward_wind", "m s-1")
        assert file["crs"].latitude_of_projection_origin == pytest.approx(46.9946)
    assert (x_m[eastward.argmin()], x_m[eastward.argmax()]) == pytest.approx((3000, 5000), abs=500)
    assert np.ptp(eastward) > 18


def test_smoothing_and_interpolation_agree_with_scipy():
    values = np.random.default_rng(0).normal(size=(30, 40)).astype(np.float32)
    np.testing.assert_allclose(blurred(values, 2.0), ndimage.gaussian_filter(values, 2, mode="constant"), atol=1e-3)
    rows, columns = np.array([3.3, 17.9]), np.array([0.5, 38.2])
    found = interpolated(values, (np.arange(30.0), np.arange(40.0)), (rows, columns))
    np.testing.assert_allclose(found, ndimage.map_coordinates(values, [rows, columns], order=1), atol=1e-5)
