"""The aerodrome at one time: a pure function of the radars' newest volumes and of what the time before left.

So the result does not depend on the order in which volumes arrive, as long as each time is redone when either changes.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime

from windshear_cli.aerodrome.corridors import Airspace
from windshear_cli.aerodrome.forecast import Expected, Outlook, WindShift
from windshear_cli.aerodrome.joining import joined_verdicts
from windshear_cli.aerodrome.sighting import Sighting, WindSketch
from windshear_cli.aerodrome.sources import Source, judged_sources
from windshear_cli.aerodrome.steady import Shown, steadied, unless_outdated
from windshear_cli.aerodrome.tracks import MAX_UNSEEN_S, Track, followed
from windshear_cli.aerodrome.warnings import Warnings, warnings_after
from windshear_cli.config import Settings


@dataclass(frozen=True, eq=False)
class Memory:
    """All that one time hands to the next. Corridors are keyed by name."""

    time: datetime | None = None
    sources: tuple[Source, ...] = ()
    tracks: tuple[Track, ...] = ()
    alerts: dict[str, Shown] = field(default_factory=dict)
    alerted_at: dict[str, datetime] = field(default_factory=dict)
    """The evidence for each recent alert, for as long as an older volume could still be in use."""
    changes_ms: dict[str, float] = field(default_factory=dict)
    warnings: Warnings = field(default_factory=Warnings)


@dataclass(frozen=True, eq=False)
class Situation:
    time: datetime
    airspace: Airspace
    runways: list[Shown]
    expected: list[Expected | None]
    """Both in the order of the airspace's corridors."""
    features: list[Track]
    """The tracks and candidates that are thought to be there now."""
    wind: WindSketch | None
    wind_shift: WindShift | None
    simulated: bool
    memory: Memory


def situation_at(
    time: datetime, newest: Mapping[str, Sighting], before: Memory, airspace: Airspace, settings: Settings
) -> Situation:
    """`newest` has each radar's last volume that began by `time`, under the radar's name."""
    limits = settings.alerts
    sources = judged_sources(time, newest, before.sources, airspace.domain, limits)
    used = {source.name: newest[source.name] for source in sources if source.left_out is None}
    verdicts, wind = joined_verdicts(time, sources, newest, airspace, settings)
    runways = [
        steadied(
            unless_outdated(now, before.alerted_at.get(corridor.name)), before.alerts.get(corridor.name), time, limits
        )
        for corridor, now in zip(airspace.corridors, verdicts, strict=True)
    ]
    alerts = {each.alert.corridor.name: each for each in runways if each.alert.is_alert}
    alerted_at = before.alerted_at | {name: each.observed_at for name, each in alerts.items()}

    tracks = [track for track in before.tracks if (time - track.last.time).total_seconds() <= MAX_UNSEEN_S]
    for name, sighting in used.items():
        if sighting.time == time:
            tracks = followed(tracks, name, time, sighting.finds)
    features = [track for track in tracks if _is_present(track, time, limits.hold_s)]
    outlook = Outlook(time, features, [core for each in used.values() for core in each.finds.cores], limits)
    since_s = (time - (before.time or time)).total_seconds()
    memory = Memory(
        time=time,
        sources=sources,
        tracks=tuple(tracks),
        alerts=alerts,
        alerted_at={
            name: at for name, at in alerted_at.items() if (time - at).total_seconds() <= limits.max_source_age_s
        },
        changes_ms={
            each.alert.corridor.name: abs(each.alert.measured_change_ms)
            for each in verdicts
            if each.alert.measured_change_ms is not None
        },
        warnings=warnings_after(before.warnings, airspace.domain.origin.name, time, runways, limits),
    )
    return Situation(
        time=time,
        airspace=airspace,
        runways=runways,
        expected=[
            outlook.expected(each.alert, before.changes_ms.get(each.alert.corridor.name), since_s) for each in runways
        ],
        features=features,
        wind=wind,
        wind_shift=outlook.wind_shift(),
        simulated=any(sighting.simulated for sighting in newest.values()),
        memory=memory,
    )


def _is_present(track: Track, time: datetime, hold_s: float) -> bool:
    """A track is still shown after one volume has missed it."""
    return (time - track.last.time).total_seconds() <= hold_s and track.misses <= int(track.is_confirmed)
