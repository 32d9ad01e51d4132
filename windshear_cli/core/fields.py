"""The catalogue of polar fields: names, units, and the precision at which products are stored."""

from dataclasses import dataclass
from enum import IntFlag

import numpy as np

from windshear_cli.core.arrays import Floats
from windshear_cli.core.rain_fields import RAIN_PRODUCTS


@dataclass(frozen=True)
class FieldSpec:
    long_name: str
    units: str
    standard_name: str = ""
    step: float | None = None
    """Products are 16-bit multiples of this. A power of two, so that storing them changes no bit."""


# Names are ODIM's.
MOMENTS = {
    "DBZH": FieldSpec("reflectivity", "dBZ", "equivalent_reflectivity_factor"),
    "TH": FieldSpec("reflectivity before clutter filtering", "dBZ"),
    "VRADH": FieldSpec("radial velocity as measured", "m s-1", "radial_velocity_of_scatterers_away_from_instrument"),
    "WRADH": FieldSpec("spectrum width", "m s-1", "doppler_spectrum_width"),
    "SNRH": FieldSpec("signal-to-noise ratio", "dB", "signal_to_noise_ratio"),
    "SQIH": FieldSpec("signal quality index", "1", "normalized_coherent_power"),
    "RHOHV": FieldSpec("co-polar correlation", "1", "cross_correlation_ratio_hv"),
    "ZDR": FieldSpec("differential reflectivity", "dB", "log_differential_reflectivity_hv"),
    "PHIDP": FieldSpec("differential phase", "degrees", "differential_phase_hv"),
    "KDP": FieldSpec("specific differential phase", "degrees km-1", "specific_differential_phase_hv"),
    "LDR": FieldSpec("linear depolarisation ratio", "dB", "log_linear_depolarization_ratio_hv"),
}

EDR_UNITS = "m2/3 s-1"
PRODUCTS = {
    "VRADDH": FieldSpec("cleaned, unfolded radial velocity", "m s-1", step=2**-7),
    "HSHEAR": FieldSpec("horizontal wind shear per 600 m", "m s-1", step=2**-7),
    "HSHEAR_ERROR": FieldSpec("standard error of HSHEAR", "m s-1", step=2**-6),
    "VSHEAR": FieldSpec("vertical wind shear per 30 m", "m s-1", step=2**-8),
    "VSHEAR_ERROR": FieldSpec("standard error of VSHEAR", "m s-1", step=2**-7),
    "HSHEAR_VVP": FieldSpec("horizontal wind shear per 600 m from the nine-term fit", "m s-1", step=2**-7),
    "HSHEAR_VVP_ERROR": FieldSpec("standard error of HSHEAR_VVP", "m s-1", step=2**-7),
    "VSHEAR_VVP": FieldSpec("vertical wind shear per 30 m from the nine-term fit", "m s-1", step=2**-8),
    "VSHEAR_VVP_ERROR": FieldSpec("standard error of VSHEAR_VVP", "m s-1", step=2**-10),
    "EDR": FieldSpec("cube root of the eddy dissipation rate", EDR_UNITS, step=2**-10),
    "EDR_ERROR": FieldSpec("standard error of EDR", EDR_UNITS, step=2**-10),
    "EDR_WIDTH": FieldSpec("EDR from spectrum width", EDR_UNITS, step=2**-10),
    "EDR_VELOCITY": FieldSpec("EDR from radial velocity", EDR_UNITS, step=2**-10),
} | {name: FieldSpec(long_name, units, step=step) for name, (long_name, units, step) in RAIN_PRODUCTS.items()}

FLAGS = {
    "NOT_SCANNED": FieldSpec("1 where the radar did not look", "1"),
    "QC_FLAGS": FieldSpec("why a gate was changed or dropped", "1"),
}

FIELDS = MOMENTS | PRODUCTS | FLAGS


class GateFlag(IntFlag):
    """The bits of `QC_FLAGS`."""

    WEAK_SIGNAL = 1
    INCOHERENT = 2
    CLUTTER = 4
    SPIKE = 8
    SPECKLE = 16
    UNRESOLVED_JUMP = 32
    SWEEP_MALFUNCTION = 64
    DUAL_PRF_REPAIRED = 128
    UNFOLDED = 256
    WIDTH_REJECTED = 512
    POOR_ECHO = 1024
    BIRDS = 2048
    SEA_CLUTTER = 4096
    NOISE_ISLAND = 8192
    MISFOLDED = 16384


KEPT = GateFlag.DUAL_PRF_REPAIRED | GateFlag.UNFOLDED | GateFlag.POOR_ECHO
"""Flags that leave a gate its velocity and its width."""


def at_stored_precision(name: str, values: Floats) -> Floats:
    """Round a product as its file would, so that piped steps and a run in memory agree exactly."""
    step = FIELDS[name].step
    if step is None:
        return values
    largest = np.iinfo(np.int16).max
    return (np.clip(np.rint(values / step), -largest, largest) * step).astype(np.float32, copy=False)
