import numpy as np
import pytest
from numpy.testing import assert_allclose
from vendor_files import AZIMUTHS, NAN, START, edge_netcdf, iris_netcdf, notes, only_sweep, read, volumes

from windshear_cli.core.errors import InputError
from windshear_cli.core.volume import Acquisition, ScanMode


def test_iris_values_geometry_and_parameters(tmp_path):
    sweep = only_sweep(iris_netcdf(tmp_path / "a"))
    assert_allclose(sweep.fields["VRADH"][0], [NAN, -31.75, 0, 31.75])
    assert_allclose(sweep.fields["WRADH"][0], [NAN, 0.0625, 8, 15.9375])
    assert_allclose(sweep.range_m, [1000, 1250, 1500, 1750])
    assert sweep.acquisition == Acquisition(48, "file", pytest.approx(0.107), 0.9, 1.1, 1e-6, 600, 450, 12, 70)


def test_iris_sweeps_join_and_a_missing_one_is_noted(tmp_path):
    paths = [iris_netcdf(tmp_path / f"a.nc.{number}", number) for number in range(3)]
    assert volumes(*paths) == [tuple(paths)]
    assert not notes(read(*paths))
    assert notes(read(*paths[:2])) == "only 2 of 3 sweeps are present"


def test_iris_rhi(tmp_path):
    sweep = only_sweep(iris_netcdf(tmp_path / "a", scan_type=2))
    assert (sweep.mode, sweep.fixed_angle_deg) == (ScanMode.RHI, pytest.approx(70))


def test_edge_masks_both_codes_and_centres_its_rays_and_gates(tmp_path):
    sweep = only_sweep(edge_netcdf(tmp_path / "a"))
    assert_allclose(sweep.fields["VRADH"][0], [NAN, NAN, 0, 7.5])
    assert_allclose(sweep.azimuth_deg, AZIMUTHS + 5)
    assert_allclose(sweep.range_m, [250, 750, 1250, 1750])
    assert sweep.acquisition == Acquisition(27.5, pulse_width_s=pytest.approx(8e-7), high_prf_hz=1000)


def test_edge_quantities_join(tmp_path):
    paths = [edge_netcdf(tmp_path / name, name) for name in ("Corrected_Intensity", "Radial_Velocity", "Width")]
    assert volumes(*paths) == [tuple(paths)]
    assert set(only_sweep(*paths).fields) == {"DBZH", "VRADH", "WRADH"}
    volume = read(*paths).volume
    assert (volume.site.name, volume.site.altitude_m, volume.time) == ("ABC", 752, START)


@pytest.mark.parametrize(
    ("change", "cause"),
    [({"DataType": "SparseRadialSet"}, "sparse"), ({"gate_m": 250 + np.arange(36)}, "gate size differs")],
)
def test_edge_layouts_that_would_be_misread_are_refused(tmp_path, change, cause):
    with pytest.raises(InputError, match=cause):
        read(edge_netcdf(tmp_path / "a", **change))
