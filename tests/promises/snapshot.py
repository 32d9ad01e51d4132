"""Record what the importable `windshear_cli` promises: its names, its flags, and small files that it writes.

Run this file with each release installed, and commit `released/`. It uses only what that release made public.
"""

import dataclasses
import enum
import importlib
import inspect
import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import click
import numpy as np

import windshear_cli
from windshear_cli.cli import main

RELEASED = Path(__file__).parent / "released"
PACKAGES = ("", "config", "moments", "shear", "shear.width_map", "turbulence", "hazards", "rain", "vector")
SECTOR = "--seed 1 --sector 60,130 --max-range 7500 --gate 250"
RECIPES = {
    "volume.nc": "ingest plain",
    "volume.h5": "ingest plain --format odim",
    "moments.h5": "moments plain --format odim -c config.toml",
    "shear.nc": "shear single -c config.toml",
    "rain.nc": "rain polarimetric",
    "vector.nc": "vector monopulse",
    "report.json": "run plain --no-plot -c config.toml",
}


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


def _write_files(work):
    def windshear(line):
        command = [sys.executable, "-m", "windshear_cli", *line.split()]
        return work / subprocess.run(command, cwd=work, check=True, capture_output=True, text=True).stdout.strip()

    configs = Path(windshear_cli.__file__).parents[1] / "configs"
    shutil.copy(configs / "demo.toml", work / "config.toml")
    for name in ("demo.toml", "example.toml"):
        shutil.copy(configs / name, RELEASED)
    windshear(f"simulate volume {SECTOR} --elevations 0.5,2 -o plain")
    windshear(f"simulate volume {SECTOR} --elevations 0.5 -o single")
    windshear(f"simulate volume {SECTOR} --elevations 2 --polarimetric -o polarimetric")
    windshear("simulate monopulse --wind 3,12,9 --gates 2 -o monopulse")
    for ending, line in RECIPES.items():
        made = windshear(f"{line} -o out")
        shutil.copy(made, RELEASED / f"stored.{ending}")
    for product in ("polar", "grid"):
        shutil.copy(made.parent / json.loads(made.read_text())["files"][product], RELEASED)


def _write_json(name, entries):
    """One line an entry, so that the next release's changes are easy to review."""
    lines = ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
    (RELEASED / name).write_text(f"{{\n{lines}\n}}\n")


if __name__ == "__main__":
    shutil.rmtree(RELEASED, ignore_errors=True)
    RELEASED.mkdir()
    with tempfile.TemporaryDirectory() as folder:
        _write_files(Path(folder))
    polar = [path for path in sorted(RELEASED.iterdir()) if path.suffix in (".nc", ".h5")]
    polar = [path for path in polar if not path.name.endswith((".grid.nc", ".vector.nc"))]
    _write_json("fields.json", {path.name: field_figures(path) for path in polar})
    _write_json("names.json", public_names())
    _write_json("commands.json", commands())
