"""The Doppler moments of one channel: filter the clutter, then let each gate's width pick its estimator."""

from dataclasses import dataclass

import numpy as np

from windshear_cli.config.iq import IqSettings
from windshear_cli.core.arrays import Complexes, Floats, Mask, ratio
from windshear_cli.moments.iq import pulse_pair
from windshear_cli.moments.iq.clutter import clutter_model
from windshear_cli.moments.iq.notch import Notch
from windshear_cli.moments.iq.spectral import spectral_moments
from windshear_cli.moments.iq.train import Train

MIN_SPECTRAL_SNR = 10.0  # below 10 dB the skirts of a wide spectrum are lost in noise, and pulse pair does better


@dataclass(frozen=True, eq=False)
class Doppler:
    """Powers are in the samples' units, less the noise, and so may be negative."""

    total_power: Floats
    power: Floats
    """Without the clutter."""
    velocity_ms: Floats
    width_ms: Floats
    sqi: Floats
    notch: Notch

    @property
    def is_filtered(self) -> Mask:
        return self.notch.is_filtered


def doppler_moments(
    samples: Complexes, train: Train, noise: float, settings: IqSettings | None = None, antenna_width_ms: float = 0.0
) -> Doppler:
    """The (..., gates) moments of (..., gates, pulses) `samples` sent in this `train`.

    `noise` is the noise power, as I² + Q². `antenna_width_ms` is the broadening by the antenna's motion.
    """
    settings = settings or IqSettings()
    notch = Notch(train, np.zeros(samples.shape[:-1], int))
    if settings.clutter_filter != "off":
        widths_ms = np.hypot([settings.clutter_width_ms, settings.narrowest_weather_ms], antenna_width_ms)
        model = clutter_model(train, *widths_ms.tolist())
        notch = model.notch(samples, noise, everywhere=settings.clutter_filter == "always")
    is_filtered = notch.is_filtered

    found = pulse_pair.covariances(samples, train)
    total_power = found.power - noise
    if is_filtered.any():
        weather = notch.weather(samples, noise)
        found.power[is_filtered] = weather.power
        found.lagged[is_filtered] = weather.lagged
        found.paired[is_filtered] = weather.paired
    power = found.power - noise
    velocity = pulse_pair.velocity_ms(found, train)
    width = pulse_pair.width_ms(found, train, noise)

    if train.is_even and settings.estimator != "pulse_pair":
        wanted = ~is_filtered  # a notched spectrum has a hole, which only the restored lags fill
        if settings.estimator == "auto":
            is_wide = pulse_pair.correlations(found, noise)[..., 0] < pulse_pair.MIN_LAG_CORRELATION
            wanted &= is_wide & (power > MIN_SPECTRAL_SNR * noise)
        nyquist_ms = train.nyquist_ms(train.periods_s[0])
        velocity[wanted], width[wanted] = spectral_moments(samples[wanted], nyquist_ms, noise, velocity[wanted])
    sqi = np.minimum(ratio(np.abs(found.lagged[..., 0]), found.paired[..., 0]), 1)
    return Doppler(total_power, power, velocity, width, sqi, notch)
