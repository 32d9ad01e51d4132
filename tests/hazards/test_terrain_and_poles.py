"""Heights under a beam that follows the terrain, and outlines beside a pole."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from numpy.testing import assert_allclose
from pyproj import Geod
from shapely.geometry import shape
from support import cone, filled, radial, volume_of

from windshear_cli import Site, analyse
from windshear_cli.core.geometry import distinct_cones, gate_height_m
from windshear_cli.hazards.contours import contour_features, line_feature, polygon_feature
from windshear_cli.hazards.grades import Grade
from windshear_cli.hazards.grid import make_grid
from windshear_cli.hazards.low_level import low_sweeps


@pytest.fixture(scope="module")
def raised_in_the_west():
    """At 0.5° in the east and 5° in the west, in a south wind that grows by 1 m/s in 100 m."""
    sweep, _ = cone(0.5, gates=60, nyquist_ms=40.0)
    sweep = replace(sweep, elevation_deg=np.where(sweep.azimuth_deg > 170, 5.0, 0.5))
    height_m = sweep.range_m * np.sin(np.radians(sweep.elevation_deg))[:, None] + sweep.range_m**2 / 17e6
    noise_ms = np.random.default_rng(0).normal(0, 0.2, sweep.shape)
    return analyse(volume_of(filled(sweep, VRADH=radial(sweep, 0, 5 + height_m / 100) + noise_ms, DBZH=30))), height_m


def test_each_ray_has_its_own_heights(raised_in_the_west):
    analysis, height_m = raised_in_the_west
    (sweep,) = analysis.volume.sweeps
    assert_allclose(gate_height_m(sweep), height_m, atol=1)
    assert distinct_cones([sweep], 1.0) == [sweep]
    for low, ray in zip(low_sweeps(analysis), (90, 270), strict=True):
        assert_allclose(low.height_m, height_m[ray, : low.height_m.size], atol=1)
        assert np.nanmax(np.abs(low.smooth_ms[ray])) < 1
        assert np.isnan(low.departure_ms[360 - ray]).all()


def test_the_step_in_elevation_is_no_shear(raised_in_the_west):
    """Across it, the radial velocity jumps by up to 12 m/s."""
    (sweep,) = raised_in_the_west[0].volume.sweeps
    shear = sweep.fields["HSHEAR"]
    assert np.isfinite(shear[[90, 270]]).mean() > 0.7
    assert np.nanmax(shear) < 2


def test_the_layer_under_a_raised_beam_is_not_observed(raised_in_the_west):
    grid = make_grid(raised_in_the_west[0].volume)
    row, east, west = np.searchsorted(grid.axis_m, [0, 9000, -9000])  # the raised beam is 790 m up
    grades = grid.grades["horizontal_shear"][:2, row]
    assert grades[:, east].tolist() == [Grade.LIGHT, Grade.NOT_SCANNED]
    assert grades[:, west].tolist() == [Grade.NO_ESTIMATE, Grade.LIGHT]


def area_km2(feature):
    geometry = shape(feature["geometry"])
    assert geometry.is_valid
    assert shapely.box(-180, -90, 180, 90).covers(geometry)
    return Geod(ellps="WGS84").geometry_area_perimeter(geometry.segmentize(0.5))[0] / 1e6


@pytest.mark.parametrize("latitude_deg", [89.91, -89.91, 90, 89.7])
def test_outlines_beside_a_pole_keep_their_area(latitude_deg):
    site = Site("pole", latitude_deg, 139.0, 2835)
    square = 1000 * np.array([[-15, 15, 15, -15, -15], [-15, -15, 15, 15, -15]])
    assert area_km2(polygon_feature(site, *square, {})) == pytest.approx(900, rel=0.01)

    sweep, (x_m, y_m, _) = cone(0.5, gates=60)
    sweep = filled(sweep, HSHEAR=np.where(np.hypot(x_m, y_m) > 3000, 3.0, np.nan))
    (ring,) = contour_features(make_grid(replace(volume_of(sweep), site=site)), site, Grade.MODERATE)
    assert area_km2(ring) == pytest.approx(ring["properties"]["area_km2"], rel=0.01)

    line = shape(line_feature(site, *square[:, 1:4], {})["geometry"])
    assert Geod(ellps="WGS84").geometry_length(line) == pytest.approx(60_000, rel=0.01)
