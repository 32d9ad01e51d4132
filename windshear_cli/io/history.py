"""The processing record inside this package's own files: all that a later step needs beyond the fields."""

from datetime import datetime
from typing import Any, Self

import msgspec
import numpy as np

from windshear_cli.analysis import STEPS, Analysis, Findings
from windshear_cli.config import Settings
from windshear_cli.core.errors import FormatError
from windshear_cli.core.volume import Acquisition, Instrument, Note, Site
from windshear_cli.version import __version__

POLAR_FORMAT_VERSION = 1


class History(msgspec.Struct, kw_only=True):
    format_version: int
    software_version: str
    step: str
    site: Site
    time: datetime
    inputs: tuple[str, ...]
    notes: tuple[Note, ...]
    acquisitions: tuple[Acquisition, ...]
    settings: Settings
    findings: Findings
    instrument: Instrument = Instrument.RADAR

    @classmethod
    def of(cls, analysis: Analysis) -> Self:
        volume = analysis.volume
        return cls(
            format_version=POLAR_FORMAT_VERSION,
            software_version=__version__,
            step=analysis.step,
            site=volume.site,
            time=volume.time,
            inputs=volume.inputs,
            notes=volume.notes,
            acquisitions=tuple(sweep.acquisition for sweep in volume.sweeps),
            settings=analysis.settings,
            findings=analysis.findings,
            instrument=volume.instrument,
        )

    def to_json(self) -> str:
        return msgspec.json.encode(self, enc_hook=lambda array: array.tolist()).decode()

    @classmethod
    def from_json(cls, text: str) -> Self:
        try:
            version = msgspec.json.decode(text, type=dict).get("format_version")
            if version != POLAR_FORMAT_VERSION:
                raise FormatError(f"its format version is {version}; this release reads {POLAR_FORMAT_VERSION}")
            history = msgspec.json.decode(text, type=cls, dec_hook=_array)
        except msgspec.DecodeError as error:
            raise FormatError(f"its processing record is damaged ({error})") from None
        if history.step not in STEPS:
            raise FormatError(f"its processing record names an unknown step, {history.step!r}")
        return history


def _array(_kind: type, values: Any) -> Any:
    return np.array(values, float)  # null becomes NaN
