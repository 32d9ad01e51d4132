"""Every setting, with its default and its allowed range. configs/example.toml gives the reasons."""

from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from msgspec import Meta, field

from windshear_cli.config.aerodrome import Aerodrome
from windshear_cli.config.iq import IqSettings
from windshear_cli.config.lidar import AzimuthOffset, LidarSettings
from windshear_cli.config.rain import RainSettings
from windshear_cli.config.section import Altitude, Decibels, Fraction, Latitude, Longitude, Radius, Section, Speed
from windshear_cli.core.fields import MOMENTS

CONFIG_VERSION = 1


class SiteSettings(Section, frozen=True, kw_only=True):
    """What the files leave out or get wrong. None keeps the file's value."""

    name: str | None = None
    latitude_deg: Latitude | None = None
    longitude_deg: Longitude | None = None
    altitude_m: Altitude | None = None
    nyquist_ms: Annotated[float, Meta(ge=1, le=200)] | None = None
    beamwidth_deg: Annotated[float, Meta(ge=0.1, le=10)] | None = None
    wavelength_m: Annotated[float, Meta(ge=0.002, le=0.35)] | None = None
    velocity_sign: Literal[1, -1] = 1
    width_scale: Annotated[float, Meta(gt=0, le=1000)] = 1.0
    expected_sweeps: Annotated[int, Meta(ge=1, le=1000)] | None = None
    field_names: dict[str, str] = field(default_factory=dict)
    azimuth_offset_deg: AzimuthOffset = 0.0

    def __post_init__(self) -> None:
        for name in self.field_names.keys() - MOMENTS.keys():
            raise ValueError(f"field_names has {name!r}, which is not one of {', '.join(MOMENTS)}")


class MomentSettings(Section, frozen=True, kw_only=True):
    max_range_m: Annotated[float, Meta(ge=1000, le=500_000)] = 100_000.0
    min_snr_db: Decibels = 3.0
    min_sqi: Fraction = 0.25
    min_coherence: Fraction = 0.3
    min_width_snr_db: Decibels = 10.0
    clutter_speed_ms: Speed = 1.0
    spike_ms: Annotated[float, Meta(ge=1, le=200)] = 3.0
    unfold: bool = True


class ShearSettings(Section, frozen=True, kw_only=True):
    window_radius_m: Radius = 400.0
    max_elevation_deg: Annotated[float, Meta(ge=0, le=60)] = 30.0
    max_error_ms: Annotated[float, Meta(gt=0, le=100)] = 1.0
    use_vvp: bool = True
    vvp_length_m: Annotated[float, Meta(ge=300, le=20_000)] = 1500.0
    vvp_width_deg: Annotated[float, Meta(ge=3, le=90)] = 15.0
    vvp_depth_deg: Annotated[float, Meta(ge=2, le=60)] = 14.0
    width_map_top_m: Annotated[float, Meta(ge=200, le=6000)] = 1500.0
    report_per_100m: bool = False


class EdrSettings(Section, frozen=True, kw_only=True):
    integral_scale_m: Annotated[float, Meta(ge=50, le=100_000)] = 760.0
    radius_m: Radius = 1250.0
    patch_radius_m: Radius = 600.0
    use_width: bool = True


class GradeSettings(Section, frozen=True, kw_only=True):
    shear_light_to_ms: Speed = 2.0
    shear_moderate_to_ms: Speed = 4.0
    shear_strong_to_ms: Speed = 6.0
    edr_nil_to: Fraction = 0.10
    edr_moderate_from: Fraction = 0.20
    edr_severe_from: Annotated[float, Meta(ge=0, le=10)] = 0.45

    def __post_init__(self) -> None:
        if not self.shear_light_to_ms < self.shear_moderate_to_ms < self.shear_strong_to_ms:
            raise ValueError("the limits must rise: shear_light_to_ms < shear_moderate_to_ms < shear_strong_to_ms")
        if not self.edr_nil_to < self.edr_moderate_from < self.edr_severe_from:
            raise ValueError("the limits must rise: edr_nil_to < edr_moderate_from < edr_severe_from")


class GridSettings(Section, frozen=True, kw_only=True):
    cell_m: Annotated[float, Meta(ge=25, le=10_000)] | None = None
    layer_tops_m: Annotated[tuple[Annotated[float, Meta(gt=0, le=30_000)], ...], Meta(min_length=1, max_length=40)] = (
        500.0,
        1000.0,
        2000.0,
        4000.0,
        12_000.0,
    )
    contour_from_grade: Literal["light", "moderate", "strong", "severe"] = "moderate"

    def __post_init__(self) -> None:
        if any(upper <= lower for lower, upper in pairwise(self.layer_tops_m)):
            raise ValueError("layer_tops_m must rise")


class AlertSettings(Section, frozen=True, kw_only=True):
    wind_shear_ms: Annotated[float, Meta(ge=1, le=100)] = 7.5
    microburst_loss_ms: Annotated[float, Meta(ge=1, le=100)] = 15.43
    microburst_outflow_ms: Annotated[float, Meta(ge=3, le=100)] = 10.0
    convergence_ms: Annotated[float, Meta(ge=1, le=100)] = 5.0
    convergence_length_m: Annotated[float, Meta(ge=3000, le=200_000)] = 8000.0
    airspeed_ms: Annotated[float, Meta(ge=20, le=200)] = 75.0
    max_beam_above_path_m: Annotated[float, Meta(ge=0, le=1000)] = 300.0
    max_beam_angle_deg: Annotated[float, Meta(ge=5, le=70)] = 45.0
    min_observed_share: Annotated[float, Meta(ge=0.1, le=1)] = 0.7
    alert_errors: Annotated[float, Meta(ge=0, le=10)] = 3.0
    clear_errors: Annotated[float, Meta(ge=0, le=10)] = 2.25
    max_source_age_s: Annotated[float, Meta(ge=0, le=3600)] = 600.0
    hold_s: Annotated[float, Meta(ge=0, le=3600)] = 600.0

    def __post_init__(self) -> None:
        if self.microburst_loss_ms < self.wind_shear_ms:
            raise ValueError("microburst_loss_ms must not be under wind_shear_ms")


class Settings(Section, frozen=True, kw_only=True):
    config_version: Literal[1] = 1
    site: SiteSettings = SiteSettings()
    iq: IqSettings = IqSettings()
    moments: MomentSettings = MomentSettings()
    shear: ShearSettings = ShearSettings()
    edr: EdrSettings = EdrSettings()
    rain: RainSettings = RainSettings()
    grades: GradeSettings = GradeSettings()
    grid: GridSettings = GridSettings()
    alerts: AlertSettings = AlertSettings()
    aerodrome: Aerodrome | None = None
    lidar: LidarSettings | None = None

    def over(self, stored: Self) -> Self:
        """These settings, with each one that they leave at its default taken from `stored`."""
        return _overlaid(self, stored, type(self)())


def _overlaid(given: Any, stored: Any, default: Any) -> Any:
    if isinstance(given, LidarSettings) and stored is not None:
        default = LidarSettings()
    if not isinstance(default, Section):
        return stored if given == default else given
    return type(default)(
        **{
            name: _overlaid(*(getattr(table, name) for table in (given, stored, default)))
            for name in default.__struct_fields__
        }
    )
