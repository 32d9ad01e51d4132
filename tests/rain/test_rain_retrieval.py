"""The retrieval, on moments from a T-matrix code and from closed forms."""

import numpy as np
import pytest
from t_matrix_reference import C_BAND_MM, S_BAND_MM, gamma_truth, t_matrix_rain

from windshear_cli.core.rain_fields import RainMethod
from windshear_cli.rain import retrieve
from windshear_cli.rain.retrieval import rate_from_kdp, rate_from_z
from windshear_cli.rain.tables import tied_mu


@pytest.mark.parametrize(("d0_mm", "mu"), [(1.2, 0), (1.5, 3), (1.8, 7)])
def test_three_terms_at_a_middle_elevation(d0_mm, mu):
    n0, rate, spread = gamma_truth(d0_mm, mu)
    seen = t_matrix_rain(S_BAND_MM, n0, d0_mm, mu, 7.0, 40.0)
    drops = retrieve(seen["zh"], seen["zdr"], spread * np.sin(np.radians(40)), elevation_deg=40, zdr_error_db=0.1)
    assert drops.method == RainMethod.THREE_TERMS
    assert drops.mu == pytest.approx(mu, abs=0.4)
    assert drops.d0_mm == pytest.approx(d0_mm, rel=0.05)
    assert drops.rate_mm_h == pytest.approx(rate, rel=0.1)
    assert drops.n0_db == pytest.approx(10 * np.log10(n0), abs=1)


@pytest.mark.parametrize(("elevation_deg", "width_ms"), [(3, 0.06), (65, 1.0), (40, 2.5), (40, 0.1)])
def test_mu_is_constrained_when_elevation_or_width_forbids_it(elevation_deg, width_ms):
    drops = retrieve(40, np.cos(np.radians(elevation_deg)) ** 2, width_ms, elevation_deg=elevation_deg)
    assert drops.method == RainMethod.CONSTRAINED_MU


@pytest.mark.parametrize(("d0_mm", "nw"), [(1.3, 40_000.0), (1.6, 8000.0), (2.2, 500.0)])
def test_zdr_finds_the_rate_whatever_the_number_of_drops(d0_mm, nw):
    n0, rate, _ = gamma_truth(d0_mm, 3, nw)
    seen = t_matrix_rain(S_BAND_MM, n0, d0_mm, 3)
    drops = retrieve(seen["zh"], seen["zdr"], zdr_error_db=0.05, fixed_mu=3)
    assert drops.d0_mm == pytest.approx(d0_mm, rel=0.03)
    assert drops.rate_mm_h == pytest.approx(rate, rel=0.1)


def test_tied_mu_solves_its_relation():
    d0_mm = np.array([0.7, 1.0, 2.0, 3.0])
    slope = (3.67 + tied_mu(d0_mm)) / d0_mm
    assert tied_mu(d0_mm) == pytest.approx(-0.0201 * slope**2 + 0.902 * slope - 1.718)


@pytest.mark.parametrize(("canting_deg", "elevation_deg"), [(7.0, 0.0), (20.0, 0.0), (20.0, 40.0)])
def test_canting_comes_from_ldr_and_does_not_shrink_the_drops(canting_deg, elevation_deg):
    seen = t_matrix_rain(S_BAND_MM, gamma_truth(1.7, 3)[0], 1.7, 3, canting_deg, elevation_deg)
    drops = retrieve(
        seen["zh"], seen["zdr"], ldr_db=seen["ldr"], elevation_deg=elevation_deg, zdr_error_db=0.05, fixed_mu=3
    )
    assert drops.canting_deg == pytest.approx(canting_deg, rel=0.06)
    assert drops.d0_mm == pytest.approx(1.7, rel=0.04)


def test_ldr_that_canting_cannot_make_gives_no_spread():
    assert np.isnan(retrieve(30, 0.5, ldr_db=-18).canting_deg)


@pytest.mark.parametrize(
    ("law", "z"), [("stratiform", 200 * 10**1.6), ("orographic", 31 * 10**1.7), ("thunderstorm", 486 * 10**1.37)]
)
def test_reflectivity_alone_follows_the_law(law, z):
    drops = retrieve(10 * np.log10(z), law=law)
    assert drops.method == RainMethod.Z_R
    assert drops.rate_mm_h == pytest.approx(10)
    assert np.isnan(drops.d0_mm)


def test_a_zdr_that_no_rain_has_is_ignored():
    drops = retrieve(45, -2.0)
    assert drops.method == RainMethod.Z_R
    assert drops.rate_mm_h == pytest.approx(rate_from_z(45))


def test_round_drops_do_not_make_the_rate_run_away():
    rates = retrieve(25, np.linspace(-0.2, 0.4, 13)).rate_mm_h
    assert (np.diff(rates) < 0).all()
    assert rates.max() < 4 * rate_from_z(25)


def test_drops_fall_faster_in_thin_air():
    density_ratio = 1.225 / 0.909  # of the standard atmosphere at 0 and 3000 m
    high, low = (retrieve(40, 1.2, altitude_m=altitude_m).rate_mm_h for altitude_m in (3000, 0))
    assert high / low == pytest.approx(density_ratio**0.4, rel=0.01)


def test_no_reflectivity_gives_nothing():
    drops = retrieve(np.nan, 1.0, 0.5, -30, elevation_deg=30)
    assert np.isnan([drops.method, drops.rate_mm_h, drops.d0_mm, drops.mu, drops.n0_db, drops.canting_deg]).all()


def test_the_rate_from_kdp():
    n0, rate, _ = gamma_truth(2.0, 0)
    assert rate_from_kdp(t_matrix_rain(C_BAND_MM, n0, 2.0, 0)["kdp"], 0.0535) == pytest.approx(rate, rel=0.15)
