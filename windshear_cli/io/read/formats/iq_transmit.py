"""What the transmitter of an I/Q file did: which polarisation each stored channel holds, and each pulse's phase."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from windshear_cli.core.arrays import Floats, wrap
from windshear_cli.core.errors import FormatError
from windshear_cli.core.volume import Note
from windshear_cli.io.read.attributes import Attributes
from windshear_cli.io.read.formats.iq_pulses import per_pulse
from windshear_cli.io.read.netcdf import is_numeric

MIN_CODE_STEP_DEG = 10.0  # rms change of phase from pulse to pulse; less is a coherent transmitter's jitter
UNSTATED_MODES = ("", "UNKNOWN", "XMIT_RCV_MODE_NOT_SET")

# For each mode: the channel that the estimators take, and the names under which it may be stored. Unless H and V
# pulses alternate, Ts2NetCDF calls the H receiver `Hc` and the V receiver `Vc`, whatever was sent.
AS_NAMED = {"Hc": ("Hc",), "Vc": ("Vc",), "Vx": ("Vx",)}
H_ALONE = {"Hc": ("Hc",)}
STORED_NAMES: dict[str, Mapping[str, tuple[str, ...]]] = {
    "SINGLE_POL": H_ALONE,
    "SINGLE_POL_V": {"Hc": ("Hc", "Vc")},  # the only receiver is stored first
    "SIM_HV_FIXED_HV": {"Hc": ("Hc",), "Vc": ("Vc",)},
    "ALT_HV_CO_ONLY": {"Hc": ("Hc",), "Vc": ("Vc",)},
    "ALT_HV_CO_CROSS": AS_NAMED,
    "ALT_HV_FIXED_HV": AS_NAMED,
    "H_ONLY_FIXED_HV": {"Hc": ("Hc",), "Vx": ("Vx", "Vc")},
    "V_ONLY_FIXED_HV": {"Hc": ("Vc",), "Vx": ("Hx", "Hc")},
}


@dataclass(frozen=True)
class Channels:
    stored: Mapping[str, str]
    """The file's name for each of `Hc`, `Vc` and `Vx` that it has. V stands in for H if only V was sent."""
    sends_v_only: bool

    def calibration_suffix(self, channel: str) -> str:
        """How the names of this channel's calibration attributes end."""
        return {"Hc": "vc", "Vx": "hx"}[channel] if self.sends_v_only else channel.lower()


def transmit_mode(attrs: Attributes) -> str:
    """LROSE's name of the mode, without its prefix."""
    return attrs.text("proc_xmit_rcv_mode").upper().removeprefix("IWRF_")


def read_channels(dataset: Any, mode: str, notes: list[Note]) -> Channels:
    """The usable channels of a file whose `IHc` has been checked."""
    if mode == "SIM_HV_SWITCHED_HV":
        raise FormatError("its receivers swap H and V at each pulse (proc_xmit_rcv_mode), which is not supported")
    if mode not in STORED_NAMES and mode not in UNSTATED_MODES:
        notes.append(Note("warning", f"the transmit mode {mode!r} is not known: only the H channel is used"))
    stored = {}
    for channel, names in (AS_NAMED if mode in UNSTATED_MODES else STORED_NAMES.get(mode, H_ALONE)).items():
        name = next((name for name in names if {f"I{name}", f"Q{name}"} & dataset.variables.keys()), None)
        if name and is_pair(dataset, name):
            stored[channel] = name
        elif name:
            notes.append(Note("warning", f"I{name} and Q{name} are not a pair like IHc and QHc, and are not used"))
    if "Hc" not in stored:
        raise FormatError("only V was sent (proc_xmit_rcv_mode), but it has no samples IVc and QVc")
    sends_v_only = mode in ("SINGLE_POL_V", "V_ONLY_FIXED_HV")
    if sends_v_only:
        notes.append(Note("assumption", "only V was sent: its moments stand in for those of H"))
    return Channels(stored, sends_v_only)


def is_pair(dataset: Any, name: str) -> bool:
    """Whether the channel has numbers for both I and Q, in the shape of `IHc`."""
    parts = [dataset.variables.get(part + name) for part in "IQ"]
    return all(part is not None and part.shape == dataset["IHc"].shape and is_numeric(part) for part in parts)


def read_phase_codes(dataset: Any, attrs: Attributes, count: int, notes: list[Note]) -> tuple[Floats, ...]:
    """Each phase, in radians for every pulse, that the samples may carry; the likeliest first. Empty if uncoded."""
    sent, steps, burst = (per_pulse(dataset, name, count) for name in ("tx_phase_deg", "mod_code", "burst_arg"))
    summed = None if steps is None else np.nancumsum(steps)
    stated, measured = _readings(sent, summed), _readings(burst)
    mode = attrs.text("proc_xmit_phase_mode").upper()
    is_coded = any(word in mode for word in ("SZ", "RANDOM"))
    if stated or (measured and is_coded):
        text = "the pulses are phase coded: the first trip is decoded, and echo from further trips adds to the noise"
        notes.append(Note("assumption", text))
        return *stated, *measured, np.zeros(count)
    if is_coded:
        text = (
            "the pulses are phase coded (proc_xmit_phase_mode), but their phases are not given: "
            "velocity and width are wrong unless the receiver decoded them"
        )
        notes.append(Note("warning", text))
    return (np.zeros(count), *measured) if measured else ()


def _readings(*phases_deg: Floats | None) -> list[Floats]:
    """In radians and with either sign, those of the phases that change from pulse to pulse."""
    given = [np.nan_to_num(phase) for phase in phases_deg if phase is not None]
    changing = [phase for phase in given if np.sqrt(np.mean(wrap(np.diff(phase), 180) ** 2)) > MIN_CODE_STEP_DEG]
    return [sign * np.radians(phase) for phase in changing for sign in (1, -1)]
