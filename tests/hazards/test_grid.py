from dataclasses import replace

import numpy as np
import pytest
import shapely
from support import cone, filled, volume_of

from windshear_cli import Settings, Site
from windshear_cli.config import Aerodrome, GridSettings
from windshear_cli.hazards import Grade, grade_edr, grade_shear, make_grid
from windshear_cli.hazards.contours import contour_features


def test_shear_grades_at_their_limits():
    assert grade_shear(np.array([0, 2, 2.01, 4, 4.01, 6, 6.01, np.nan])).tolist() == [1, 1, 2, 2, 3, 3, 4, -1]


def test_edr_grades_at_their_limits():
    assert grade_edr(np.array([0, 0.1, 0.11, 0.199, 0.2, 0.449, 0.45, np.nan])).tolist() == [0, 0, 1, 1, 2, 2, 4, -1]


def at(grid, array, x, y):
    return array[:, np.abs(grid.axis_m - y).argmin(), np.abs(grid.axis_m - x).argmin()]


@pytest.mark.parametrize("cell_m", [100, 2000])
def test_gridding_keeps_a_one_gate_peak_and_leaves_no_holes(cell_m):
    sweep, (x, y, _) = cone(0.5)
    edr = np.full(sweep.shape, 0.05)
    edr[45, 60] = 0.7
    grid = make_grid(volume_of(filled(sweep, EDR=edr)), Settings(grid=GridSettings(cell_m=cell_m)))
    assert at(grid, grid.peaks["turbulence"], x[45, 60], y[45, 60])[0] == pytest.approx(0.7)
    assert at(grid, grid.mean_edr, x[45, 60], y[45, 60])[0] == pytest.approx(0.7 if cell_m == 100 else 0.06, abs=0.01)
    assert np.all(grid.grades["turbulence"][0][np.hypot(*np.meshgrid(grid.axis_m, grid.axis_m)) < 19_500] >= 0)


def test_the_reasons_for_no_grade_stay_apart():
    sweep, (x, y, _) = cone(0.5, azimuths=np.arange(0.5, 270))
    grid = make_grid(
        volume_of(filled(sweep, DBZH=np.where(x > 0, 20, np.nan), EDR=np.where((x > 0) & (y > 0), 0.05, np.nan)))
    )
    corners = [
        at(grid, grid.grades["turbulence"], 8000 * east, 8000 * north)
        for east, north in ((1, 1), (1, -1), (-1, -1), (-1, 1))
    ]
    assert [column[0] for column in corners] == [Grade.NIL, Grade.NO_ESTIMATE, Grade.NO_ECHO, Grade.NOT_SCANNED]
    assert corners[0][1] == Grade.NOT_SCANNED


def test_layers_start_at_the_aerodrome():
    volume = volume_of(filled(cone(2.0)[0], EDR=0.3))  # at 10 km the beam is 355 m above the antenna, at 110 m

    def layer(aerodrome):
        grid = make_grid(volume, Settings(aerodrome=aerodrome))
        return np.flatnonzero(at(grid, grid.grades["turbulence"], 10_000, 0) > 0).tolist()

    assert (layer(None), layer(Aerodrome(icao="ZZZZ", elevation_m=-100))) == ([0], [1])


@pytest.mark.parametrize(("longitude", "parts"), [(11.0, 1), (179.99, 2)])
def test_a_contour_has_the_area_of_its_cells_also_across_the_antimeridian(longitude, parts):
    from pyproj import Geod

    sweep, (x, y, _) = cone(0.5)
    ring = (np.hypot(x, y) > 4000) & (np.hypot(x, y) < 8000)
    volume = replace(volume_of(filled(sweep, HSHEAR=np.where(ring, 3, 1))), site=Site("test", -17, longitude, 0))
    (feature,) = contour_features(make_grid(volume), volume.site, from_grade=2)
    shape = shapely.geometry.shape(feature["geometry"])
    assert len(shape.geoms) == parts
    assert max(map(abs, shape.bounds)) <= 180
    assert Geod(ellps="WGS84").geometry_area_perimeter(shape)[0] == pytest.approx(np.pi * (8000**2 - 4000**2), rel=0.03)
