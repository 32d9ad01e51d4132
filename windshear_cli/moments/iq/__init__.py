"""Moments from I/Q samples. Samples have pulses on their last axis, and gates on the one before.

The phase of a receding target falls from pulse to pulse, and its velocity is positive.
"""

from windshear_cli.moments.iq.doppler import Doppler, doppler_moments
from windshear_cli.moments.iq.noise import measure_noise
from windshear_cli.moments.iq.train import Train

__all__ = ["Doppler", "Train", "doppler_moments", "measure_noise"]
