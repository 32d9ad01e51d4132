"""The sample files that Py-ART ships, against Py-ART's own reading of them."""

import bz2
import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose
from vendor_files import PYART_DATA, read, saved

from windshear_cli.config import Settings, SiteSettings
from windshear_cli.core.errors import InputError
from windshear_cli.core.volume import ScanMode
from windshear_cli.io.read.detect import open_pieces

NAMES = {"DBZH": "reflectivity", "VRADH": "velocity", "WRADH": "spectrum_width", "RHOHV": "cross_correlation_ratio"}


def theirs(reader, path, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        import pyart

        return getattr(pyart.io, reader)(str(path), **options)


def assert_same(sweep, radar, names):
    moving = radar.elevation if sweep.mode is ScanMode.RHI else radar.azimuth
    order = np.argsort(moving["data"], kind="stable")
    assert_allclose(sweep.scan_angle_deg, moving["data"][order], atol=0.01)
    for name in names:
        values = np.ma.filled(radar.fields[NAMES[name]]["data"][order].astype(float), np.nan)
        assert np.isfinite(values).any()
        assert_allclose(sweep.fields[name][:, : values.shape[1]], values[:, : sweep.shape[1]], atol=1e-4)
    assert (sweep.acquisition.nyquist_ms or 0) == pytest.approx(radar.get_nyquist_vel(0), rel=1e-4)


@pytest.mark.parametrize(("name", "mode"), [("ppi", ScanMode.PPI), ("rhi", ScanMode.RHI)])
def test_iris(name, mode):
    path = PYART_DATA / f"example_sigmet_{name}.sigmet"
    (sweep,), radar = read(path).volume.sweeps, theirs("read_sigmet", path)
    assert sweep.mode is mode
    assert_same(sweep, radar, ["DBZH"])
    assert sweep.range_m[0] == radar.range["data"][0]


def test_uf():
    path = PYART_DATA / "example_uf_ppi.uf"
    volume, radar = read(path).volume, theirs("read_uf", path)
    assert_same(volume.sweeps[0], radar, NAMES)
    assert volume.site.longitude_deg == pytest.approx(radar.longitude["data"][0])


def test_uf_and_iris_from_one_radar_agree_on_range_and_pulse():
    converted, original = (
        read(PYART_DATA / name).volume.sweeps[0] for name in ("example_uf_ppi.uf", "example_sigmet_ppi.sigmet")
    )
    assert_allclose(converted.range_m[:25], original.range_m)
    assert converted.acquisition.pulse_width_s == pytest.approx(original.acquisition.pulse_width_s, rel=0.02)


def test_nexrad_generic_radials(tmp_path):
    with bz2.open(PYART_DATA / "example_nexrad_archive_msg31.bz2") as file:
        path = saved(tmp_path / "a", file.read(9_000_000))  # a little over the first split cut
    reading = read(path)
    radar = theirs("read_nexrad_archive", PYART_DATA / "example_nexrad_archive_msg31.bz2", scans=[1])
    assert_same(reading.volume.sweeps[1], radar, [])
    for name in ("DBZH", "VRADH"):  # every gate of the sample holds the lowest code, which is decoded but not believed
        values, set_aside = radar.fields[NAMES[name]]["data"], reading.volume.sweeps[1].set_aside.gates[name]
        assert (set_aside.count, set_aside.sum_of_squares) == (values.count(), np.sum(values.astype(float) ** 2))
    assert reading.volume.sweeps[1].range_m[0] == radar.range["data"][0]
    assert reading.volume.site.altitude_m == radar.altitude["data"][0]
    assert (len(reading.volume.sweeps), reading.expected_sweeps) == (2, 16)


def test_nexrad_legacy_radials_need_a_configured_position():
    path = PYART_DATA / "example_nexrad_archive_msg1.bz2"
    with pytest.raises(InputError, match=r"site\.latitude_deg"):
        read(path)
    reading = read(path, settings=Settings(site=SiteSettings(latitude_deg=41.6, longitude_deg=-88.1)))
    sweeps = sorted(reading.volume.sweeps, key=lambda sweep: sweep.time_s.min())
    assert (len(sweeps), reading.expected_sweeps) == (7, 7)
    assert_same(sweeps[0], theirs("read_nexrad_archive", path, scans=[0]), ["DBZH"])
    assert_same(sweeps[1], theirs("read_nexrad_archive", path, scans=[1]), ["VRADH", "WRADH"])
    assert sweeps[1].range_m[:2].tolist() == [-375, -125]


def test_nexrad_with_less_than_one_sweep():
    with pytest.raises(InputError, match="truncated"):
        read(PYART_DATA / "example_nexrad_archive_msg31_compressed.ar2v")


@pytest.mark.parametrize(("code", "above_lower_bound"), [(163, 0), (19, 2.5)])
def test_level3(code, above_lower_bound):
    """Py-ART gives the start of each ray, and the lower bound of each run-coded class."""
    path = PYART_DATA / f"example_nexrad_level3_msg{code}"
    radar = theirs("read_nexrad_level3", path)
    with open_pieces([path]) as stored:
        (sweep,) = stored.sweeps
        (ours,), (field,) = sweep.moments.values(), radar.fields.values()
        values = ours.load().values
    assert np.isfinite(values).sum() > 1000
    assert_allclose(values, field["data"].filled(np.nan)[:, : values.shape[1]] + above_lower_bound, atol=1e-5)
    assert_allclose((sweep.azimuth_deg - radar.azimuth["data"]) % 360, 0.5, atol=0.11)
