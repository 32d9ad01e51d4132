"""The published method (Journal of Radio Electronics 9/2017): angles, regression, trust test and servo."""

import math
from dataclasses import replace

import numpy as np

from windshear_cli.core.arrays import Floats, Mask, ratio
from windshear_cli.vector.bank import REACH_WIDTHS, Bank

ZONE_WIDTHS = math.sqrt(3)  # half the extent of a flat spectrum: the zone that the paper covers with filters


def filter_angles(bank: Bank) -> Floats:
    """The angle of arrival Re(Δ/Σ)/k in each filter, in radians: (cells, 2, dwells, filters)."""
    total = bank.total[:, None]
    return ratio((bank.differences * total.conj()).real, np.abs(total) ** 2)


def fitted_line(angle_rad: Floats, velocity_ms: Floats) -> tuple[Floats, Floats]:
    """The radial and the cross-beam speed in m/s: intercept and slope of V = radial + v·θ, by least squares.

    The line is fitted over the last two axes, (dwells, filters), leaving out angles that are NaN.
    """
    used = np.isfinite(angle_rad)

    def mean(values: Floats) -> Floats:
        return ratio(np.where(used, values, 0).sum(axis=(-2, -1)), used.sum(axis=(-2, -1)))

    centred = angle_rad - mean(angle_rad)[..., None, None]
    slope = ratio(mean(centred * velocity_ms), mean(centred**2))
    return mean(velocity_ms) - slope * mean(angle_rad), slope


def regress(bank: Bank) -> Floats:
    """(radial, vx, vy) from an unweighted line of velocity against angle, in each difference channel alone.

    The radial speed is the intercept of the stronger channel. A slope is right only if the other component is zero.
    """
    angles = np.where(_zone(bank)[:, None], filter_angles(bank), np.nan)
    intercepts, slopes = fitted_line(angles, bank.offset_ms[:, None])
    intercepts = intercepts + bank.centre_ms[:, None]
    stronger = np.einsum("cii->ci", channel_powers(bank)).argmax(axis=1)
    return np.column_stack([intercepts[np.arange(len(slopes)), stronger], slopes])


def channel_powers(bank: Bank) -> Floats:
    """The difference channels' mean power in a filter, less noise, and their cross power: (cells, 2, 2)."""
    zone = bank.within(REACH_WIDTHS)
    signals = bank.differences * zone[:, None]
    count = zone.sum(axis=(1, 2)) * signals.shape[2]
    products = np.einsum("cidf,cjdf->cij", signals, signals.conj()).real / count[:, None, None]
    return products - bank.difference_noise[..., None] * np.eye(2)


def trusted_regression(bank: Bank, trust_db: float) -> tuple[Floats, Mask]:
    """The regression and its trust test: where one channel is much the stronger, the other component is zero."""
    velocity, powers = regress(bank), np.einsum("cii->ci", channel_powers(bank))
    strong = powers.max(axis=1)
    trusted = (strong > 0) & (strong >= 10 ** (trust_db / 10) * powers.min(axis=1))
    velocity[:, 1:][trusted[:, None] & (powers < strong[:, None])] = 0
    return velocity, trusted


def turned(bank: Bank, angle_rad: Floats) -> Bank:
    """The bank of an antenna whose difference planes are turned from x towards y. The channels mix linearly."""
    cos, sin = np.cos(angle_rad), np.sin(angle_rad)
    rotation = np.moveaxis(np.array([[cos, sin], [-sin, cos]]), -1, 0)
    return replace(
        bank,
        differences=np.einsum("cij,cjdf->cidf", rotation, bank.differences),
        difference_noise=np.einsum("cij,cj->ci", rotation**2, bank.difference_noise),
    )


def servo(bank: Bank, trust_db: float) -> tuple[Floats, Mask]:
    """Turn the planes until the channels differ most; the strong one gives the speed, and the turn the direction.

    A servo settles on the principal axis of the channels' power matrix, so no search is needed.
    """
    powers = channel_powers(bank)
    angle = np.arctan2(2 * powers[:, 0, 1], powers[:, 0, 0] - powers[:, 1, 1]) / 2
    velocity, trusted = trusted_regression(turned(bank, angle), trust_db)
    radial, speed = velocity[:, 0], velocity[:, 1]
    return np.column_stack([radial, speed * np.cos(angle), speed * np.sin(angle)]), trusted


def _zone(bank: Bank) -> Mask:
    return bank.within(ZONE_WIDTHS, margin=0.01)  # the least width then still reaches the nearest filter
