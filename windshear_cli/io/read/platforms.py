"""What carries the radar, by the `platform_type` that ODIM and CfRadial share."""

from windshear_cli.core.errors import FormatError

CARRIERS = ("vehicle", "ship")  # they may be at rest
FLYING = ("aircraft", "satellite")  # their speed is in every radial velocity
MOVING = "the radar is on a moving platform, which is not supported"


def is_on_carrier(platform_type: str) -> bool:
    """Raises `FormatError` for a platform that cannot stand still."""
    if platform_type.lower().startswith(FLYING):
        raise FormatError(MOVING)
    return platform_type.lower().startswith(CARRIERS)
