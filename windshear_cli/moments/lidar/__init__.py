"""From a lidar's measured velocities to those that are wind, and their errors."""

from windshear_cli.moments.lidar.clean import clean_lidar
from windshear_cli.moments.lidar.noise import velocity_noise_ms

__all__ = ["clean_lidar", "velocity_noise_ms"]
