"""Settings for drop sizes, rain rate, melting and canting."""

from typing import Annotated, Literal

from msgspec import Meta

from windshear_cli.config.section import Altitude, Decibels, Radius, Section

__all__ = ["RainSettings"]


class RainSettings(Section, frozen=True, kw_only=True):
    """The `[rain]` table. docs/rain.md gives the reasons."""

    enabled: bool = False
    zdr_offset_db: Annotated[float, Meta(ge=-8, le=8)] = 0.0
    """What the radar reads for spheres; it is subtracted."""
    zdr_error_db: Annotated[float, Meta(ge=0.05, le=2)] = 0.2
    ldr_floor_db: Annotated[float, Meta(ge=-60, le=-15)] = -35.0
    """What the radar reads for spheres, by the leak between its channels."""
    z_r_law: Literal["stratiform", "orographic", "thunderstorm"] = "stratiform"
    mu: Annotated[float, Meta(ge=-1, le=12)] | None = None
    """Where width cannot give μ. None ties it to the drop size."""
    min_dbz: Decibels = 5.0
    min_snr_db: Decibels = 15.0
    """For Zdr and differential phase."""
    window_radius_m: Radius = 500.0
    signature_radius_m: Radius = 1500.0
    correct_attenuation: bool = True
    freezing_level_m: Altitude | None = None
    """Above sea level; used when the volume shows no melting layer."""
