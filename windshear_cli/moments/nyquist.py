"""Check the stated Nyquist velocity against the velocities themselves."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from windshear_cli.core.arrays import Floats
from windshear_cli.core.volume import UNFOLDED_BY_RADAR, Note, Sweep
from windshear_cli.moments.wedges import slipped_fold_ms

TOLERANCE = 1.2  # staggered-PRT estimates overshoot their Nyquist velocity by up to this factor
MAX_SHARE_BEYOND = 0.002  # more gates than this beyond the limit are no accident
FOLD_JUMP = 1.7  # times the largest speed: a step from near one extreme to near the other
MIN_FOLD_PAIRS = 3  # such steps along the rays, and as many across them: a vortex has them only one way
MIN_FOLD_SHARE = 0.02  # of the gates near either extreme must have one; stray noise beside a jet does not
SAME_LIMIT = 0.03  # sweeps whose largest speeds differ by less than this share fold alike
MIN_NYQUIST_MS = 3.0  # lower extremes are calm air, not a fold
NOMINAL_CIRCLE_MS = 30.0  # for the texture of velocities that do not fold; a usual extended Nyquist velocity


@dataclass(frozen=True)
class Folding:
    limit_ms: float
    """Half the circle on which differences are taken."""
    folds: bool
    note: Note | None = None
    has_slipped: bool = False
    """The radar unfolded the sweep, and put part of it in the wrong fold."""


def foldings_of(sweeps: Sequence[Sweep]) -> list[Folding]:
    """At what speed each sweep's velocities fold, if they do.

    A small outflow may show its fold in one sweep only. That vouches for the others which end at the same speed.
    """
    shown_ms = [speed_ms for sweep in sweeps if (speed_ms := _shown_limit_ms(sweep))]
    return [_folding(sweep, shown_ms) for sweep in sweeps]


def _folding(sweep: Sweep, shown_ms: Sequence[float]) -> Folding:
    stated, source = sweep.acquisition.nyquist_ms, sweep.acquisition.nyquist_source
    speed = _speeds_ms(sweep)
    if not speed.size:
        return Folding(stated or NOMINAL_CIRCLE_MS, False)
    largest, is_exceeded = float(speed.max()), _is_exceeded(sweep, speed)
    if (stated is None or is_exceeded) and (fold_ms := slipped_fold_ms(sweep, sweep.fields["VRADH"])):
        fault = f"the radar put part of the {sweep.fixed_angle_deg:.1f}° sweep {fold_ms:.0f} m/s off in unfolding it"
        return Folding(fold_ms / 2, True, Note("warning", f"{fault}: it was unfolded afresh"), has_slipped=True)
    if _is_in_doubt(sweep, speed) and np.isclose(shown_ms, largest, rtol=SAME_LIMIT).any():
        claim = (
            "no Nyquist velocity is given" if stated is None else f"the Nyquist velocity is given as {stated:.1f} m/s"
        )
        return Folding(largest, True, Note("assumption", f"{claim}, but the velocities fold at {largest:.0f} m/s"))
    if stated is None and source == UNFOLDED_BY_RADAR:
        return Folding(max(largest, NOMINAL_CIRCLE_MS), False)
    if stated is None or is_exceeded:
        claim = "no Nyquist velocity is given" if stated is None else "velocities exceed the Nyquist velocity"
        note = Note("assumption", f"{claim} and no folds are seen: they are taken as already unfolded")
        return Folding(max(largest, NOMINAL_CIRCLE_MS), False, note)
    origins = {"prf": "the PRFs and wavelength", "packing": "the packing range"}
    if source in origins:
        return Folding(
            stated,
            True,
            Note("assumption", f"no Nyquist velocity is given: {stated:.1f} m/s follows from {origins[source]}"),
        )
    return Folding(stated, True)


def _speeds_ms(sweep: Sweep) -> Floats:
    velocity = sweep.values("VRADH")
    return np.abs(velocity[np.isfinite(velocity)])


def _is_exceeded(sweep: Sweep, speed: Floats) -> bool:
    stated = sweep.acquisition.nyquist_ms
    return stated is not None and bool(np.mean(speed > TOLERANCE * stated) > MAX_SHARE_BEYOND)


def _is_in_doubt(sweep: Sweep, speed: Floats) -> bool:
    """Whether the Nyquist velocity is unknown, or the speeds do not end where it says."""
    stated, source = sweep.acquisition.nyquist_ms, sweep.acquisition.nyquist_source
    return stated is None or _is_exceeded(sweep, speed) or (source != "config" and TOLERANCE * speed.max() < stated)


def _shown_limit_ms(sweep: Sweep) -> float | None:
    """The largest speed, if neighbours step from near it to near its opposite.

    The steps are counted against the gates near those extremes, where a fold would be, and not against the sweep.
    """
    speed = _speeds_ms(sweep)
    if not speed.size or (largest := float(speed.max())) < MIN_NYQUIST_MS or not _is_in_doubt(sweep, speed):
        return None
    steps = (np.abs(np.diff(sweep.fields["VRADH"], axis=axis)) for axis in (0, 1))
    across, along = (np.count_nonzero(step > FOLD_JUMP * largest) for step in steps)
    extreme = np.count_nonzero(speed > FOLD_JUMP / 2 * largest)
    return largest if min(across, along) >= MIN_FOLD_PAIRS and across + along >= MIN_FOLD_SHARE * extreme else None
