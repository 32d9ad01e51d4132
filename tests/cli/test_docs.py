"""The manual's examples run, its links lead somewhere, and it names all that it promises to."""

import importlib
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import netCDF4
import numpy as np
import pytest
from support import ROOT, run_report

from windshear_cli import Settings, load_settings
from windshear_cli.cli import main
from windshear_cli.core.fields import FIELDS, GateFlag

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
# Appended, so that a measurement takes seconds. `.ci/run` does the make targets in earnest.
SHORTENED = {
    "make ": f"--dry-run --directory '{ROOT}'",
    "windshear simulate accuracy": "--trials 2",
    "python benchmarks/speed.py": "--rounds 1",
    "python benchmarks/scaling.py": "--sizes 1",
    "python benchmarks/archive.py": "--count 3",
    "python benchmarks/long_record.py": "--help",
}


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


def pages_with(language):
    return pytest.mark.parametrize(
        "page", [page for page in PAGES if blocks(page, language)], ids=lambda page: page.name
    )


@pytest.fixture
def shell(tmp_path):
    """Runs a line in a copy of the checkout."""
    for folder in ("sample_data", "configs", "benchmarks"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}

    def run(line):
        command = ["bash", "-o", "pipefail", "-c", line]
        return subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)

    return run


@pages_with("sh")
def test_commands_run(page, shell):
    for line in "".join(blocks(page, "sh")).splitlines():
        command, _, comment = line.partition("  # ")
        shortening = next((options for start, options in SHORTENED.items() if line.startswith(start)), "")
        expected = re.search(r"exits with (\d)", comment)
        done = shell(f"{command} {shortening}")
        assert done.returncode == (int(expected[1]) if expected else 0), f"{line}\n{done.stderr}"


@pytest.mark.parametrize("name", ["crontab", "windshear.service"])
def test_scheduled_commands_find_the_sample_feed_stale(name, shell):
    line = re.search(r"windshear run .*", (ROOT / "configs" / name).read_text())[0].replace("--settle 10s", "")
    for theirs, ours in {"/data/radar/incoming": "sample_data", "/etc/windshear": "configs/demo", "/data/": ""}.items():
        line = line.replace(theirs, ours)
    done = shell(f"touch -t 202001010000 sample_data/*; {line} --settle 10s --max-age 1s")
    assert (done.returncode, "stale feed" in done.stderr) == (1, True)


def test_the_disdrometer_check_runs_on_made_up_drops(shell, tmp_path):
    diameter_mm = 0.5 + np.random.default_rng(0).gamma(3, 0.3, 3000)
    columns = {
        "time": np.linspace(0, 179, 3000),
        "equivolumetric_sphere_diameter": diameter_mm,
        "fall_speed": 9.65 - 10.3 * np.exp(-0.6 * diameter_mm),
        "oblateness": 1.03 - 0.062 * diameter_mm,
        "area": 10_000,
    }
    with netCDF4.Dataset(tmp_path / "drops.nc", "w") as file:
        file.createDimension("time", 3000)
        file.createVariable("alt", float)[...] = 0
        for name, values in columns.items():
            file.createVariable(name, float, "time")[:] = values
    done = shell("python benchmarks/disdrometer.py drops.nc")
    assert (done.returncode, "3 wet minutes" in done.stdout) == (0, True)


@pages_with("python")
def test_python_examples_run(page, shell, tmp_path):
    for block in blocks(page, "python"):
        (tmp_path / "example.py").write_text(block)
        done = shell("python example.py")
        assert (done.returncode, done.stderr, bool(done.stdout)) == (0, "", True)


@pages_with("toml")
def test_config_examples_change_something(page, tmp_path):
    for block in blocks(page, "toml"):
        (tmp_path / "example.toml").write_text(block)
        assert load_settings(tmp_path / "example.toml") != Settings()


def test_links_lead_somewhere():
    for page in PAGES:
        for file, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", page.read_text()):
            target = page.parent / file if file else page
            assert target.exists(), f"{page.name}: {file}"
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.MULTILINE)
                assert anchor in [heading.replace(" ", "-") for heading in headings], f"{page.name}: {anchor}"


def quoted(*pages):
    return {name for page in pages for name in re.findall(r"`(\w+)`", (ROOT / "docs" / page).read_text())}


@pytest.mark.parametrize(
    "package",
    ["", "config", "moments", "shear", "shear.width_map", "turbulence", "hazards", "aerodrome", "rain", "vector"],
)
def test_the_public_api_is_documented(package):
    module = importlib.import_module(f"windshear_cli.{package}".rstrip("."))
    assert {name for name in module.__all__ if getattr(module, name)} - quoted("python.md") == set()


def test_commands_fields_and_report_keys_are_documented(tmp_path):
    assert set(main.list_commands(None)) - quoted("commands.md") == set()
    names = {*FIELDS, *(flag.name.lower() for flag in GateFlag), *run_report(tmp_path, ROOT / "sample_data")}
    assert names - quoted("products.md", "rain.md") == set()
