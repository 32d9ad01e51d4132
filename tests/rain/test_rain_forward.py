"""The forward model against closed forms, a T-matrix code and the paper's table of signs."""

from dataclasses import asdict

import numpy as np
import pytest
from rustmatrix import refractive, spectra, tmatrix_aux
from scipy.special import gamma
from t_matrix_reference import C_BAND_MM, S_BAND_MM, X_BAND_MM, t_matrix_rain

from windshear_cli.rain import gamma_rain, scatter
from windshear_cli.rain.drops import WATER_PERMITTIVITY, Canting, axis_ratio, fall_speed_ms
from windshear_cli.rain.forward import DIAMETERS_MM, gamma_counts
from windshear_cli.rain.phase import band_of
from windshear_cli.rain.retrieval import beyond_rayleigh
from windshear_cli.simulate.rain import RainState, sensitivities


@pytest.mark.parametrize(("d0_mm", "mu"), [(0.8, 0), (1.2, 2), (1.8, 6)])
def test_spheres_match_closed_forms(d0_mm, mu):
    slope = (3.67 + mu) / d0_mm
    seen = scatter(gamma_counts(8000, d0_mm, mu), ratios=np.ones(DIAMETERS_MM.size), elevation_deg=30, canting_deg=15)

    def mean_decay(rate, power):
        """The mean of exp(−rate·D), weighted by D^power·N(D)."""
        return (slope / (slope + rate)) ** (power + mu + 1)

    assert seen.zh_dbz == pytest.approx(10 * np.log10(8000 * gamma(7 + mu) / slope ** (7 + mu)), abs=0.005)
    assert seen.zdr_db == pytest.approx(0, abs=1e-4)
    assert seen.ldr_db < -100
    assert seen.rhohv == pytest.approx(1)
    assert seen.width_ms == pytest.approx(0.5 * 10.3 * np.sqrt(mean_decay(1.2, 6) - mean_decay(0.6, 6) ** 2), rel=0.002)
    water = 8000 * gamma(4 + mu) / slope ** (4 + mu)
    assert seen.rate_mm_h == pytest.approx(6e-4 * np.pi * water * (9.65 - 10.3 * mean_decay(0.6, 3)), rel=0.002)


def test_shapes_speeds_and_water_agree_with_another_library():
    diameter_mm = np.linspace(1, 6, 26)
    assert axis_ratio(diameter_mm) == pytest.approx([tmatrix_aux.dsr_thurai_2007(d) for d in diameter_mm], abs=0.01)
    assert fall_speed_ms(diameter_mm) == pytest.approx(spectra.atlas_srivastava_sekhon_1973(diameter_mm))
    assert abs(WATER_PERMITTIVITY - refractive.m_w_10C[S_BAND_MM] ** 2) < 0.1


def test_randomly_oriented_axes_have_the_isotropic_means():
    tilt = Canting.of(1e5, 25.0)
    assert [tilt.h2, tilt.v2, tilt.h4, tilt.v4, tilt.h2v2] == pytest.approx([1 / 3, 1 / 3, 0.2, 0.2, 1 / 15], abs=1e-3)


def test_drops_look_round_from_below():
    assert gamma_rain(8000, 2.0, 0, elevation_deg=90).zdr_db == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("elevation_deg", [0.0, 40.0])
@pytest.mark.parametrize("canting_deg", [7.0, 20.0])
@pytest.mark.parametrize("mu", [-1, 0, 3, 8])
def test_s_band_matches_the_t_matrix(mu, canting_deg, elevation_deg):
    for d0_mm in (0.5, 1.0, 1.5, 2.0):
        exact = t_matrix_rain(S_BAND_MM, 8000, d0_mm, mu, canting_deg, elevation_deg)
        seen = gamma_rain(8000, d0_mm, mu, canting_deg, elevation_deg)
        assert seen.zh_dbz == pytest.approx(exact["zh"], abs=0.5)
        assert seen.zdr_db == pytest.approx(exact["zdr"], abs=0.2)
        assert seen.ldr_db == pytest.approx(exact["ldr"], abs=0.5)
        assert seen.kdp_deg_km_m / (S_BAND_MM / 1000) == pytest.approx(exact["kdp"], rel=0.07)


@pytest.mark.parametrize("wavelength_mm", [C_BAND_MM, X_BAND_MM])
@pytest.mark.parametrize("mu", [0, 3])
def test_the_rayleigh_flag_parts_good_from_bad(wavelength_mm, mu):
    d0_mm = np.arange(0.5, 2.6, 0.1)
    exact = np.array([t_matrix_rain(wavelength_mm, 8000, size, mu)["zdr"] for size in d0_mm])
    error_db = np.abs(gamma_rain(8000, d0_mm, mu).zdr_db - exact)
    flagged = beyond_rayleigh(d0_mm, mu, wavelength_mm / 1000)
    assert error_db[~flagged].max() < 0.2
    assert np.median(error_db[flagged]) > 0.2


@pytest.mark.parametrize("wavelength_mm", [S_BAND_MM, C_BAND_MM, X_BAND_MM])
def test_attenuation_per_degree_matches_the_t_matrix(wavelength_mm):
    exact, band = t_matrix_rain(wavelength_mm, 8000, 1.5, 3), band_of(wavelength_mm / 1000)
    assert band.zh_db_per_deg == pytest.approx(exact["ah"] / exact["kdp"], rel=0.05)
    assert band.zdr_db_per_deg == pytest.approx(exact["adp"] / exact["kdp"], rel=0.05)


def coefficient(observable, term, **state):
    return float(sensitivities(asdict(RainState(**state)), term)[observable])


@pytest.mark.parametrize(
    ("observable", "signs"), [("zh_dbz", "++-00"), ("zdr_db", "0+---"), ("ldr_db", "0+-++"), ("width_ms", "0±-0+")]
)
def test_the_signs_of_table_1(observable, signs):
    for term, sign in zip(("n0", "d0_mm", "mu", "canting_deg", "turbulence_ms"), signs, strict=True):
        if sign == "±":
            assert coefficient(observable, term, d0_mm=0.5) > 0.1 > -0.1 > coefficient(observable, term, d0_mm=2)
        elif sign == "0":
            assert abs(coefficient(observable, term, turbulence_ms=2)) < 0.03, term
        else:
            assert int(f"{sign}1") * coefficient(observable, term, turbulence_ms=2) > 1e-3, term


def test_where_the_physics_leaves_table_1():
    assert coefficient("zh_dbz", "canting_deg", d0_mm=2) < -0.05
    assert coefficient("width_ms", "mu", d0_mm=2) > 0.03
    assert coefficient("ldr_db", "canting_deg", canting_deg=42, elevation_deg=0) < -0.1


def test_zh_is_proportional_to_n0_and_to_the_seventh_power_of_small_d0():
    assert coefficient("zh_dbz", "n0") == pytest.approx(1, abs=1e-4)
    assert coefficient("zh_dbz", "d0_mm", d0_mm=0.4) == pytest.approx(7, abs=0.03)
