"""Which radars are believed at one time. One that is old, frozen or at odds with the others is named and left out."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from itertools import combinations

import numpy as np

from windshear_cli.aerodrome.sighting import Sighting
from windshear_cli.config import AlertSettings
from windshear_cli.core.frames import Placement, component
from windshear_cli.wind.domain import Domain
from windshear_cli.wind.field import CHANGE_TIME_S

FORGET = timedelta(hours=6)  # a silent radar is named for this long
MIN_COMPARED = 30  # observations of one radar where the other has a wind
SITE_ERROR_MS = 1.5  # two sound radars differ by this, through their beams, clutter and clocks
MAX_MISFIT = 2.5  # the median of the differences over their errors; sound radars give under 1
REVERSED_GAIN = 1.0  # the mean square of those must fall by this, and by half, when the sign is reversed
SURE_FALL_MS = 3.0
CORE_SUPPORT = 0.5  # air that spreads from under a core of rain has the right sign
PAST_SUPPORT = 0.6  # for a radar that was believed last time
MIN_LEAD = 0.4  # of support, for one radar to be believed against another
TOO_OLD = "its newest volume is too old; it has stopped, or its clock has"
FROZEN = "it repeats its last volume"


@dataclass(frozen=True)
class Source:
    name: str
    time: datetime
    """Of its newest volume."""
    place_m: complex
    fingerprint: float
    """A sum over that volume's velocities."""
    unchanged_since: datetime
    """Earlier than `time` if it is frozen: real velocities never repeat."""
    interval_s: float | None = None
    """Between its last two volumes."""
    left_out: str | None = None
    """Why it is not used; None if it is."""
    is_disputed: bool = False
    """It contradicts another radar, and nothing tells which is wrong."""


def judged_sources(
    time: datetime, newest: Mapping[str, Sighting], before: tuple[Source, ...], domain: Domain, settings: AlertSettings
) -> tuple[Source, ...]:
    """From each radar's `newest` volume, and the sources of the time before. Sorted by name."""
    known = {source.name: source for source in before if time - source.time <= FORGET}
    were_believed = {name for name, source in known.items() if source.left_out is None}
    known |= {name: _source(name, sighting, known.get(name), domain) for name, sighting in newest.items()}
    faults = {
        name: TOO_OLD
        for name, source in known.items()
        if name not in newest or (time - source.time).total_seconds() > settings.max_source_age_s
    }
    frozen = {name for name, source in known.items() if source.unchanged_since < source.time and name not in faults}
    has_other = len(frozen) + len(faults) < len(known)
    for name in frozen:  # with nothing else to go by, its first copy counts for as long as any volume does
        if has_other or (time - known[name].unchanged_since).total_seconds() > settings.max_source_age_s:
            faults[name] = FROZEN
    fresh = {name: newest[name] for name in sorted(known.keys() - faults.keys())}
    contradicted, disputed = _contradicted(fresh, were_believed, domain)
    faults |= contradicted
    return tuple(
        replace(known[name], left_out=faults.get(name), is_disputed=name in disputed) for name in sorted(known)
    )


def _source(name: str, sighting: Sighting, before: Source | None, domain: Domain) -> Source:
    if before and before.time >= sighting.time:
        return before
    fingerprint = float(np.abs(sighting.radar.observations.speed_ms).sum())
    return Source(
        name=name,
        time=sighting.time,
        place_m=Placement.of(sighting.radar.site, on=domain.origin).origin_m,
        fingerprint=fingerprint,
        unchanged_since=before.unchanged_since if before and 0 < fingerprint == before.fingerprint else sighting.time,
        interval_s=(sighting.time - before.time).total_seconds() if before else None,
    )


def _contradicted(
    fresh: Mapping[str, Sighting], were_believed: set[str], domain: Domain
) -> tuple[dict[str, str], set[str]]:
    """Why each radar that loses a quarrel is left out, and those whose quarrel nothing settles."""
    quarrels = {
        (one, other): how
        for one, other in combinations(fresh, 2)
        if (how := _quarrel(fresh[one], fresh[other], domain))
    }
    support = {
        name: _sign_support(sighting) + PAST_SUPPORT * (name in were_believed) - sum(name in pair for pair in quarrels)
        for name, sighting in fresh.items()
    }
    faults, disputed = {}, set()
    for pair, how in quarrels.items():
        for name, other in (pair, pair[::-1]):
            if support[name] < support[other] + MIN_LEAD:
                faults[name] = f"{how} {other}"
                disputed |= {name} if support[name] > support[other] - MIN_LEAD else set()
    return faults, disputed


def _sign_support(sighting: Sighting) -> float:
    """Rain falls, and a downdraught spreads."""
    by_fall = float(np.clip(-(sighting.rain_rise_ms or 0) / SURE_FALL_MS, -1, 1))
    return by_fall + CORE_SUPPORT * any(outflow.has_core for outflow in sighting.finds.outflows)


def _quarrel(one: Sighting, other: Sighting, domain: Domain) -> str | None:
    """How each radar's velocities contradict the wind that the other gives alone, if they do."""
    pairs = _compared(one, other, domain), _compared(other, one, domain)
    if min(measured.size for measured, _ in pairs) < MIN_COMPARED:
        return None
    measured, expected = np.hstack(pairs)
    as_is, reversed_ = (float(np.mean((sign * measured - expected) ** 2)) for sign in (1, -1))
    if as_is - reversed_ >= max(REVERSED_GAIN, as_is / 2):
        return "its velocities have the opposite sign to those of"
    return "its winds contradict those of" if np.median(np.abs(measured - expected)) > MAX_MISFIT else None


def _compared(observer: Sighting, judge: Sighting, domain: Domain) -> np.ndarray:
    """The observer's velocities and what the judge's wind makes of them, both in units of the error between them."""
    blocks = observer.radar.observations
    if not blocks.size:
        return np.empty((2, 0))
    cell = domain.cell_of(blocks.place_m)
    wind_ms, error_ms = judge.wind.at(blocks.place_m, blocks.height_m)
    disturbed_ms = np.maximum(observer.radar.disturbance.rms_ms, judge.radar.disturbance.rms_ms)[cell]
    drift_ms = disturbed_ms * abs((observer.time - judge.time).total_seconds()) / CHANGE_TIME_S
    # The judge's error is mostly across its own beam; the sketch blurs a disturbance too.
    apart_ms = np.sqrt(error_ms**2 / 2 + blocks.bias_ms**2 + drift_ms**2 + (disturbed_ms / 2) ** 2 + SITE_ERROR_MS**2)
    is_shared = np.isfinite(judge.radar.view.measured_m[cell]) & (blocks.height_m <= judge.wind.height_m[-1])
    return (np.array([blocks.speed_ms, component(wind_ms, blocks.beam)]) / apart_ms)[:, is_shared]
