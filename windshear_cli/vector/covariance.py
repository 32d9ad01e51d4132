"""Estimators built on the covariance of angle and velocity over the echo. Each gives both components in one dwell.

With V = radial + v·θ + random motion, cov(θ, V) = C·v, where C is the covariance of the angles. Random motion is
not correlated with angle, so it drops out. The estimators differ in where they get C.

Every estimate is a function of sums over filters, so its error follows from the scatter of the terms.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from windshear_cli.core.arrays import Floats, Mask, ratio
from windshear_cli.vector.bank import KEPT_WIDTHS, REACH_WIDTHS, Bank
from windshear_cli.vector.model import Antenna

UNEVEN_SIGMAS = 3.5  # a measured angular variance this many errors from the beam's is believed instead of it
LEAST_FILL = 0.6  # of the beam's angular variance; a point target gives 0, and scatterers in phase 0.5 at most
LEAST_VARIANCE_SHARE = 0.35  # of the beam's variance, in any direction: keeps a noisy C invertible
IN_PHASE_FALSE_ALARM = 1e-3  # how often speckle may pass for scatterers in phase
LEAST_IN_PHASE_SHARE = 0.15  # of the echo's power; a weaker in-phase part biases the usual fit by under 8%
FLAT_WIDTHS = 1.9  # a flat spectrum ends at √3 widths
GAUSSIAN_SHOULDERS = 0.17  # a Gaussian's amplitude from there to REACH_WIDTHS, as a share of that within
CORE_WIDTHS = 2.5  # beyond this an in-phase echo's difference channels hold more noise than signal
SKIRT_ERROR_SHARE = 0.02  # of the speed: a square cell's skirts leave the core's line, and cost up to twice this


@dataclass(frozen=True)
class Fit:
    velocity_ms: Floats
    error_ms: Floats
    is_filled: Mask
    fill: Floats
    """The variance of the echo's angles over the beam's, and below its error; NaN for scatterers in phase."""
    fill_error: Floats


@dataclass(frozen=True)
class _Terms:
    """Each filter's share of the sums, as (cells, 1 or 2, dwells, filters), and the means taken out of them."""

    weight: Floats
    """Adds up to 1."""
    angle: Floats
    """Weight times the angle from the echo's centroid."""
    offset_ms: Floats
    """Velocity from the echo's mean."""
    mean_angle: Floats
    mean_ms: Floats

    @property
    def covariance(self) -> Floats:
        return _sum(self.angle * self.offset_ms)

    @property
    def covariance_terms(self) -> Floats:
        """How each filter moves `covariance`, through the total weight as well."""
        return self.angle * self.offset_ms - _each(self.covariance) * self.weight


def slope_estimate(bank: Bank) -> Floats:
    """v = s/|s|², with s the power-weighted slope of angle against velocity. Random motion makes it too large."""
    terms = _power_terms(bank)
    slope = ratio(terms.covariance, _sum(terms.weight * terms.offset_ms**2))
    return _with_radial(terms, ratio(slope, (slope**2).sum(axis=1, keepdims=True)))


def covariance_estimate(bank: Bank, antenna: Antenna) -> Floats:
    """C is the beam's own. Random motion does not bias it, but speckle scatters it even without noise."""
    terms = _power_terms(bank)
    return _with_radial(terms, terms.covariance / antenna.power_variance_rad2)


def combined_fit(bank: Bank, antenna: Antenna) -> Fit:
    """The fit that suits each cell's echo: scatterers at random phases, as in all weather, or in phase."""
    speckle, chosen = _speckle_fit(bank, antenna), _is_in_phase(bank)
    in_phase_ms, in_phase_error_ms = _in_phase_fit(bank, antenna)
    return Fit(
        np.where(chosen[:, None], in_phase_ms, speckle.velocity_ms),
        np.where(chosen[:, None], in_phase_error_ms, speckle.error_ms),
        chosen | speckle.is_filled,
        np.where(chosen, np.nan, speckle.fill),
        np.where(chosen, np.nan, speckle.fill_error),
    )


def _speckle_fit(bank: Bank, antenna: Antenna) -> Fit:
    """C lies between the beam's and the one measured from the difference channels' power.

    The measured one shares the speckle of cov(θ, V), which then cancels, but it brings noise of its own. The blend
    is the one of least variance.
    """
    terms, beam = _power_terms(bank), antenna.power_variance_rad2
    # A curve that bends adds to a channel's power what is not in proportion to angle.
    spread = _spread_terms(bank, terms) / _each(1 + np.diag(antenna.bend_share or (0, 0)))
    measured = _sum(spread)
    spread = spread - _each(measured) * terms.weight[:, None]

    fill = np.einsum("cii->ci", measured) @ (0.5 / beam)
    fill_error = np.sqrt(_scatter(np.einsum("ciidf,i->cdf", spread, 0.5 / beam)))
    shared = np.einsum("cijdf,cj->cidf", spread, terms.covariance / beam)
    blend = ratio(_scatter(terms.covariance_terms, shared).sum(axis=1), _scatter(shared).sum(axis=1))
    # Few filters can show too little scatter, so speckle's own is a floor. Its cube root is close to normal.
    speckle_error = 1 / np.sqrt(2 * bank.filled_filters * bank.total.shape[1])
    speckle_sigmas = 3 * np.abs(np.cbrt(fill) - 1) / speckle_error
    is_uneven = (np.abs(fill - 1) > UNEVEN_SIGMAS * fill_error) & (speckle_sigmas > UNEVEN_SIGMAS)
    blend = np.where(is_uneven, 1, np.clip(np.nan_to_num(blend), 0, 1))[:, None, None]

    values, axes = np.linalg.eigh(np.nan_to_num(blend * measured + (1 - blend) * np.diag(beam)))
    inverse = np.einsum("cik,ck,cjk->cij", axes, 1 / np.maximum(values, LEAST_VARIANCE_SHARE * beam.min()), axes)
    cross = np.einsum("cij,cj->ci", inverse, terms.covariance)
    residual = terms.covariance_terms - _each(blend[:, 0]) * np.einsum("cijdf,cj->cidf", spread, cross)
    is_filled = ~(is_uneven & (fill < LEAST_FILL))
    velocity, error = _with_errors(terms, cross, np.einsum("cij,cjdf->cidf", inverse, residual))
    return Fit(velocity, error, is_filled, fill, np.maximum(fill_error, speckle_error))


def _in_phase_fit(bank: Bank, antenna: Antenna) -> tuple[Floats, Floats]:
    """Scatterers in phase at the middle of the dwell, as the paper's constant part is, add by amplitude.

    A filter's power then goes with the square of the number of scatterers in it, so amplitude is the right weight.
    Angles are read in the spectrum's core, and their line is carried on through its skirts. Returns the velocities
    and their errors.
    """
    flat, beam = bank.within(FLAT_WIDTHS, margin=0.5), antenna.field_variance_rad2
    reference = np.exp(-1j * np.angle((bank.total * flat).sum(axis=-1, keepdims=True)))
    amplitude = (bank.total * reference).real
    # Empty skirts would add only noise, so the band reaches as far as the shoulders' height suggests.
    shoulders = np.nan_to_num(ratio(_sum(amplitude * (bank.within(REACH_WIDTHS) & ~flat)), _sum(amplitude * flat)))
    reach = np.interp(shoulders, (0, GAUSSIAN_SHOULDERS), (FLAT_WIDTHS, KEPT_WIDTHS))
    core = bank.within(np.minimum(reach, CORE_WIDTHS))[:, None]
    amplitude = (amplitude * bank.within(reach))[:, None]
    terms = _centred(bank, core * amplitude, core * (bank.differences * reference[:, None]).real)

    weight, squares = amplitude * _each(ratio(1, _sum(amplitude))), terms.offset_ms**2
    variance, core_variance = _sum(weight * squares), _sum(terms.weight * squares)
    slope = ratio(terms.covariance, core_variance)
    slope_terms = (terms.angle * terms.offset_ms - _each(slope) * terms.weight * squares) * _each(
        ratio(1, core_variance)
    )
    cross_terms = slope_terms * _each(variance) + _each(slope) * weight * (squares - _each(variance))
    velocity, error = _with_errors(terms, slope * variance / beam, cross_terms / _each(beam))
    skirts = np.outer(SKIRT_ERROR_SHARE * np.hypot(*velocity[:, 1:].T), [0, 1, 1])
    return velocity, np.hypot(error, skirts)


def _is_in_phase(bank: Bank) -> Mask:
    total = bank.total * bank.within(REACH_WIDTHS)
    dwells = total.shape[1]
    # For speckle this is a mean of unit exponentials; for scatterers in phase it is the number of filters.
    gain = ratio(np.abs(total.sum(axis=-1)) ** 2, (np.abs(total) ** 2).sum(axis=-1)).mean(axis=1)
    by_chance = special.gammainccinv(dwells, IN_PHASE_FALSE_ALARM) / dwells
    return gain > np.maximum(by_chance, LEAST_IN_PHASE_SHARE * bank.filled_filters)


def _power_terms(bank: Bank) -> _Terms:
    band, total = bank.within(REACH_WIDTHS)[:, None], bank.total[:, None]
    power = np.abs(total) ** 2 - _each(bank.total_noise[:, None])
    return _centred(bank, band * power, band * (bank.differences * total.conj()).real)


def _centred(bank: Bank, weight: Floats, weighted_angle: Floats) -> _Terms:
    scale = _each(ratio(1, _sum(weight)))
    weight, angle, offset = weight * scale, weighted_angle * scale, bank.offset_ms[:, None]
    mean_angle, shift = _sum(angle), _sum(weight * offset)
    return _Terms(
        weight, angle - _each(mean_angle) * weight, offset - _each(shift), mean_angle, bank.centre_ms + shift[:, 0]
    )


def _spread_terms(bank: Bank, terms: _Terms) -> Floats:
    """Each filter's share of the angles' covariance about the centroid, less noise: (cells, 2, 2, dwells, filters)."""
    band, mean = bank.within(REACH_WIDTHS), terms.mean_angle
    signal = bank.differences - _each(mean) * bank.total[:, None]
    noise = bank.difference_noise[..., None] * np.eye(2) + np.einsum("c,ci,cj->cij", bank.total_noise, mean, mean)
    products = (signal[:, :, None] * signal[:, None].conj()).real - _each(noise)
    power = _sum(band * (np.abs(bank.total) ** 2 - _each(bank.total_noise)))
    return products * ratio(band, _each(power))[:, None, None]


def _with_radial(terms: _Terms, cross: Floats) -> Floats:
    """The echo's mean velocity belongs to its centroid; carry it to the beam's axis."""
    return np.column_stack([terms.mean_ms - (cross * terms.mean_angle).sum(axis=1), cross])


def _with_errors(terms: _Terms, cross: Floats, cross_terms: Floats) -> tuple[Floats, Floats]:
    carried = _each(cross) * terms.angle + _each(terms.mean_angle) * cross_terms
    radial_terms = terms.weight * terms.offset_ms - carried.sum(axis=1, keepdims=True)
    variance = _scatter(np.concatenate([radial_terms, cross_terms], axis=1))
    return _with_radial(terms, cross), np.sqrt(variance)


def _scatter(terms: Floats, others: Floats | None = None) -> Floats:
    """The variance of a sum of independent terms, or the covariance of two sums.

    Steps between neighbouring filters leave out the smooth shape of the spectrum, which is not an error.
    """
    steps = np.diff(terms, axis=-1)
    return _sum(steps * (steps if others is None else np.diff(others, axis=-1))) / 2


def _sum(terms: Floats) -> Floats:
    return terms.sum(axis=(-2, -1))


def _each(values: Floats) -> Floats:
    """`values`, ready to be applied to each dwell and filter."""
    return values[..., None, None]
