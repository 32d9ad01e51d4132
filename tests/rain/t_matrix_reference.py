"""Gamma rain by the T-matrix method and in closed form, with nothing taken from the package under test."""

from functools import cache

import numpy as np
from rustmatrix import Scatterer, orientation, radar, refractive, scatter
from scipy.special import gamma

STEP_MM = 0.2
DIAMETERS_MM = np.arange(STEP_MM / 2, 8, STEP_MM)
S_BAND_MM, C_BAND_MM, X_BAND_MM = 111.0, 53.5, 33.3


@cache
def single_drops(wavelength_mm, canting_deg, elevation_deg):
    """Zh, Zv, Zhv, Kdp and the two attenuations of one drop per m³, for each diameter."""
    water = refractive.m_w_10C[wavelength_mm]
    zenith = 90.0 - elevation_deg
    rows = []
    for d in DIAMETERS_MM:
        ratio = min(0.9951 + 0.0251 * d - 0.03644 * d**2 + 0.005303 * d**3 - 0.0002492 * d**4, 0.99999)
        drop = Scatterer(radius=d / 2, wavelength=wavelength_mm, m=water, axis_ratio=1 / ratio, Kw_sqr=0.93)
        drop.or_pdf, drop.orient = orientation.gaussian_pdf(canting_deg), orientation.orient_averaged_fixed
        drop.n_alpha, drop.n_beta = 5, 4
        drop.set_geometry((zenith, 180 - zenith, 0.0, 180.0, 0.0, 0.0))
        back = radar.refl(drop), radar.refl(drop, False), radar.refl(drop) * scatter.ldr(drop)
        drop.set_geometry((zenith, zenith, 0.0, 0.0, 0.0, 0.0))
        rows.append((*back, radar.Kdp(drop), radar.Ai(drop), radar.Ai(drop, False)))
    return np.array(rows)


def t_matrix_rain(wavelength_mm, n0, d0_mm, mu, canting_deg=7.0, elevation_deg=0.0):
    """Zh, Zdr and Ldr in dB, Kdp in °/km, and attenuation and differential attenuation in dB/km."""
    counts = n0 * DIAMETERS_MM**mu * np.exp(-(3.67 + mu) * DIAMETERS_MM / d0_mm) * STEP_MM
    zh, zv, zhv, kdp, ah, av = counts @ single_drops(wavelength_mm, canting_deg, elevation_deg)
    decibels = 10 * np.log10([zh, zh / zv, zhv / zh])
    return dict(zip(("zh", "zdr", "ldr", "kdp", "ah", "adp"), (*decibels, kdp, ah, ah - av), strict=True))


def gamma_truth(d0_mm, mu, nw=8000.0):
    """N0, the rain rate and the spread of fall speeds."""
    slope = (3.67 + mu) / d0_mm
    water = nw * 6 * d0_mm**4 / 3.67**4
    spread = 10.3 * np.sqrt((slope / (slope + 1.2)) ** (7 + mu) - (slope / (slope + 0.6)) ** (14 + 2 * mu))
    rate = 6e-4 * np.pi * water * (9.65 - 10.3 * (slope / (slope + 0.6)) ** (4 + mu))
    return water * slope ** (4 + mu) / gamma(4 + mu), rate, spread
