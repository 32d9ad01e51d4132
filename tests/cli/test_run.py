"""The main job and its steps, through the real command."""

import json
import os
import subprocess
import sys
from pathlib import Path

import netCDF4
import numpy as np
import pytest
from matplotlib.image import imread
from support import CODES, ROOT, odim_file, run_report, windshear

from windshear_cli.cli.options import SCENE_NAMES
from windshear_cli.display.style import GRADE_COLOURS
from windshear_cli.hazards import Grade
from windshear_cli.simulate.catalogue import SCENES

SMALL = ("--scene", "microburst", "--elevations", "0.5,2,5", "--max-range", 9000, "--dual-prf", "--nyquist", 24)


@pytest.fixture(scope="module")
def volume(tmp_path_factory):
    return Path(windshear("simulate", "volume", *SMALL, "-o", tmp_path_factory.mktemp("in")).stdout.strip())


def contents(path):
    def walk(group):
        yield group.path, {name: str(group.getncattr(name)) for name in group.ncattrs()}
        for name, variable in group.variables.items():
            yield (
                f"{group.path}/{name}",
                np.ma.filled(variable[...], 0).tolist() if variable.dtype != str else str(variable[...]),
            )
        for child in group.groups.values():
            yield from walk(child)

    if path.suffix != ".nc":
        return path.read_text()
    with netCDF4.Dataset(path) as file:
        return dict(walk(file))


def piped(steps, source, folder, *first_options):
    line = f"{source}\n"
    for index, step in enumerate(steps):
        result = windshear(
            step,
            "-",
            "-o",
            folder / ("out" if step == "classify" else "work"),
            *(first_options if index == 0 else ()),
            stdin=line,
        )
        assert result.exit_code == 0, result.stderr
        line = result.stdout
    return Path(line.strip())


@pytest.mark.parametrize("steps", ["ingest moments shear edr classify", "shear classify"])
def test_piped_steps_equal_run(volume, tmp_path, steps):
    config = tmp_path / "c.toml"
    config.write_text((ROOT / "configs/demo.toml").read_text() + "[site]\nwidth_scale = 1.25\n")
    report = run_report(tmp_path / "run", volume, "-c", config)
    piped(steps.split(), volume, tmp_path, "-c", config)
    made = sorted(path.name for path in (tmp_path / "run").glob("simulated*"))
    assert made == sorted(path.name for path in (tmp_path / "out").iterdir())
    assert report["worst_grade"] == "severe"
    for name in made:
        assert contents(tmp_path / "run" / name) == contents(tmp_path / "out" / name), name


def test_odim_works_as_the_file_between_steps(volume, tmp_path):
    report = json.loads(piped(["moments", "classify"], volume, tmp_path, "--format", "odim").read_text())
    assert report["hazards"] == run_report(tmp_path / "run", volume)["hazards"]


@pytest.mark.parametrize("early", [True, False], ids=["given twice", "given late"])
def test_a_sign_setting_acts_exactly_once(volume, tmp_path, early):
    config = tmp_path / "c.toml"
    config.write_text("[site]\nvelocity_sign = -1")
    stored = piped(["ingest", "edr"], volume, tmp_path, *(["-c", config] if early else []))
    flipped, plain = run_report(tmp_path / "a", stored, "-c", config), run_report(tmp_path / "b", volume)
    assert flipped["profile"][5]["u_ms"] == pytest.approx(-plain["profile"][5]["u_ms"], abs=0.05)
    assert abs(plain["profile"][5]["u_ms"]) > 1


def test_a_later_config_keeps_the_stored_settings_that_it_does_not_name(volume, tmp_path):
    (tmp_path / "a.toml").write_text("[site]\nvelocity_sign = -1\n[moments]\nmax_range_m = 3000")
    (tmp_path / "b.toml").write_text("[site]\nname = 'x'\n[moments]\nmax_range_m = 9000")
    report = run_report(
        tmp_path, piped(["moments"], volume, tmp_path, "-c", tmp_path / "a.toml"), "-c", tmp_path / "b.toml"
    )
    assert (report["site"]["name"], report["settings"]["site"]["velocity_sign"]) == ("x", -1)
    assert report["missing"] == ["an earlier step kept only the gates to 3 km"]


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such names")
def test_a_path_that_is_not_utf8(tmp_path):
    folder = tmp_path / os.fsdecode(b"o\xff")
    stored = windshear("ingest", odim_file(tmp_path / "v.h5"), "-o", folder).stdout_bytes
    assert windshear("classify", "-", "-o", folder, stdin=stored).exit_code == 0


def test_a_work_folder_holds_one_volume(volume, tmp_path):
    piped(["ingest", "moments", "shear"], volume, tmp_path)
    assert run_report(tmp_path / "out", tmp_path / "work")["inputs"] == [volume.name]


def test_a_later_format_version_is_refused(volume, tmp_path):
    stored = piped(["ingest"], volume, tmp_path)
    with netCDF4.Dataset(stored, "a") as file:
        file.windshear_history = file.windshear_history.replace('"format_version":1', '"format_version":9')
    assert "format version is 9" in windshear("run", stored, "-o", tmp_path).stderr


def test_the_report_is_strict_json_and_names_its_products(volume, tmp_path):
    path = Path(windshear("run", volume, "-o", tmp_path).stdout.strip())
    report = json.loads(path.read_text(), parse_constant=pytest.fail)
    assert {path.name, *report["files"].values()} == {made.name for made in tmp_path.iterdir() if made.is_file()}
    assert (report["schema_version"], report["simulated"], report["runways"]) == (1, True, [])
    heights = [row["height_m"] for row in report["profile"]]
    assert set(np.diff(heights)[:20]) == {30}


def test_the_picture_tells_safe_from_unobserved(tmp_path):
    codes = CODES.copy()
    codes[:18], codes[18:36] = 0, 255
    windshear(
        "run",
        odim_file(tmp_path / "v.h5", {"dataset1/data1/data": codes, "what/source": "PLC:$\\frac{雷"}),
        "-o",
        tmp_path,
    )
    panel = np.rint(255 * imread(next(tmp_path.glob("*.png")))[105:555, 55:505, :3]).astype(int)
    colours = [
        "#{:02x}{:02x}{:02x}".format(*panel[row, column]) for row, column in ((140, 310), (310, 310), (310, 140))
    ]
    assert colours == [GRADE_COLOURS[grade] for grade in (Grade.NO_ECHO, Grade.NOT_SCANNED, Grade.LIGHT)]
    assert len(set(colours)) == 3


@pytest.mark.parametrize(
    ("content", "cause"),
    [(None, "no such file"), (b"", "empty"), ("half", "truncated"), (b"METAR ZZZZ 011200Z", "not radar data")],
)
def test_a_bad_file_gets_one_line_and_no_product(volume, tmp_path, content, cause):
    bad = tmp_path / "bad.h5"
    if content is not None:
        bad.write_bytes(volume.read_bytes()[:50_000] if content == "half" else content)
    result = windshear("run", bad, "-o", tmp_path / "out")
    (line,) = result.stderr.splitlines()
    assert (result.exit_code, result.stdout) == (1, "")
    assert "bad.h5" in line
    assert cause in line
    assert not (tmp_path / "out").exists()

    beside_good = windshear("run", bad, volume, "-o", tmp_path / "out", "--no-plot")
    assert (beside_good.exit_code, beside_good.stdout.count(".report.json\n")) == (1, 1)


def test_a_failed_write_leaves_nothing(volume, tmp_path, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("windshear_cli.io.write.grid.write_grid", full)
    result = windshear("run", volume, "-o", tmp_path)
    assert (result.exit_code, [path for path in tmp_path.iterdir() if path.is_file()]) == (1, [])
    assert "No space left on device" in result.stderr


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ("run --products report", set()),
        ("run --products alerts,grid --odim", {"alerts", "grid", "odim"}),
        ("run --products alerts,picture --no-plot", {"alerts"}),
        ("classify --products contours", {"contours"}),
    ],
)
def test_only_the_chosen_products_are_written(tmp_path, arguments, expected):
    out = tmp_path / "out"
    path = Path(windshear(*arguments.split(), odim_file(tmp_path / "v.h5"), "-o", out).stdout.strip())
    files = json.loads(path.read_text())["files"]
    assert set(files) == expected
    assert {made.name for made in out.iterdir() if made.is_file()} == {path.name, *files.values()}


def test_an_unknown_product_is_named(tmp_path):
    result = windshear("run", tmp_path, "--products", "alerts,pictur")
    assert (result.exit_code, "'pictur' is not one of" in result.stderr) == (2, True)


def test_an_input_is_never_overwritten(volume, tmp_path):
    stored = piped(["ingest"], volume, tmp_path)
    before = stored.read_bytes()
    result = windshear("ingest", stored, "-o", stored.parent)
    assert (result.exit_code, stored.read_bytes()) == (1, before)


def test_text_from_a_file_stays_text(tmp_path):
    path = odim_file(tmp_path / "v.h5", {"what/source": "PLC:../../x\x1b[2J\nÅ"})
    report = Path(windshear("run", path, "-o", tmp_path / "out", "--no-plot").stdout.strip())
    assert report == tmp_path / "out" / "x-2J-A_20260301T120000Z.report.json"
    assert "\x1b" not in windshear("info", path).stdout


def test_an_empty_pipe_fails(tmp_path):
    assert windshear("classify", "-", "-o", tmp_path, stdin="").exit_code == 1


def test_info_describes_the_gates_as_decoded(tmp_path):
    codes = np.full_like(CODES, 140)
    codes[0] = 0
    path = odim_file(tmp_path / "v.h5", {"dataset1/data1/data": codes}, quantities=("VRAD", "CCORH"))
    facts = json.loads(windshear("info", "--json", path).stdout)
    (sweep,) = facts["sweeps"]
    assert (sweep["elevation_deg"], sweep["nyquist_ms"]) == (0.5, 31.75)
    assert sweep["moments"] == {"VRADH": {"valid": 71 * 24, "rms": 3.0}}
    assert (facts["products"]["shear"], facts["products"]["edr_from_width"]) == (True, False)
    assert "VRAD as VRADH" in windshear("info", path).stdout


@pytest.mark.parametrize("file_format", ["odim", "cfradial"])
def test_a_seed_fixes_a_simulated_volume(tmp_path, file_format):
    def rms(seed):
        path = windshear(
            "simulate", "volume", *SMALL, "--seed", seed, "--format", file_format, "-o", tmp_path
        ).stdout.strip()
        return json.loads(windshear("info", "--json", path).stdout)["sweeps"][0]["moments"]["VRADH"]["rms"]

    assert rms(1) == rms(1) != rms(2)


def test_every_scene_is_on_offer():
    assert set(SCENE_NAMES) == set(SCENES)


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [
        (["--help"], {"numpy", "msgspec", "rich", "watchdog"}),
        (["info", "{}"], {"scipy", "xarray", "matplotlib", "netCDF4"}),
        (["run", "{}", "-o", "{}.out", "--products", "alerts"], {"matplotlib", "netCDF4", "contourpy"}),
    ],
)
def test_heavy_libraries_are_imported_only_when_needed(volume, arguments, unwanted):
    command = [sys.executable, "-X", "importtime", "-m", "windshear_cli", *(word.format(volume) for word in arguments)]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stderr.splitlines()
    imported = {line.rpartition("|")[2].strip() for line in lines}
    assert "click" in imported
    assert not imported & unwanted
