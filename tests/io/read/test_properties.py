"""Seeded properties of reading, writing and processing."""

from dataclasses import replace

import h5py
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import RAYS, cfradial1_file, cone, filled, odim_file, simulated, volume_of, windshear

from windshear_cli import ScanMode, analyse, read_volume
from windshear_cli.core.fields import PRODUCTS
from windshear_cli.io.write.cfradial import write_cfradial
from windshear_cli.io.write.odim import write_odim

WRITERS = st.sampled_from([write_cfradial, write_odim])


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("properties")


@pytest.fixture(scope="module")
def storm():
    volume, _ = simulated("microburst", elevations_deg=(0.5, 2.0, 5.0), max_range_m=7000, nyquist_ms=8, ray_step_deg=2)
    return volume, analyse(volume)


@given(
    WRITERS,
    st.sampled_from(list(ScanMode)[:3]),
    st.integers(2, 30),
    st.floats(20, 2000),
    st.floats(0, 359),
    st.integers(0, 999),
)
def test_writing_and_reading_back_keeps_the_values(folder, write, mode, gates, gate_m, bearing, seed):
    rng = np.random.default_rng(seed)
    azimuths = None if mode is ScanMode.PPI else bearing + np.arange(40)
    sweep, _ = cone(
        2.5, gates, gate_m, azimuths, nyquist_ms=12.5, wavelength_m=0.053, high_prf_hz=800.0, low_prf_hz=600.0
    )
    if mode is ScanMode.RHI:
        sweep = replace(
            sweep, mode=mode, fixed_angle_deg=bearing, azimuth_deg=np.full(40, bearing), elevation_deg=np.arange(40) / 2
        )
    not_scanned = rng.random(sweep.shape) < 0.1
    fields = {
        name: np.where(not_scanned | (rng.random(sweep.shape) < 0.2), np.nan, rng.uniform(0, 12, sweep.shape))
        for name in ("DBZH", "VRADH", "WRADH")
    }
    sweep = filled(sweep, **fields).with_fields(NOT_SCANNED=not_scanned.astype(np.uint16))
    write(folder / "volume", volume_of(sweep))
    (back,) = read_volume(folder / "volume").sweeps
    assert back.mode is mode
    for name in fields:
        np.testing.assert_array_equal(back.fields[name], sweep.fields[name])
    for name in ("azimuth_deg", "elevation_deg", "range_m", "time_s"):
        np.testing.assert_allclose(getattr(back, name), getattr(sweep, name), rtol=0, atol=1e-6)
    assert back.acquisition.prf_nyquists_ms == pytest.approx((10.6, 7.95))
    if write is write_odim:
        np.testing.assert_array_equal(back.not_scanned, not_scanned)


@given(st.integers(1, 179))
@settings(max_examples=6)
def test_rotating_a_volume_rotates_its_products(storm, rays):
    volume, plain = storm
    turned = analyse(
        volume.with_sweeps(
            sweep.with_fields(**{name: np.roll(values, rays, axis=0) for name, values in sweep.fields.items()})
            for sweep in volume.sweeps
        )
    )
    for one, other in zip(plain.volume.sweeps, turned.volume.sweeps, strict=True):
        for name in PRODUCTS.keys() & one.fields.keys():
            back = np.roll(other.fields[name], -rays, axis=0)
            # Rounding can tip a gate over a threshold or a storage step.
            assert np.isclose(back, one.fields[name], atol=2 * PRODUCTS[name].step, equal_nan=True).mean() > 0.998, name
    before, after = (each.findings.profile.v_ms + 1j * each.findings.profile.u_ms for each in (plain, turned))
    np.testing.assert_allclose(after, before * np.exp(1j * np.radians(2 * rays)), atol=0.02)


@given(WRITERS, st.permutations(range(3)), st.integers(0, 999))
@settings(max_examples=6)
def test_reordering_rays_and_sweeps_changes_nothing(folder, storm, write, order, seed):
    volume, plain = storm
    rng = np.random.default_rng(seed)
    sweeps = [volume.sweeps[index] for index in order]
    write(folder / "shuffled", volume.with_sweeps(sweep.take_rays(rng.permutation(sweep.shape[0])) for sweep in sweeps))
    for one, other in zip(plain.volume.sweeps, analyse(read_volume(folder / "shuffled")).volume.sweeps, strict=True):
        for name, values in one.fields.items():
            np.testing.assert_allclose(other.fields[name], values, atol=2**-6, err_msg=name)


DAMAGE = st.sampled_from(
    [
        None,
        "",
        "junk",
        "\x1b[2J",
        np.nan,
        np.inf,
        0,
        -1,
        1e-30,
        1e30,
        2**62,
        np.zeros(0),
        np.arange(3.0),
        np.ones((2, 2)),
    ]
)


def assert_result_or_named_error(path):
    result = windshear("run", path, "-o", path.parent / "out", "--no-plot")
    assert "internal error" not in result.stderr
    assert "\x1b" not in result.stderr + result.stdout
    assert (result.exit_code == 0 and result.stdout) or (result.exit_code == 1 and path.name in result.stderr)


@given(st.data())
@settings(max_examples=120)
def test_damaged_odim_attributes_give_a_result_or_a_named_error(folder, data):
    extras = {
        "pulsewidth": 1.0,
        "rpm": 2.0,
        "highprf": 800.0,
        "lowprf": 600.0,
        "astart": 0.0,
        "scan_count": 2,
        "scan_index": 1,
    }
    extras |= {"startazA": np.arange(RAYS) * 5.0, "elangles": np.full(RAYS, 0.5), "Vsamples": 40}
    edits = {f"dataset1/how/{name}": value for name, value in extras.items()}
    options = {"elevations": (0.5, 3.0), "quantities": ("VRADH", "WRADH", "DBZH")}
    names = ["Conventions"]
    with h5py.File(odim_file(folder / "damaged.h5", edits, **options)) as file:
        file.visititems(lambda group, item: names.extend(f"{group}/{name}" for name in item.attrs))
    edits |= data.draw(st.dictionaries(st.sampled_from(names), DAMAGE, min_size=1, max_size=4))
    assert_result_or_named_error(odim_file(folder / "damaged.h5", edits, **options))


@given(st.data())
@settings(max_examples=60)
def test_damaged_cfradial_variables_give_a_result_or_a_named_error(folder, data):
    along = dict.fromkeys(("time", "azimuth", "elevation", "nyquist_velocity", "prt"), ("time", RAYS))
    along |= dict.fromkeys(
        ("fixed_angle", "sweep_start_ray_index", "sweep_end_ray_index", "latitude", "altitude"), ("sweep", 1)
    )
    along["range"] = ("range", 24)
    edits = {}
    for name in data.draw(st.lists(st.sampled_from(sorted(along)), min_size=1, max_size=3)):
        dimension, size = along[name]
        value = data.draw(st.sampled_from([None, np.nan, np.inf, 0, -1, 1e-30, 1e30, 90]))
        units = data.draw(st.sampled_from(["", "junk", "seconds since 2026-03-01"]))
        edits[name] = None if value is None else ((dimension,), np.full(size, float(value)), {"units": units})
    assert_result_or_named_error(cfradial1_file(folder / "damaged.nc", edits=edits))
