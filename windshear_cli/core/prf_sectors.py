"""Sweeps whose Nyquist velocity changes as the antenna turns: taken apart for unfolding, and put together again."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from windshear_cli.core.arrays import Floats
from windshear_cli.core.volume import Sweep, Volume

DOPPLER_MOMENTS = ("VRADH", "WRADH")


def has_prf_sectors(sweep: Sweep) -> bool:
    """A Nyquist velocity from the settings holds for all rays."""
    return bool(sweep.acquisition.prf_sectors) and sweep.acquisition.nyquist_source != "config"


def by_prf_sector(volume: Volume, step: Callable[[Volume], Volume]) -> Volume:
    """Apply a step that takes one Nyquist velocity a sweep, and gives back the sweeps in their order.

    For each Nyquist velocity of a sweep the step gets a copy, in which only the rays that fold there keep their
    Doppler moments. The result has each ray from its own copy.
    """
    copies = [_copies(sweep) if has_prf_sectors(sweep) else [sweep] for sweep in volume.sweeps]
    stepped = step(volume.with_sweeps(copy for own in copies for copy in own))
    results = iter(stepped.sweeps)
    return stepped.with_sweeps(
        _joined(sweep, [next(results) for _ in own]) if has_prf_sectors(sweep) else next(results)
        for sweep, own in zip(volume.sweeps, copies, strict=True)
    )


def _nyquists_ms(sweep: Sweep, time_s: Floats) -> Floats:
    starts_s, nyquists_ms = np.array(sweep.acquisition.prf_sectors).T
    return nyquists_ms[np.maximum(np.searchsorted(starts_s, time_s, side="right") - 1, 0)]


def _copies(sweep: Sweep) -> list[Sweep]:
    radar, ray_nyquists_ms, copies = sweep.acquisition, _nyquists_ms(sweep, sweep.time_s), []
    for nyquist_ms in np.unique(ray_nyquists_ms).tolist():
        is_own = (ray_nyquists_ms == nyquist_ms)[:, None]
        moments = {
            name: np.where(is_own, sweep.fields[name], np.nan) for name in DOPPLER_MOMENTS if name in sweep.fields
        }
        prf_hz = radar.high_prf_hz and radar.nyquist_ms and radar.high_prf_hz * nyquist_ms / radar.nyquist_ms
        acquisition = replace(radar, nyquist_ms=nyquist_ms, high_prf_hz=prf_hz, prf_sectors=())
        copies.append(replace(sweep.with_fields(**moments), acquisition=acquisition))
    return copies


def _joined(sweep: Sweep, copies: Sequence[Sweep]) -> Sweep:
    first, *others = copies
    fields, ray_nyquists_ms = dict(first.fields), _nyquists_ms(sweep, first.time_s)
    for copy in others:
        is_own = (ray_nyquists_ms == copy.acquisition.nyquist_ms)[:, None]
        fields |= {name: np.where(is_own, values, fields.get(name, values)) for name, values in copy.fields.items()}
    return replace(first, fields=fields, acquisition=sweep.acquisition)
