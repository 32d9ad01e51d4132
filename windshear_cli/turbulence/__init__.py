"""The eddy dissipation rate, from spectrum width and from radial velocity."""

from windshear_cli.turbulence.edr import EdrSources, add_edr
from windshear_cli.turbulence.von_karman import structure_function, variance_in_volume

__all__ = ["EdrSources", "add_edr", "structure_function", "variance_in_volume"]
