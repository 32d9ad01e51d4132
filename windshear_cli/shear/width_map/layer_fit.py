"""Fit each layer model to the bands, and choose between them by evidence."""

import itertools
from dataclasses import dataclass, replace

import numpy as np

from windshear_cli.core.arrays import Floats
from windshear_cli.core.solvers import Solution, least_squares, normal_matrix
from windshear_cli.shear.width_map.bands import Bands
from windshear_cli.shear.width_map.features import read_features
from windshear_cli.shear.width_map.models import MODELS, Term, beam_moments

# For each term, in its own unit: the spread of its prior about zero, and a step that is small beside its usual error.
_PRIOR_AND_STEP = {
    Term.V_MS: (30.0, 0.02),
    Term.U_MS: (30.0, 0.02),
    Term.BASE_M: (1000.0, 1.0),
    Term.CONTRAST_DB: (3.0, 0.02),
    Term.JUMP_V_MS: (20.0, 0.02),
    Term.JUMP_U_MS: (20.0, 0.02),
    Term.THICKNESS_M: (100.0, 1.0),
    Term.SHEAR_MS_PER_30M: (3.0, 0.002),
    Term.TURNING_DEG_PER_100M: (20.0, 0.02),
}
PRIORS = np.array([_PRIOR_AND_STEP[term][0] for term in Term])
STEPS = np.array([_PRIOR_AND_STEP[term][1] for term in Term])
START_BASES = 7  # heights of the base to start from
TOP_START_QUANTILE = 0.8  # of the bands' heights: a base needs some bands above it
START_THICKNESS_M = 40.0  # of a jump
START_SPEED_MS = 10.0  # without velocities
START_STEP_DEG = 22.5  # between the directions tried then; half a circle will do, as width cannot tell the sign
START_SHEAR_MS_PER_30M = 0.3  # where the closed forms give none
START_JUMP_MS = 1.0  # likewise
START_SHEAR_SHARE = 0.6  # when speed and direction both change, each makes only a part of the width
START_TURNING_SHARE = 0.7  # and this is the turning's part
MIN_PENALTY_SAMPLES = 8  # keeps a term from coming cheap where there are few bands
REFINED_STARTS = 2  # the jump model has false minima
TOLERANCE = 1e-3  # of χ²
MIN_BANDS_PER_SAMPLE = 2.0  # neighbouring bands share most of their beam
TERM_PENALTY = 2.0  # times that of the Bayesian information criterion: errors here are not quite Gaussian


@dataclass(frozen=True, eq=False)
class ModelFit:
    model: str
    terms: Floats
    covariance: Floats
    chi_squared: float


def choose_model(bands: Bands) -> tuple[ModelFit, dict[str, float], float]:
    """The best fit; each model's information criterion above the best's; and the reduced χ² that errors allow for."""
    misfit = _Misfit(bands)
    bases = np.quantile(bands.height_m, np.linspace(0, TOP_START_QUANTILE, START_BASES))
    starts = [_starts(bands, float(base)) for base in bases]
    fits = [_fit(model, np.concatenate([each[model] for each in starts]), misfit) for model in MODELS]
    # No model fits real air within its noise, and the shortfall must not pass for evidence.
    reduced = max(min(fit.chi_squared for fit in fits) / misfit.samples, 1.0)
    penalty = TERM_PENALTY * np.log(max(misfit.samples, MIN_PENALTY_SAMPLES))
    criteria = np.array([fit.chi_squared / reduced + penalty * len(MODELS[fit.model]) for fit in fits])
    best = fits[int(criteria.argmin())]
    evidence = {fit.model: float(excess) for fit, excess in zip(fits, criteria - criteria.min(), strict=True)}
    return ModelFit(best.model, best.terms, best.covariance * reduced, best.chi_squared), evidence, reduced


class _Misfit:
    """Residuals in units of their errors, for many parameter vectors at once."""

    def __init__(self, bands: Bands) -> None:
        self._bands, self._has_wind = bands, np.isfinite(bands.wind)
        per_sample = np.maximum(bands.per_sample, MIN_BANDS_PER_SAMPLE)
        self._error = np.append(bands.c2_error, bands.wind_error[self._has_wind])
        per_sample = np.append(per_sample, per_sample[self._has_wind])
        self._error *= np.sqrt(per_sample)
        self.samples = float(2 * np.sum(1 / per_sample))

    def __call__(self, terms: Floats) -> Floats:
        bands = self._bands
        beam = beam_moments(terms, bands.node_height_m, bands.node_power)
        # The wind across the beam varies over its breadth, which adds a little to the harmonic.
        c2 = (beam.pseudo_variance - (beam.mean * bands.breadth_rad) ** 2) / 2
        residual = np.hstack([c2 - bands.c2, (beam.mean - bands.wind)[:, self._has_wind]]) / self._error
        return np.hstack([residual.real, residual.imag, terms / PRIORS])


def _starts(bands: Bands, base_m: float) -> dict[str, Floats]:
    """Parameter vectors to try for a layer at this base, from the closed forms and their mirror images."""
    found = read_features(bands, base_m)
    if np.isfinite(bands.wind).any():
        lowest = np.where(np.isfinite(bands.wind), bands.height_m, np.inf).argmin()
        winds = bands.wind[[lowest]]
    else:
        winds = START_SPEED_MS * np.exp(1j * np.radians(np.arange(0, 180, START_STEP_DEG)))
    shear, turning = found.speed_shear_ms_per_30m or START_SHEAR_MS_PER_30M, found.turning_deg_per_100m or 0.0
    if_all_turning = np.degrees(100 * shear / 30 / max(abs(winds[0]), 1))
    peak = np.abs(bands.height_m - (found.peak_height_m or base_m)).argmin()
    jump = (found.jump_ms or START_JUMP_MS) * np.exp(0.5j * np.angle(bands.c2[peak]))

    def vectors(base: float, **options: list[float] | list[complex]) -> Floats:
        rows = []
        for wind, *values in itertools.product(winds, *options.values()):
            row = np.zeros(len(Term))
            row[[Term.V_MS, Term.U_MS, Term.BASE_M]] = wind.real, wind.imag, base
            for name, value in zip(options, values, strict=True):
                if name == "JUMP":
                    row[Term.JUMP_V_MS : Term.SHEAR_MS_PER_30M] = value.real, value.imag, START_THICKNESS_M
                else:
                    row[Term[name]] = value
            rows.append(row)
        return np.array(rows)

    turnings = [turning, if_all_turning, -if_all_turning]
    return {
        "none": vectors(0),
        "jump": np.vstack(
            [vectors(base - START_THICKNESS_M / 2, JUMP=[jump, -jump]) for base in (base_m, bands.height_m[peak])]
        ),
        "speed_shear": vectors(base_m, SHEAR_MS_PER_30M=[shear, -shear]),
        "turning": vectors(base_m, TURNING_DEG_PER_100M=turnings),
        "shear_and_turning": vectors(
            base_m,
            SHEAR_MS_PER_30M=[START_SHEAR_SHARE * shear, -START_SHEAR_SHARE * shear],
            TURNING_DEG_PER_100M=[START_TURNING_SHARE * each for each in turnings],
        ),
    }


def _fit(model: str, starts: Floats, misfit: _Misfit) -> ModelFit:
    free = list(MODELS[model])
    place = np.eye(len(Term))[free]
    starts = np.unique(starts, axis=0)
    ranked = starts[np.argsort((misfit(starts) ** 2).sum(axis=1))[:REFINED_STARTS]]

    def refined(start: Floats) -> Solution:
        return least_squares(lambda points: misfit(points @ place), start[free], STEPS[free], TOLERANCE)

    best = min(map(refined, ranked), key=lambda solution: solution.squares)
    if Term.THICKNESS_M in free:  # only its size counts, so its slope must be taken on one side of zero
        terms = best.point @ place
        terms[Term.THICKNESS_M] = abs(terms[Term.THICKNESS_M])
        best = replace(
            best,
            normal=normal_matrix(lambda points: misfit(points @ place), terms[free], STEPS[free]),
            point=terms[free],
        )
    return ModelFit(model, best.point @ place, place.T @ np.linalg.inv(best.normal) @ place, best.squares)
