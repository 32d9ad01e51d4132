"""`simulate monopulse`, `vector`, their files, and the pictures."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import netCDF4
import numpy as np
import pytest
from click.testing import CliRunner
from matplotlib.colors import to_rgb
from matplotlib.image import imread

from windshear_cli.accuracy.monopulse import monopulse_table
from windshear_cli.cli.simulate_monopulse import monopulse
from windshear_cli.cli.vector import METHOD_NAMES, vector
from windshear_cli.core.errors import InputError
from windshear_cli.display.monopulse import VALID_COLOUR, draw_monopulse_accuracy, draw_vectors
from windshear_cli.io import monopulse as monopulse_io
from windshear_cli.io.vector_file import is_vector_file, read_vectors
from windshear_cli.vector import METHODS, Flag


def invoke(command, *arguments, **options):
    return CliRunner().invoke(command, [str(word) for word in arguments], catch_exceptions=False, **options)


def product_of(path, *arguments):
    result = invoke(vector, path, "-o", path.parent / "out", *arguments)
    assert result.exit_code == 0, result.stderr
    return read_vectors(Path(result.stdout.strip()))


def has_colour(path, colour):
    return (np.abs(imread(path)[..., :3] - to_rgb(colour)).max(axis=-1) < 0.01).any()


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    words = "--wind 3,12,-9 --gaussian --constant-part 0 --snr 25 --prf 500 --gates 3 --dwells 6"
    return Path(invoke(monopulse, *words.split(), "-o", tmp_path_factory.mktemp("samples")).stdout.strip())


@pytest.fixture
def samples(original, tmp_path):
    return Path(shutil.copy(original, tmp_path / "samples.nc"))


def test_a_folder_on_standard_input_gives_the_simulated_wind(original, tmp_path):
    before = original.read_bytes()
    result = invoke(vector, "-", "-o", tmp_path, "--dwells", 3, input=f"{original.parent}\n")
    path = tmp_path / "simulated_monopulse_0.vector.nc"
    assert (result.exit_code, result.stdout, result.stderr) == (0, f"{path}\n", "")
    product, truth = read_vectors(path), json.loads(original.with_suffix(".truth.json").read_text())
    assert product.vectors.velocity_ms == pytest.approx(np.tile(truth["velocity_ms"], (2, 3, 1)), abs=0.8)
    assert product.vectors.valid.all()
    assert product.simulated
    assert np.diff(product.time_s) == pytest.approx(3)
    assert is_vector_file(path)
    assert not is_vector_file(original)
    assert original.read_bytes() == before


def test_the_defaults_are_the_papers_case(tmp_path):
    path = Path(invoke(monopulse, "-o", tmp_path, "--gates", 1).stdout.strip())
    assert METHOD_NAMES == METHODS
    for method in ("combined", "servo", "regression"):
        product = product_of(path, "--method", method)
        assert product.settings.method == method
        assert product.vectors.velocity_ms[0, 0] == pytest.approx((3, 5, 0), abs=0.7)


@pytest.mark.parametrize(
    ("azimuth", "elevation", "expected"), [(0, 0, (12, 3, -9)), (90, 0, (3, -12, -9)), (0, 90, (12, 9, 3))]
)
def test_earth_components_follow_the_pointing(samples, azimuth, elevation, expected):
    with netCDF4.Dataset(samples, "a") as file:
        file["azimuth_hc"][:], file["elevation_hc"][:] = azimuth, elevation
    product_of(samples)
    with netCDF4.Dataset(samples.parent / "out" / "samples.vector.nc") as file:
        assert [file[name][0].mean() for name in "uvw"] == pytest.approx(expected, abs=0.5)


def test_gate_blocks_do_not_change_the_result(samples, monkeypatch):
    whole = product_of(samples).vectors.velocity_ms
    monkeypatch.setattr(monopulse_io, "BLOCK_SAMPLES", 1)
    assert product_of(samples).vectors.velocity_ms == pytest.approx(whole)


def test_a_reversed_channel_in_quadrature_is_read_by_its_attributes(samples):
    plain = product_of(samples).vectors.velocity_ms
    with netCDF4.Dataset(samples, "a") as file:
        file["IDaz"][:], file["QDaz"][:] = file["QDaz"][:], -file["IDaz"][:]
        file.monopulse_phase_deg_az, file.monopulse_slope_per_deg_az = 90, -file.monopulse_slope_per_deg_az
    assert product_of(samples).vectors.velocity_ms == pytest.approx(plain, abs=1e-3)


def test_a_turn_of_the_antenna_or_a_lost_pulse_starts_a_new_stare(samples):
    with netCDF4.Dataset(samples, "a") as file:
        file["azimuth_hc"][1200:] = 40
        file["time_offset_hc"][2400:] += 0.002
        file["QDel"][1300, 1] = np.ma.masked
    assert "400 pulses left out" in invoke(vector, samples, "-o", samples.parent).stderr
    product = product_of(samples)
    assert product.azimuth_deg == pytest.approx([0, 40, 40])
    assert product.dwells.tolist() == [2, 2, 1]
    assert np.argwhere(product.vectors.flag == Flag.MISSING_SAMPLES).tolist() == [[1, 1]]


def edited(change):
    def spoil(path):
        with netCDF4.Dataset(path, "a") as file:
            change(file)

    return spoil


def overwritten(name, values):
    return edited(lambda file: file[name].__setitem__(slice(None), values))


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (Path.unlink, "no such file"),
        (lambda path: path.write_bytes(b""), "empty"),
        (lambda path: path.write_text("words"), "not a NetCDF file"),
        (lambda path: path.write_bytes(path.read_bytes()[:50_000]), "damaged"),
        (lambda path: path.unlink() or path.mkdir(), "holds no sample files"),
        (edited(lambda file: file.renameVariable("IDaz", "other")), "no monopulse difference channels"),
        (edited(lambda file: file.renameVariable("QDel", "other")), "'QDel'"),
        (edited(lambda file: file.delncattr("monopulse_slope_per_deg_el")), "'monopulse_slope_per_deg_el'"),
        (edited(lambda file: file.setncattr("radar_wavelength_cm", -9999.0)), "'radar_wavelength_cm' is -9999"),
        (edited(lambda file: file.setncattr("monopulse_format_version", 2)), "newer"),
        (edited(lambda file: file.setncattr("monopulse_dwell_s", 8)), "less than one dwell"),
        (edited(lambda file: file.setncattr("monopulse_dwell_s", 0.01)), "has 5 pulses"),
        (overwritten("azimuth_hc", np.arange(3000) * 0.02), "never holds still"),
        (overwritten("prt_hc", np.tile([0.002, 0.003], 1500)), "never holds still at one PRT"),
        (overwritten("prt_hc", 0), "'prt_hc'"),
    ],
)
def test_a_bad_file_gets_one_line_and_the_rest_are_done(original, samples, spoil, cause):
    spoil(samples)
    result = invoke(vector, samples, original, "-o", samples.parent / "out")
    (line,) = result.stderr.splitlines()
    assert result.exit_code == 1
    assert cause in line.partition(f"{samples}: ")[2]
    assert [str(path) for path in (samples.parent / "out").iterdir()] == result.stdout.splitlines() != []


def test_folders_are_searched_as_by_the_other_commands(original, tmp_path):
    feed = tmp_path / "feed"
    (feed / "out").mkdir(parents=True)
    (feed / "linked").symlink_to(original.parent)
    (feed / "out" / "other.nc").write_text("not an input")
    (feed / ".hidden").write_text("nor this")
    result = invoke(vector, feed, "-o", feed / "out")
    assert (result.exit_code, len(result.stdout.splitlines())) == (0, 1)


def with_curve(angle_deg, gain):
    def add(file):
        file.createDimension("curve", len(angle_deg))
        line = file.monopulse_slope_per_deg_az * np.array(angle_deg)
        for name, values in {"angle_deg": angle_deg, "az": gain * line, "el": gain * line}.items():
            file.createVariable(f"monopulse_curve_{name}", "f8", ("curve",))[:] = values

    return edited(add)


def test_a_measured_curve_replaces_the_slopes(samples):
    plain = product_of(samples).vectors.velocity_ms
    with_curve([3.0, 0.0, -3.0], 1)(samples)
    edited(lambda file: file.delncattr("monopulse_slope_per_deg_az"))(samples)
    assert product_of(samples).vectors.velocity_ms == pytest.approx(plain, abs=1e-3)


@pytest.mark.parametrize(("angle_deg", "gain", "cause"), [([-0.1, 0.1], 1, "must reach"), ([-3.0, 3.0], 0, "steadily")])
def test_a_useless_curve_is_refused(samples, angle_deg, gain, cause):
    with_curve(angle_deg, gain)(samples)
    result = invoke(vector, samples, "-o", samples.parent)
    assert result.exit_code == 1
    assert cause in result.stderr


def test_simulated_eddies_leave_no_valid_vector_far_out(tmp_path):
    words = "--wind 3,12,9 --gaussian --constant-part 0 --snr 25 --prf 1000 --edr 0.1 --dwells 2"
    product = product_of(Path(invoke(monopulse, *words.split(), "-o", tmp_path).stdout.strip()))
    assert (product.vectors.flag == Flag.UNEVEN_FLOW).all()
    assert (product.vectors.gates == 1).all()


def test_a_product_without_the_averaging_fields_still_opens(samples):
    product_of(samples)
    path = samples.parent / "out" / "samples.vector.nc"
    edited(lambda file: (file.delncattr("max_average_m"), file.renameVariable("gates", "other")))(path)
    assert read_vectors(path).settings.max_average_m == 0


def test_inputs_of_one_name_get_two_products_and_a_rerun_skips_them(samples):
    (samples.parent / "more").mkdir()
    shutil.copy(samples, samples.parent / "more")
    first, second = (invoke(vector, samples.parent, "-o", samples.parent) for _ in range(2))
    assert len(set(first.stdout.splitlines())) == 2
    assert (second.exit_code, second.stdout) == (0, first.stdout)


def test_samples_are_not_taken_for_a_product(samples):
    with pytest.raises(InputError, match="not a vector product"):
        read_vectors(samples)


def test_only_valid_vectors_are_drawn_in_colour(samples, tmp_path):
    product = product_of(samples)
    flagged = replace(product.vectors, flag=np.full_like(product.vectors.flag, Flag.UNCERTAIN))
    draw_vectors(tmp_path / "valid.png", product)
    draw_vectors(tmp_path / "flagged.png", replace(product, vectors=flagged))
    assert has_colour(tmp_path / "valid.png", VALID_COLOUR)
    assert not has_colour(tmp_path / "flagged.png", VALID_COLOUR)


def test_the_accuracy_table_is_strict_json_and_can_be_drawn(tmp_path):
    rows = json.loads(json.dumps(monopulse_table(0, 2), allow_nan=False))
    errors = {
        row["method"]: row["vector_error_percent"]
        for row in rows
        if (row["cloud"], row["speed_ms"], row["random_motion_ms"], row["snr_db"]) == ("paper", 15, 0.3, 17)
    }
    assert errors["combined"] < 20 < 100 < min(errors["aligned"], errors["servo"], errors["slope"])
    draw_monopulse_accuracy(tmp_path / "accuracy.png", rows)
    assert has_colour(tmp_path / "accuracy.png", VALID_COLOUR)
