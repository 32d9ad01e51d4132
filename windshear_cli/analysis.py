"""A volume on its way through the steps, with what each has found."""

from dataclasses import dataclass, field

from windshear_cli.config import Settings
from windshear_cli.core.volume import Volume
from windshear_cli.rain import RainSummary
from windshear_cli.shear import WidthMap, WindProfile
from windshear_cli.turbulence.edr import EdrSources

STEPS = ("ingest", "moments", "shear", "edr", "rain")


@dataclass(frozen=True, eq=False)
class Findings:
    """Results that are not fields on gates. None until their step has run."""

    profile: WindProfile | None = None
    width_map: WidthMap | None = None
    edr_sources: EdrSources | None = None
    rain: RainSummary | None = None


@dataclass(frozen=True, eq=False)
class Analysis:
    volume: Volume
    settings: Settings = field(default_factory=Settings)
    """Those that the steps so far have used."""
    step: str = "ingest"
    """The last step done."""
    findings: Findings = Findings()

    @property
    def antenna_height_m(self) -> float:
        """Above the aerodrome; 0 if none is configured."""
        aerodrome = self.settings.aerodrome
        return self.volume.site.altitude_m - aerodrome.elevation_m if aerodrome else 0.0
