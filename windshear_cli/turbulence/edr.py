"""Both EDR estimates for a volume, the test of one against the other, and their combination."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from windshear_cli.config import EdrSettings
from windshear_cli.core.arrays import Floats, keep
from windshear_cli.core.geometry import gate_elevation_deg
from windshear_cli.core.threads import each
from windshear_cli.core.volume import Instrument, Note, ScanMode, Sweep, Volume
from windshear_cli.core.windows import without_strays
from windshear_cli.moments import usable_width
from windshear_cli.moments.doubt import doubt
from windshear_cli.moments.width import DISTRUSTED
from windshear_cli.shear.departure import departure_ms
from windshear_cli.shear.profile import WindProfile
from windshear_cli.shear.profile_rings import MIN_RANGE_M
from windshear_cli.shear.width_map import WidthMap
from windshear_cli.turbulence.broadening import shear_variances
from windshear_cli.turbulence.estimate import Intensity, combine
from windshear_cli.turbulence.fliers import without_fliers
from windshear_cli.turbulence.from_velocity import follows_eddies, intensity_from_velocity, sees_inertial_range
from windshear_cli.turbulence.from_width import intensity_from_width

DOUBT_FACTOR = 2.5  # a variance suffers more from a bad gate than a slope does
MIN_COMPARED_GATES = 500  # fewer say too little of the width's scale
GROSS_RATIO = 2.5  # of the two EDRs over a volume: beyond this either way, the width is mis-scaled
MIN_COMPARED_EDR = 0.15  # in calmer air than this, a ratio says nothing


@dataclass(frozen=True)
class EdrSources:
    """Which estimates went into `EDR`, and how the two compare where both exist."""

    width_unused: str | None = None
    """Why width was not used; None if it was."""
    velocity_unused: str | None = None
    """Why velocity was not used; None if it was."""
    width_to_velocity_ratio: float | None = None
    """Of the two mean EDRs; None if too few gates have both."""
    correlation: float | None = None
    """Of the two EDRs, gate by gate."""
    compared_gates: int = 0


def add_edr(
    volume: Volume, profile: WindProfile | None, settings: EdrSettings | None = None, width_map: WidthMap | None = None
) -> tuple[Volume, EdrSources]:
    """Estimate EDR = ε^(1/3) on every gate, from spectrum width and from velocity, and combine the two by their errors.

        from width:     ε^(2/3) = (W² − the broadening by shear, antenna and fall speeds) / `variance_in_volume`
        from velocity:  ⟨(V(r − l) − 2V(r) + V(r + l))²⟩ = ε^(2/3)·(4·D(l) − D(2l)) + 6σ²

    D is `structure_function`, and two lags l cancel the noise σ². The estimate along the ray, with its least run of
    ten gates and its integral scale, follows Digital Signal Processing (Цифровая обработка сигналов) 3/2023.

    Args:
        volume: From `clean_volume`, with `VRADDH` or `WRADH` in m/s, (rays, gates).
        profile: From `fit_profile`; its shear is taken out of both estimates. May be None.
        settings: None for the defaults.
        width_map: From `fit_width_map`; it gives the broadening by a layer that velocity does not resolve.

    Returns:
        The volume, and which sources were used. Its sweeps gain `EDR`, the standard error `EDR_ERROR`, and the sources
        `EDR_WIDTH` and `EDR_VELOCITY`: all in m^(2/3)/s, (rays, gates), and NaN where the error allows no grade. If
        the sources differ grossly, width is dropped and a warning is added to the volume's notes.
    """
    settings = settings or EdrSettings()
    by_velocity = each(lambda sweep: _by_velocity(sweep, profile, settings), volume.sweeps)
    has_width = [
        settings.use_width and sweep.mode is not ScanMode.VERTICAL and np.isfinite(usable_width(sweep)).any()
        for sweep in volume.sweeps
    ]
    by_width: list[Intensity | None] = [None] * len(has_width)
    if any(has_width):
        by_width = each(
            lambda sweep, shear, usable: intensity_from_width(sweep, shear, settings) if usable else None,
            volume.sweeps,
            shear_variances(volume.sweeps, profile, width_map),
            has_width,
        )
    sources, level = _compare([(w, v) for w, v in zip(by_width, by_velocity, strict=True) if w and v])
    ratio = sources.width_to_velocity_ratio
    if ratio is not None and level > MIN_COMPARED_EDR and not 1 / GROSS_RATIO < ratio < GROSS_RATIO:
        volume = volume.with_notes([Note("warning", f"{DISTRUSTED}its EDR is {ratio:.1f} times that from velocity")])
        by_width = [None] * len(by_width)
    volume = volume.with_sweeps(each(partial(_with_edr, settings=settings), volume.sweeps, by_width, by_velocity))
    return volume, replace(
        sources, width_unused=_why_no_width(volume, settings), velocity_unused=_why_no_velocity(volume, settings)
    )


def _why_no_width(volume: Volume, settings: EdrSettings) -> str | None:
    if volume.has("EDR_WIDTH"):
        return None
    if volume.instrument is Instrument.LIDAR:
        return "a lidar's width is mostly that of its pulse"
    if not settings.use_width:
        return "edr.use_width is off"
    if not volume.has("WRADH"):
        return "the files have no width"
    distrust = (note.text.removeprefix(DISTRUSTED) for note in volume.notes if note.text.startswith(DISTRUSTED))
    return next(distrust, "there is too little good echo")


def _why_no_velocity(volume: Volume, settings: EdrSettings) -> str | None:
    if volume.has("EDR_VELOCITY"):
        return None
    if not volume.has("VRADH"):
        return "the files have no velocity"
    if volume.instrument is Instrument.LIDAR and not any(map(follows_eddies, volume.sweeps)):
        return "the beams are too few and too steep"
    if not any(sees_inertial_range(sweep, settings) for sweep in volume.sweeps if sweep.has("VRADH")):
        return "the gates are too coarse to see the inertial range"
    return "there is too little good echo"


def _by_velocity(sweep: Sweep, profile: WindProfile | None, settings: EdrSettings) -> Intensity | None:
    if not follows_eddies(sweep) or not sweep.has("VRADDH") or not sees_inertial_range(sweep, settings):
        return None
    if not sweep.is_conical:
        return intensity_from_velocity(sweep, sweep.fields["VRADDH"], settings)
    cosine = np.cos(np.radians(gate_elevation_deg(sweep))).astype(np.float32)
    return intensity_from_velocity(sweep, departure_ms(sweep, profile) * cosine, settings)


def _compare(pairs: Sequence[tuple[Intensity, Intensity]]) -> tuple[EdrSources, float]:
    """The ratio of the two mean EDRs and their correlation, where both are gradable; and the larger mean."""
    both = [width.is_gradable & velocity.is_gradable for width, velocity in pairs]
    count = sum(map(np.count_nonzero, both))
    if count < MIN_COMPARED_GATES:
        return EdrSources(), 0.0
    by_width, by_velocity = zip(*pairs, strict=True)
    width = np.concatenate([estimate.edr[mask] for estimate, mask in zip(by_width, both, strict=True)])
    velocity = np.concatenate([estimate.edr[mask] for estimate, mask in zip(by_velocity, both, strict=True)])
    mean_width, mean_velocity = float(width.mean()), float(velocity.mean())
    correlation = float(np.corrcoef(width, velocity)[0, 1]) if min(width.std(), velocity.std()) > 0 else None
    sources = EdrSources(
        width_to_velocity_ratio=mean_width / max(mean_velocity, 1e-3),
        correlation=correlation,
        compared_gates=int(count),
    )
    return sources, max(mean_width, mean_velocity)


def _with_edr(sweep: Sweep, by_width: Intensity | None, by_velocity: Intensity | None, settings: EdrSettings) -> Sweep:
    by_width, by_velocity = without_fliers(sweep, by_width, by_velocity, settings)
    if by_width or by_velocity:
        distrust = DOUBT_FACTOR * doubt(sweep)
        by_width = by_width.doubted(distrust) if by_width else None
        by_velocity = by_velocity.doubted(distrust) if by_velocity else None
    best = combine(by_width, by_velocity) if by_width and by_velocity else by_width or by_velocity
    fields: dict[str, Floats] = {}
    for name, estimate in (("EDR_WIDTH", by_width), ("EDR_VELOCITY", by_velocity), ("EDR", best)):
        if estimate:
            edr, error = estimate.edr, estimate.edr_error
            gradable = without_strays(sweep, estimate.is_gradable) & (sweep.range_m >= MIN_RANGE_M)
            fields[name] = keep(edr, gradable)
            if name == "EDR":
                fields["EDR_ERROR"] = keep(error, gradable)
    return sweep.with_fields(**fields)
