"""What a lidar's sweep needs beyond a radar's, in any CfRadial file."""

from dataclasses import replace

from windshear_cli.core.volume import Acquisition, Instrument
from windshear_cli.io.read.attributes import Attributes, in_plausible_unit
from windshear_cli.io.read.lidar import in_model_terms
from windshear_cli.io.read.stored import StoredSweep


def as_lidar(sweep: StoredSweep, attrs: Attributes) -> StoredSweep:
    return replace(sweep, moments=in_model_terms(sweep.moments), acquisition=lidar_acquisition(attrs))


def lidar_acquisition(attrs: Attributes) -> Acquisition:
    return Acquisition(
        instrument=Instrument.LIDAR,
        gate_length_m=in_plausible_unit(attrs.positive("range_gate_length"), (1,), 3, 1000),
        pulse_width_s=in_plausible_unit(attrs.positive("pulse_width"), (1, 1e-6, 1e-9), 2e-8, 5e-6),
        pulses=attrs.positive("n_samples"),
    )
