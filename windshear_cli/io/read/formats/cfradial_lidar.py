"""What a lidar's sweep needs beyond a radar's, in any CfRadial file."""

import re
from dataclasses import replace

from windshear_cli.core.volume import Acquisition, Instrument
from windshear_cli.io.read.attributes import Attributes, in_plausible_unit
from windshear_cli.io.read.lidar import in_model_terms
from windshear_cli.io.read.lidar_scans import at_mid_ray, split_into_scans
from windshear_cli.io.read.stored import HISTORY_ATTRIBUTE, StoredSweep

WINDCUBE = re.compile("windcube|leosphere", re.IGNORECASE)


def is_lidar(attrs: Attributes) -> bool:
    """Converters leave the instrument's type at their default, but keep the names of a WindCube's variables."""
    return attrs.text("instrument_type").lower() == "lidar" or (attrs.has("radial_wind_speed") and attrs.has("cnr"))


def is_windcube(attrs: Attributes) -> bool:
    """A copy of its file still stamps each ray with its end, and its azimuths already hold the stated correction."""
    return any(WINDCUBE.search(attrs.text(name)) for name in ("title", "institution", "history"))


def lidar_sweeps(declared: StoredSweep, attrs: Attributes) -> list[StoredSweep]:
    """The sweeps of a declared one."""
    sweep = replace(declared, moments=in_model_terms(declared.moments), acquisition=lidar_acquisition(attrs))
    if attrs.has(HISTORY_ATTRIBUTE):  # its sweeps must stay those of its processing record
        return [sweep]
    return [at_mid_ray(one, accumulation_s(attrs)) if is_windcube(attrs) else one for one in split_into_scans(sweep)]


def accumulation_s(attrs: Attributes) -> float | None:
    return in_plausible_unit(attrs.positive("ray_accumulation_time"), (1e-3,), 0.01, 120)


def lidar_acquisition(attrs: Attributes) -> Acquisition:
    return Acquisition(
        instrument=Instrument.LIDAR,
        gate_length_m=in_plausible_unit(attrs.positive("range_gate_length"), (1,), 3, 1000),
        pulse_width_s=in_plausible_unit(attrs.positive("pulse_width"), (1, 1e-6, 1e-9), 2e-8, 5e-6),
        pulses=attrs.positive("n_samples"),
    )
