"""Settings for turning I/Q samples into moments."""

from typing import Annotated, Literal

from msgspec import Meta

from windshear_cli.config.section import Decibels, Section

MIN_PULSES = 16  # in a ray; fewer leave nothing beside the clutter notch
MAX_PULSES = 1024  # more span many beams


class IqSettings(Section, frozen=True, kw_only=True):
    """The `[iq]` table. None leaves a value to the file or to measurement."""

    pulses_per_ray: Annotated[int, Meta(ge=MIN_PULSES, le=MAX_PULSES)] | None = None
    estimator: Literal["auto", "pulse_pair", "spectral"] = "auto"
    clutter_filter: Literal["auto", "always", "off"] = "auto"
    clutter_width_ms: Annotated[float, Meta(ge=0, le=2)] = 0.1
    narrowest_weather_ms: Annotated[float, Meta(gt=0, le=5)] = 0.5
    noise_dbm: Annotated[float, Meta(ge=-200, le=200)] | None = None
    noise_dbz_at_1km: Decibels | None = None

    def __post_init__(self) -> None:
        if self.narrowest_weather_ms <= self.clutter_width_ms:
            raise ValueError("narrowest_weather_ms must be above clutter_width_ms")
