"""Record what the importable `windshear_cli` promises: its names, its flags, and small files that it writes.

With a release checked out and installed, run `python tests/promises/snapshot.py COMMIT`, and commit `released/COMMIT`.
It uses only what that release made public, and never changes the folder of an earlier one.
"""

import dataclasses
import enum
import importlib
import inspect
import json
import os
import shutil
import subprocess
import sys
import tempfile
import tomllib
import zlib
from contextlib import suppress
from pathlib import Path

import click
import numpy as np

import windshear_cli
from windshear_cli.cli import main

RELEASED = Path(__file__).parent / "released"
SOURCE = Path(windshear_cli.__file__).parents[1]
PACKAGES = ("", "config", "moments", "shear", "shear.width_map", "turbulence", "hazards", "aerodrome", "rain", "vector")
SECTOR = "--seed 1 --sector 60,130 --max-range 7500 --gate 250"
STEP_RECIPES = {
    "volume.nc": "ingest plain",
    "volume.h5": "ingest plain --format odim",
    "moments.h5": "moments plain --format odim -c config.toml",
    "shear.nc": "shear single -c config.toml",
    "rain.nc": "rain polarimetric",
    "vector.nc": "vector monopulse",
}
SEQUENCE = "--elevations 0.5,2 --volumes 3 --interval 2m --start 2026-01-01T12:00:00Z"
# Its volumes are too large to store. It has a tracked microburst and front, forecasts and a wind shift.
WEATHER = f"simulate volume --scene microburst-and-front --seed 1 --max-range 20000 --gate 250 {SEQUENCE}"


def stored(*patterns):
    """What matches in the folder of any release. A pin that is lost must not pass as a test without cases."""
    found = [sorted(RELEASED.glob(f"*/{pattern}")) for pattern in patterns]
    assert all(found), patterns
    return [path for paths in found for path in paths]


def label(path):
    return path.relative_to(RELEASED).as_posix()


def loaded(path):
    return json.loads(path.read_text())


def public_names():
    """Each public name, with the parameters that it takes and the attributes that it has."""
    found = {}
    for package in PACKAGES:
        module = importlib.import_module(f"windshear_cli.{package}".rstrip("."))
        found |= {f"{module.__name__}.{name}": _described(getattr(module, name)) for name in module.__all__}
    return found


def _described(thing):
    if isinstance(thing, enum.EnumType):
        return {"members": {member.name: member.value for member in thing}}
    if not callable(thing):
        return {"members": dict.fromkeys(thing)} if isinstance(thing, tuple | dict) else {}
    if not inspect.isclass(thing):
        return {"parameters": _parameters(thing)}
    fields = [field.name for field in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else []
    own = [name for base in thing.__mro__ if base.__module__.startswith("windshear_cli") for name in vars(base)]
    attributes = sorted({name for name in (*fields, *own) if not name.startswith("_")})
    has_signature = not issubclass(thing, Exception) or "__init__" in vars(thing)
    return {"attributes": attributes, "parameters": _parameters(thing) if has_signature else {}}


def _parameters(function):
    """In order, each with how it may be passed and whether it must be."""
    return {
        name: f"{each.kind.name.lower()} {'required' if each.default is each.empty else 'optional'}"
        for name, each in inspect.signature(function).parameters.items()
    }


def commands(command=main, name="windshear"):
    """Each command's flags and arguments: their choices, or else whether they take a value."""
    found = {name: {}}
    for parameter in command.params:
        takes = "flag" if getattr(parameter, "is_flag", False) or getattr(parameter, "count", False) else "value"
        promise = {"takes": takes, "required": parameter.required}
        if isinstance(parameter.type, click.Choice):
            promise["choices"] = list(parameter.type.choices)
        found[name] |= dict.fromkeys([*parameter.opts, *parameter.secondary_opts], promise)
    for word, member in getattr(command, "commands", {}).items():
        found |= commands(member, f"{name} {word}")
    return found


def field_figures(path):
    """For each sweep and field of a polar file, the number of values, their mean and their rms."""
    figures = {}
    for number, sweep in enumerate(windshear_cli.read_volume(path).sweeps):
        for name, values in sweep.fields.items():
            if (valid := values[np.isfinite(values)].astype(float)).size:
                figures[f"{number} {name}"] = [valid.size, valid.mean(), np.sqrt(np.mean(valid**2))]
    return figures


def run_in(folder, line):
    """The real command, as a process of its own."""
    command, environment = [sys.executable, "-m", "windshear_cli", *line.split()], {"PYTHONPATH": str(SOURCE)}
    return subprocess.run(command, cwd=folder, env=os.environ | environment, capture_output=True, text=True)


def printed(folder, line):
    """The output of a command that must succeed."""
    result = run_in(folder, line)
    assert result.returncode == 0, result.stderr
    return result.stdout.strip()


def aerodrome_outputs(work, weather):
    """The aerodrome products and the coverage of this simulated weather, with `config.toml` in `work`."""
    printed(work, f"{weather} -o weather")
    printed(work, "run weather -c config.toml --products aerodrome -o joined")
    coverage = printed(work, "coverage weather -c config.toml --json -o covered")
    return sorted((work / "joined").glob("*.aerodrome.json")), coverage


def _write_configs(work, release):
    """`alerts.toml` has no setting at its default, so that one which is passed over shows."""
    shutil.copy(SOURCE / "configs/demo.toml", work / "config.toml")
    for name in ("demo.toml", "example.toml"):
        shutil.copy(SOURCE / "configs" / name, release)
    defaults = tomllib.loads((release / "example.toml").read_text())["alerts"]
    lines = "".join(f"{key} = {round(0.9 * value, 3)}\n" for key, value in defaults.items())
    (release / "alerts.toml").write_text(f"{(release / 'demo.toml').read_text()}\n[alerts]\n{lines}")


def _write_products(work, release):
    printed(work, f"simulate volume {SECTOR} --elevations 0.5,2 -o plain")
    report = work / printed(work, "run plain --no-plot -c config.toml -o out")
    shutil.copy(report, release / "stored.report.json")
    for product in ("polar", "grid", "wind"):
        shutil.copy(report.parent / json.loads(report.read_text())["files"][product], release)


def _write_step_files(work, release):
    printed(work, f"simulate volume {SECTOR} --elevations 0.5 -o single")
    printed(work, f"simulate volume {SECTOR} --elevations 2 --polarimetric -o polarimetric")
    printed(work, "simulate monopulse --wind 3,12,9 --gates 2 -o monopulse")
    for ending, line in STEP_RECIPES.items():
        shutil.copy(work / printed(work, f"{line} -o steps"), release / f"stored.{ending}")


def _write_aerodrome(work, release):
    products, coverage = aerodrome_outputs(work, WEATHER)
    for product in products:
        shutil.copy(product, release)
    (release / "coverage.json").write_text(f"{coverage}\n")
    (release / "weather.txt").write_text(f"{WEATHER}\n")


def _write_live_folder(work, release):
    """It ends with a microburst alert and its warnings standing. The header cache holds absolute paths."""
    before_the_burst = printed(work, f"simulate volume {SECTOR} {SEQUENCE} -o feed").splitlines()[0]
    (work / before_the_burst).unlink()
    printed(work, "run feed -c config.toml --products aerodrome,alerts -o live")
    shutil.copytree(work / "live", release / "live", ignore=shutil.ignore_patterns("headers"))


def _write_json(path, entries):
    """One line an entry, so that two releases are easy to compare."""
    lines = ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
    path.write_text(f"{{\n{lines}\n}}\n")


def _refuse_local_paths(work, release):
    for path in filter(Path.is_file, release.rglob("*")):
        content = path.read_bytes()
        with suppress(zlib.error):
            content = zlib.decompress(content[1:])  # the state is compressed, after a byte for its version
        if any(os.fsencode(folder) in content for folder in (work, SOURCE)):
            raise click.ClickException(f"{path.relative_to(release)} holds a path of this machine")


@click.command()
@click.argument("name")
@click.option("--step-files", is_flag=True, help="Also store each step's file (0.6 MB), for a new format version.")
def record(name, step_files):
    """Record the installed release in released/NAME."""
    if (RELEASED / name).exists():
        raise click.ClickException(f"{name} is already recorded")
    with tempfile.TemporaryDirectory() as folder:
        work, release = Path(folder), Path(folder, "release")
        release.mkdir()
        for write in (_write_configs, _write_products, _write_aerodrome, _write_live_folder):
            write(work, release)
        if step_files:
            _write_step_files(work, release)
        polar = [path for path in sorted(release.iterdir()) if path.suffix in (".nc", ".h5")]
        polar = [path for path in polar if not path.name.endswith((".grid.nc", ".wind.nc", ".vector.nc"))]
        _write_json(release / "fields.json", {path.name: field_figures(path) for path in polar})
        _write_json(release / "names.json", public_names())
        _write_json(release / "commands.json", commands())
        _refuse_local_paths(work, release)
        shutil.copytree(release, RELEASED / name)


if __name__ == "__main__":
    record()
