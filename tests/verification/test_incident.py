import csv
import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from records import at, journal_line, row, verified
from support import ROOT, cone, volume_of, windshear

from windshear_cli.core.fields import GateFlag
from windshear_cli.verification.cuts import Sight, section, sweeps_at


@pytest.fixture(scope="module")
def storm(tmp_path_factory):
    """The sample microburst, with a mast on the aerodrome."""
    folder = tmp_path_factory.mktemp("storm")
    mast = '\n[[aerodrome.anemometers]]\nname = "MID"\nlat = {}\nlon = {}\nheight_m = 10.0\n'
    config = (ROOT / "configs" / "demo.toml").read_text()
    place = [config.partition(f"threshold_{key} = ")[2].split()[0] for key in ("lat", "lon")]
    (folder / "config.toml").write_text(config + mast.format(*place))
    (folder / "masts.csv").write_text("time,station,direction_deg,speed_ms\n2026-01-01T12:00:00Z,MID,250,7\n")
    inputs = ROOT / "sample_data", folder / "masts.csv"
    result = windshear(
        "run", *inputs, "-c", folder / "config.toml", "-o", folder / "out", "--products", "aerodrome,wind,polar"
    )
    assert result.exit_code == 0, result.stderr
    shutil.rmtree(folder / "out" / ".windshear")
    return folder / "out"


def incident(output, tmp_path, time="2026-01-01T12:01"):
    result = windshear("incident", output, "--runway", 27, "--operation", "arrival", "--at", time, "-o", tmp_path / "i")
    assert result.exit_code == 0, result.stderr
    return Path(result.stdout.strip()).parent


def test_the_folder_holds_the_evidence(storm, tmp_path):
    folder = incident(storm, tmp_path)
    pictures = {"aerodrome", "headwind_27A", "section_27A_simulated", "maps_simulated", "masts"}
    assert {path.stem for path in folder.glob("*.png")} == pictures
    product = json.loads(next(folder.glob("*.aerodrome.copy.json")).read_text())
    shown = next(each for each in product["runways"] if each["display"].startswith("27A"))
    assert shown["display"] in (folder / "index.html").read_text().partition("Missing or purged")[0]
    points = list(csv.DictReader((folder / "headwind.csv").read_text().splitlines()))
    centre_ms = [
        float(each["headwind_ms"]) for each in points if each["track"] == "centre line" and each["headwind_ms"]
    ]
    assert min(np.subtract(centre_ms, np.maximum.accumulate(centre_ms))) == pytest.approx(
        shown["centre_line_ms"], rel=0.15
    )
    (volume,) = json.loads((folder / "incident.json").read_text())["volumes"]
    assert (volume["inputs"], volume["settings"]["aerodrome"]["icao"]) == (["simulated_microburst_1.h5"], "ZZZZ")


def test_the_wind_file_is_set_beside_the_masts(storm):
    assert [(each["mast"], each["pairs"]) for each in verified(storm)["masts"]] == [("all", 1), ("MID", 1)]


@pytest.mark.parametrize(("purged", "words"), [("*.nc", "polar.nc is purged"), ("simulated_*", "volume of simulated")])
def test_what_is_purged_is_named(storm, tmp_path, purged, words):
    shutil.copytree(storm, tmp_path / "out", ignore=shutil.ignore_patterns(purged))
    folder = incident(tmp_path / "out", tmp_path)
    assert (words in (folder / "index.html").read_text(), list(folder.glob("section*"))) == (True, [])


def test_the_journal_alone_says_what_was_shown(tmp_path):
    journal_line(tmp_path, 0, row("27A", "microburst", display="27A <b>"))
    journal_line(tmp_path, 3000, row("27A", "clear"), renewed={"27A": 3000})
    page = (incident(tmp_path, tmp_path, at(1500)) / "index.html").read_text()
    assert ("The journal shows 27A &lt;b&gt;" in page, "No dated product" in page) == (True, True)


@pytest.mark.parametrize(
    ("runway", "time", "status"), [("18", "2026-01-01T12:01", 2), ("27", "2025-01-01", 1), ("../x", "2026-01-01", 2)]
)
def test_a_wrong_runway_or_time_writes_nothing(storm, tmp_path, runway, time, status):
    result = windshear("incident", storm, "--runway", runway, "--at", time, "-o", tmp_path)
    assert (result.exit_code, list(tmp_path.iterdir())) == (status, [])


def test_a_split_cut_gives_the_pass_that_has_the_field():
    blank, *_ = cone(0.5)
    ones = np.ones(blank.shape, np.float32)
    fields = {"DBZH": ones, "VRADH": np.nan * ones}, {"VRADH": ones}, {"VRADH": ones}
    passes = [replace(blank, time_s=np.full(len(ones), 60.0 * n), fields=each) for n, each in enumerate(fields)]
    for name, time_s, index in (("DBZH", 200, 0), ("VRADDH", 10, 1), ("VRADDH", 119, 1), ("EDR", 120, 2)):
        assert sweeps_at(volume_of(*passes), name, time_s) == [passes[index]]


def test_a_section_tells_no_echo_censored_and_not_scanned_apart():
    sweep, *_ = cone(2.0, beamwidth_v_deg=1.0)
    range_m = np.broadcast_to(sweep.range_m, sweep.shape)
    sweep = sweep.with_fields(
        VRADH=np.where(range_m < 12_000, 5.0, np.nan),
        VRADDH=np.where(range_m < 8000, 5.0, np.nan),
        QC_FLAGS=np.where((range_m > 8000) & (range_m < 12_000), GateFlag.CLUTTER.value, 0),
    )
    site = volume_of(sweep).site
    aerodrome = replace(site, altitude_m=site.altitude_m - 100)
    place_m = np.array([5000, 10_000, 15_000, 25_000], complex)
    height_m = 100 + place_m.real * np.tan(np.radians(2)) + place_m.real**2 / 17e6
    cut = section([sweep], site, "VRADDH", aerodrome, place_m, np.append(height_m, height_m[0] + [40, 50]))
    assert list(np.diag(cut.sight)) == [Sight.VALUE, Sight.CENSORED, Sight.NO_ECHO, Sight.NOT_SCANNED]
    assert list(cut.sight[4:, 0]) == [Sight.VALUE, Sight.NOT_SCANNED]  # half a degree is 44 m there
