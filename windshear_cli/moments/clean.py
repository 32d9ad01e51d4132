"""The order of the cleaning steps. The measured moments stay; `VRADDH` and `QC_FLAGS` are added."""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from numpy.typing import NDArray

from windshear_cli.config import LidarSettings, MomentSettings
from windshear_cli.core.arrays import Floats, Mask, keep
from windshear_cli.core.fields import KEPT, GateFlag
from windshear_cli.core.prf_sectors import by_prf_sector, has_prf_sectors
from windshear_cli.core.threads import each
from windshear_cli.core.volume import Instrument, Note, ScanMode, Sweep, Volume
from windshear_cli.moments import noise, width
from windshear_cli.moments.clutter import clutter, decorrelated_surface
from windshear_cli.moments.echo import FAINT_DBZ, Echo, noise_dbz, reflectivity_dbz
from windshear_cli.moments.lidar import clean_lidar
from windshear_cli.moments.nyquist import Folding, foldings_of
from windshear_cli.moments.outliers import repair_dual_prf, seams, spikes, unrepaired_jumps
from windshear_cli.moments.rays import evenly_spaced
from windshear_cli.moments.scatter import rough_echo
from windshear_cli.moments.sidelobes import slowed_by_ground
from windshear_cli.moments.split_cut import with_borrowed_echo
from windshear_cli.moments.surface import false_calm, is_wide_field, sea_clutter
from windshear_cli.moments.unfold import Folded, unfold
from windshear_cli.moments.wedges import misfolded, off_scale

CHANGE_MS = 0.1  # a velocity that moved by more was repaired, not rounded
ROUGH = GateFlag.INCOHERENT | GateFlag.SPIKE | GateFlag.SPECKLE | GateFlag.NOISE_ISLAND


@dataclass(eq=False)
class _Work:
    """One sweep while it is being cleaned."""

    sweep: Sweep
    folding: Folding
    velocity: Floats
    flags: NDArray[np.uint16]
    echo: Echo

    @cached_property
    def measured(self) -> Mask:
        return np.isfinite(self.sweep.values("VRADH")) | np.isfinite(self.sweep.values("WRADH"))

    @cached_property
    def is_faint(self) -> Mask:
        """Weak echo that may not be precipitation."""
        return (reflectivity_dbz(self.sweep) < FAINT_DBZ) & ~self.echo.is_precipitation

    @property
    def good(self) -> Mask:
        """Gates with a Doppler moment that no test has dropped."""
        return self.measured & ((self.flags | int(KEPT)) == int(KEPT))

    @property
    def is_sound(self) -> bool:
        """It measured velocities, whether or not any is left."""
        return "VRADH" in self.sweep.fields and not self.sweep.malfunction

    def folded(self) -> Folded:
        rough_ms = keep(self.sweep.values("VRADH"), self.flags & int(GateFlag.BIRDS) > 0)
        return Folded(self.sweep, self.velocity, self.folding.limit_ms, self.folding.folds, rough_ms, self.is_faint)

    def mark(self, gates: Mask, flag: GateFlag) -> None:
        self.flags |= gates * np.uint16(flag)

    def drop(self, gates: Mask, flag: GateFlag) -> None:
        if not gates.any():
            return
        self.mark(gates & self.good, flag)
        self.velocity = keep(self.velocity, ~gates)

    def relabel(self, gates: Mask, old: GateFlag, new: GateFlag) -> None:
        """Name the cause more exactly, where the gates were dropped for one of the `old` reasons."""
        gates = gates & (self.flags & int(old) > 0)
        self.flags[gates] = self.flags[gates] & ~np.uint16(old) | np.uint16(new)

    def change(self, velocity: Floats, flag: GateFlag) -> None:
        self.mark(np.abs(velocity - self.velocity) > CHANGE_MS, flag)
        self.velocity = velocity


def clean_volume(volume: Volume, settings: MomentSettings | None = None, lidar: LidarSettings | None = None) -> Volume:
    """Drop all that is not wind, repair dual-PRF jumps, unfold, and test the widths, out to the range limit.

    Returns the volume with `VRADDH` (m/s, NaN where dropped) and `QC_FLAGS` on each sweep. The Doppler pass of a split
    cut also gets the `DBZH` of the other pass. A lidar's volume is cleaned by its own rules, with the thresholds in
    `lidar`; of `settings` only the range limit applies to it.
    """
    settings = settings or MomentSettings()
    if volume.instrument is Instrument.LIDAR:
        return clean_lidar(volume, lidar or LidarSettings(), settings.max_range_m)
    whole = [evenly_spaced(sweep.within(settings.max_range_m)) for sweep in volume.sweeps]
    if any(map(has_prf_sectors, whole)):
        return by_prf_sector(volume.with_sweeps(whole), partial(clean_volume, settings=settings))
    lent = [with_borrowed_echo(sweep, whole) for sweep in whole]
    sweeps, noise_level = each(_trimmed, lent), noise_dbz(whole)
    echoes = each(lambda sweep: Echo.of(sweep, noise_level, settings.min_width_snr_db), sweeps)
    works = each(partial(_censor, settings=settings), sweeps, foldings_of(sweeps), echoes)
    notes = [work.folding.note for work in works if work.folding.note]
    notes += [
        Note("incomplete", f"the {sweep.fixed_angle_deg:.1f}° sweep is flagged as a malfunction, and was left out")
        for sweep in volume.sweeps
        if sweep.malfunction
    ]

    cones = [work for work in works if work.sweep.is_conical and work.is_sound]
    _drop_sea_clutter(cones, [sweep for sweep, work in zip(whole, works, strict=True) if work in cones])
    slanted = [work for work in works if work.sweep.mode is not ScanMode.VERTICAL]
    if settings.unfold and any(work.folding.folds for work in slanted):
        _unfold(slanted)
    each(_drop_misfolded, [work for work in slanted if settings.unfold or not work.folding.folds])
    _drop_slowed_rings([work for work in cones if settings.unfold or not work.folding.folds])

    # Only a coherent velocity shows that a gate holds signal, so where there is velocity it picks the gates.
    signal = [np.isfinite(work.velocity) if work.sweep.has("VRADH") else work.good for work in works]
    fault = width.implausible_scale(
        sweeps, [is_signal & ~work.echo.is_poor for work, is_signal in zip(works, signal, strict=True)]
    )
    if fault:
        notes.append(Note("warning", width.DISTRUSTED + fault))
    each(partial(_judge_width, is_distrusted=bool(fault)), works, signal)
    return volume.with_sweeps(map(_finished, whole, lent, works)).with_notes(notes)


def _drop_sea_clutter(cones: list[_Work], wholes: list[Sweep]) -> None:
    found = sea_clutter(
        [work.sweep for work in cones],
        [work.velocity for work in cones],
        [work.folding.limit_ms for work in cones],
        [work.echo for work in cones],
        wholes,
    )
    for work, is_sea in zip(cones, found, strict=True):
        work.drop(is_sea, GateFlag.SEA_CLUTTER)


def _drop_slowed_rings(cones: list[_Work]) -> None:
    found = slowed_by_ground(
        [work.sweep for work in cones], [work.velocity for work in cones], [work.is_faint for work in cones]
    )
    for work, is_slowed in zip(cones, found, strict=True):
        work.drop(is_slowed, GateFlag.CLUTTER)


def _unfold(works: list[_Work]) -> None:
    for work, velocity in zip(works, unfold([work.folded() for work in works]), strict=True):
        is_guess = np.isfinite(work.velocity) & np.isnan(velocity)
        work.drop(is_guess, GateFlag.MISFOLDED)
        work.change(velocity, GateFlag.UNFOLDED)
        if (work.flags & int(GateFlag.UNFOLDED)).any():
            work.drop(seams(work.sweep, velocity, work.folding.limit_ms), GateFlag.UNRESOLVED_JUMP)


def _drop_misfolded(work: _Work) -> None:
    work.drop(misfolded(work.sweep, work.velocity), GateFlag.MISFOLDED)


def _trimmed(sweep: Sweep) -> Sweep:
    """Cut off where only speckle is left."""
    velocity = sweep.values("VRADH")
    return sweep.with_fields(VRADDH=keep(velocity, ~noise.speckle(sweep, velocity))).trimmed("VRADDH", "WRADH")


def _judge_width(work: _Work, is_signal: Mask, is_distrusted: bool) -> None:
    work.mark((work.echo.is_poor | work.echo.is_faint) & work.good, GateFlag.POOR_ECHO)
    if "WRADH" in work.sweep.fields:
        is_unfit = work.echo.is_poor | work.echo.is_clear_air
        rejected = True if is_distrusted else width.unreliable(work.sweep, is_signal, is_unfit)
        work.mark(rejected & work.good & np.isfinite(work.sweep.fields["WRADH"]), GateFlag.WIDTH_REJECTED)


def _finished(sweep: Sweep, lent: Sweep, work: _Work) -> Sweep:
    """The whole sweep with its new fields. Beyond the cut is speckle, and widths that no velocity vouches for."""
    if "DBZH" in lent.fields:  # the polarimetric moments stay on their own pass, so that rain counts them once
        sweep = sweep.with_fields(DBZH=lent.fields["DBZH"])
    cleaned = replace(work.sweep, fields={"VRADDH": work.velocity, "QC_FLAGS": work.flags})
    sweep = sweep.without_fields(cleaned.fields).with_fields_of(cleaned)
    beyond = np.s_[:, work.sweep.shape[1] :]
    has_velocity, has_width = (np.isfinite(sweep.values(name)[beyond]) for name in ("VRADH", "WRADH"))
    sweep.fields["QC_FLAGS"][beyond] = np.where(
        has_velocity, np.uint16(GateFlag.SPECKLE), has_width * np.uint16(GateFlag.WIDTH_REJECTED)
    )
    return sweep


def _censor(sweep: Sweep, folding: Folding, echo: Echo, settings: MomentSettings) -> _Work:
    flags = np.zeros(sweep.shape, np.uint16)
    work = _Work(sweep, folding, sweep.values("VRADH"), flags, echo)
    if sweep.malfunction:
        work.drop(work.good, GateFlag.SWEEP_MALFUNCTION)
        return work
    work.drop(noise.weak_signal(sweep, settings), GateFlag.WEAK_SIGNAL)
    if np.isnan(work.velocity).all():
        return work
    limit_ms = work.folding.limit_ms
    if folding.has_slipped:
        work.drop(off_scale(work.velocity), GateFlag.MISFOLDED)
    work.drop(clutter(sweep, work.velocity, limit_ms, echo, settings), GateFlag.CLUTTER)
    is_surface = decorrelated_surface(sweep, work.velocity, echo)
    work.drop(is_surface & is_wide_field(sweep, is_surface), GateFlag.SEA_CLUTTER)
    work.drop(is_surface, GateFlag.CLUTTER)
    raw = work.velocity
    work.drop(noise.incoherent(sweep, work.velocity, limit_ms, echo, settings), GateFlag.INCOHERENT)
    work.change(repair_dual_prf(sweep, work.velocity, limit_ms), GateFlag.DUAL_PRF_REPAIRED)
    raw = np.where(np.isnan(work.velocity), raw, work.velocity)
    work.drop(noise.jagged(sweep, work.velocity, limit_ms, work.echo.is_poor), GateFlag.INCOHERENT)
    work.drop(spikes(sweep, work.velocity, limit_ms, settings.spike_ms), GateFlag.SPIKE)
    work.drop(unrepaired_jumps(sweep, work.velocity, limit_ms), GateFlag.UNRESOLVED_JUMP)
    if sweep.is_conical:
        work.drop(false_calm(sweep, work.velocity, flags & int(GateFlag.CLUTTER) > 0, echo), GateFlag.CLUTTER)
    # Clutter is smooth, and would vouch for the birds and noise beside it.
    rough = rough_echo(sweep, keep(raw, flags & int(GateFlag.CLUTTER) == 0), np.isfinite(work.velocity), limit_ms, echo)
    work.drop(noise.speckle(sweep, work.velocity), GateFlag.SPECKLE)
    work.drop(rough.is_rough, GateFlag.NOISE_ISLAND)
    work.relabel(rough.is_flock, ROUGH, GateFlag.BIRDS)
    return work
