"""A volume on its way through the steps, with what each has found."""

from dataclasses import dataclass, field

from windshear_cli.config import Settings
from windshear_cli.shear.profile import WindProfile
from windshear_cli.turbulence.edr import EdrSources
from windshear_cli.volume import Volume

STEPS = ("ingest", "moments", "shear", "edr")


@dataclass(frozen=True, eq=False)
class Findings:
    """Results that are not fields on gates. None until their step has run."""

    profile: WindProfile | None = None
    edr_sources: EdrSources | None = None


@dataclass(frozen=True, eq=False)
class Analysis:
    volume: Volume
    settings: Settings = field(default_factory=Settings)
    """Those that the steps so far have used."""
    step: str = "ingest"
    """The last step done."""
    findings: Findings = Findings()
