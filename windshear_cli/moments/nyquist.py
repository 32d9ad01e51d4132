"""Check the stated Nyquist velocity against the velocities themselves."""

from dataclasses import dataclass

import numpy as np

from windshear_cli.core.volume import UNFOLDED_BY_RADAR, Note, Sweep

TOLERANCE = 1.2  # staggered-PRT estimates overshoot their Nyquist velocity by up to this factor
MAX_SHARE_BEYOND = 0.002  # more gates than this beyond the limit are no accident
FOLD_JUMP = 1.7  # times the largest speed: a step from near one extreme to near the other
MIN_FOLD_SHARE = 0.001  # of neighbouring pairs; real couplets make far fewer such steps
MIN_FOLD_PAIRS = 30  # and at least this many, so that a few noisy gates in a small echo are no fold
MIN_NYQUIST_MS = 3.0  # lower extremes are calm air, not a fold
NOMINAL_CIRCLE_MS = 30.0  # for the texture of velocities that do not fold; a usual extended Nyquist velocity


@dataclass(frozen=True)
class Folding:
    limit_ms: float
    """Half the circle on which differences are taken."""
    folds: bool
    note: Note | None = None


def folding_of(sweep: Sweep) -> Folding:
    """At what speed this sweep's velocities fold, if they do."""
    stated, source = sweep.acquisition.nyquist_ms, sweep.acquisition.nyquist_source
    velocity = sweep.values("VRADH")
    speed = np.abs(velocity[np.isfinite(velocity)])
    if not speed.size:
        return Folding(stated or NOMINAL_CIRCLE_MS, False)
    largest = float(speed.max())
    is_exceeded = stated is not None and np.mean(speed > TOLERANCE * stated) > MAX_SHARE_BEYOND
    is_contradicted = stated is None or is_exceeded or (source != "config" and TOLERANCE * largest < stated)
    if is_contradicted and _folds_at(sweep, largest):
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


def _folds_at(sweep: Sweep, largest_ms: float) -> bool:
    """Whether enough neighbours step from near +`largest_ms` to near −`largest_ms` to show a fold there."""
    steps = np.abs(np.concatenate([np.diff(sweep.fields["VRADH"], axis=axis).ravel() for axis in (0, 1)]))
    needed = max(MIN_FOLD_PAIRS, MIN_FOLD_SHARE * np.isfinite(steps).sum())
    return largest_ms >= MIN_NYQUIST_MS and bool(np.count_nonzero(steps > FOLD_JUMP * largest_ms) >= needed)
