"""Write a simulated volume as a radar would, with its truth beside it."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from windshear_cli.core.volume import Volume
from windshear_cli.io.write.output import staged

TRUTH_FORMAT_VERSION = 1


def write_simulated(folder: Path, stem: str, volume: Volume, truth: Mapping[str, Any], as_odim: bool) -> Path:
    name = f"{stem}.{'h5' if as_odim else 'nc'}"
    with staged(folder) as files:
        record = {"format_version": TRUTH_FORMAT_VERSION, "simulated": True, **truth}
        files.path(f"{stem}.truth.json").write_text(json.dumps(record, indent=2) + "\n")
        if as_odim:
            from windshear_cli.io.write.odim import write_odim

            write_odim(files.path(name), volume, as_bytes=True)
        else:
            from windshear_cli.io.write.cfradial import write_cfradial

            write_cfradial(files.path(name), volume)
    return folder / name
