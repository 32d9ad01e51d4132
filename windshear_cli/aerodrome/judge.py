"""The one way from evidence to verdicts: a pure function of a moment, the evidence up to it, and the moment before.

It knows no kind of sensor, no file and no clock. So the result does not depend on the order in which evidence
arrives, as long as each moment is judged again when its evidence or its memory changes.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from types import MappingProxyType

from windshear_cli.aerodrome.ageing import Threats, alert_threat, detected_threats, downdraught_threats
from windshear_cli.aerodrome.alerts import alert_expiry
from windshear_cli.aerodrome.corridors import Airspace
from windshear_cli.aerodrome.decision import CorridorCase, Testimony
from windshear_cli.aerodrome.disagreement import contradicted
from windshear_cli.aerodrome.downdraughts import Downdraught, remembered
from windshear_cli.aerodrome.evidence import Evidence, longest_life
from windshear_cli.aerodrome.findings import Shear
from windshear_cli.aerodrome.forecast import Outlook, WindShift
from windshear_cli.aerodrome.joint import analysed_together, current
from windshear_cli.aerodrome.sketch import WindSketch
from windshear_cli.aerodrome.sources import Source, sources_at
from windshear_cli.aerodrome.status import Reason
from windshear_cli.aerodrome.tracks import MAX_UNSEEN_S, Track, followed
from windshear_cli.aerodrome.verdict import Verdict
from windshear_cli.config import AlertSettings, Settings
from windshear_cli.sensors.measurement import Fault, MastWind

SHORTEST_FORECAST = timedelta(seconds=90)  # a look that finds a path clear outweighs a forecast for this long
NO_FAULTS: Mapping[str, Fault] = MappingProxyType({})


@dataclass(frozen=True, eq=False)
class Memory:
    """All that one moment hands to the next."""

    time: datetime | None = None
    sources: tuple[Source, ...] = ()
    tracks: tuple[Track, ...] = ()
    downdraughts: tuple[Downdraught, ...] = ()
    alerts: dict[str, tuple[Shear, ...]] = field(default_factory=dict)
    """Those that stand, by the corridor's name."""


@dataclass(frozen=True, eq=False)
class Situation:
    """The aerodrome at one moment."""

    time: datetime
    valid_until: datetime
    airspace: Airspace
    verdicts: list[Verdict]
    """In the order of the airspace's corridors."""
    features: list[Track]
    """The tracks and candidates that are thought to be there now."""
    wind: WindSketch | None
    wind_shift: WindShift | None
    masts: tuple[MastWind, ...]
    in_use: Mapping[str, Sequence[Evidence]]
    """Each sensor's evidence that speaks of the present, in order of time."""
    memory: Memory


def judge(
    time: datetime,
    evidence: Iterable[Evidence],
    before: Memory,
    airspace: Airspace,
    settings: Settings,
    faults: Mapping[str, Fault] = NO_FAULTS,
) -> Situation:
    """The situation at `time`. Evidence may come in any order, or twice; what is later than `time` is ignored.

    `faults` are those of sensors, by name, that no evidence can show, such as a file that cannot be read.
    """
    limits = settings.alerts
    distinct = {
        (each.time, each.sensor.name): each for each in evidence if time - longest_life(limits) <= each.time <= time
    }
    recent = [distinct[key] for key in sorted(distinct)]
    is_new = {each: before.time is None or each.time > before.time for each in recent}
    sources = sources_at(time, before.sources, [each for each in recent if _is_news(each, before)], faults, limits)
    recent = [each for each in recent if time < each.expiry(limits) and not sources[each.sensor.name].is_copy(each)]
    by_sensor = {name: [each for each in recent if each.sensor.name == name] for name in sources}
    in_use = {name: current(own, airspace) for name, own in by_sensor.items()}
    sources = _compared(sources, in_use, before, airspace)

    sound = [each for name, own in in_use.items() if not sources[name].fault for each in own]
    joint = analysed_together(sound, airspace, settings)
    testimony = [
        Testimony(each.findings, each.expiry(limits), sources[each.sensor.name].fault, each in in_use[each.sensor.name])
        for each in recent
        if each.findings and (is_new[each] or each in in_use[each.sensor.name])
    ]
    if joint:
        testimony.append(Testimony(joint.findings, min(each.expiry(limits) for each in sound), None, is_current=True))
    cases = [
        CorridorCase.of(corridor, index, testimony, before.alerts.get(corridor.name, ()), time, limits)
        for index, corridor in enumerate(airspace.corridors)
    ]

    tracks, downdraughts = _followed(before, [each for each in recent if is_new[each]], sources, time)
    seen = [each for own in in_use.values() for each in own]
    threats = Threats(
        [
            *downdraught_threats(downdraughts),
            *(threat for each in seen for threat in detected_threats(each.detections, each.time)),
            *(alert_threat(case.corridor, alert) for case in cases for alert in case.alerts),
        ]
    )
    features = [track for track in tracks if _is_present(track, time, limits)]
    outlook = Outlook(
        time, features, downdraughts, [own for name, own in by_sensor.items() if not sources[name].fault], limits
    )
    valid_until = max(
        [source.expiry for source in sources.values() if source.expiry > time]
        + [alert_expiry(alert, limits) for case in cases for alert in case.alerts],
        default=time + timedelta(seconds=limits.max_source_age_s),
    )
    verdicts = [case.verdict(threats, sources, valid_until) for case in cases]
    with_wind = [each for each in sound if each.measurement.observations.size]
    return Situation(
        time=time,
        valid_until=valid_until,
        airspace=airspace,
        verdicts=[_with_forecast(verdict, index, outlook, valid_until) for index, verdict in enumerate(verdicts)],
        features=features,
        wind=joint.sketch if joint else next((each.sketch for each in with_wind), None),
        wind_shift=outlook.wind_shift(),
        masts=tuple(mast for own in in_use.values() for each in own[-1:] for mast in each.measurement.masts),
        in_use=in_use,
        memory=Memory(
            time=time,
            sources=tuple(sources.values()),
            tracks=tuple(tracks),
            downdraughts=tuple(downdraughts),
            alerts={case.corridor.name: tuple(case.alerts) for case in cases if case.alerts},
        ),
    )


def _is_news(evidence: Evidence, before: Memory) -> bool:
    """Whether its sensor's health does not yet allow for it."""
    return all(evidence.time > source.time for source in before.sources if source.sensor.name == evidence.sensor.name)


def _compared(
    sources: Mapping[str, Source], in_use: Mapping[str, Sequence[Evidence]], before: Memory, airspace: Airspace
) -> dict[str, Source]:
    """With the faults that only a comparison shows."""
    fullest = {
        name: max(own, key=lambda each: each.measurement.observations.area_m2.sum())
        for name, own in in_use.items()
        if own and not sources[name].fault
    }
    were_sound = {source.sensor.name for source in before.sources if not source.fault}
    faults = contradicted(fullest, sources, were_sound, airspace.domain)
    return {name: replace(source, fault=faults.get(name, source.fault)) for name, source in sources.items()}


def _followed(
    before: Memory, new: Sequence[Evidence], sources: Mapping[str, Source], time: datetime
) -> tuple[list[Track], list[Downdraught]]:
    """A sensor in doubt may point anywhere, so it moves no track. What it sees aloft can only end a clear."""
    tracks, downdraughts = list(before.tracks), list(before.downdraughts)
    for each in new:
        downdraughts = remembered(downdraughts, each.time, each.detections)
        looked_low = any(finding.shears for finding in each.findings) and not each.measurement.coverage.is_in_situ
        if not sources[each.sensor.name].fault and (looked_low or each.detections.fronts or each.detections.outflows):
            tracks = followed(tracks, each.sensor.name, each.time, each.detections)
    tracks = [track for track in tracks if (time - track.last.time).total_seconds() <= MAX_UNSEEN_S]
    return tracks, [each for each in downdraughts if each.is_remembered_at(time)]


def _is_present(track: Track, time: datetime, limits: AlertSettings) -> bool:
    """A track is still shown after one low sweep has missed it."""
    return (time - track.last.time).total_seconds() <= limits.hold_s and track.misses <= int(track.is_confirmed)


def _with_forecast(verdict: Verdict, index: int, outlook: Outlook, valid_until: datetime) -> Verdict:
    """A clear ends when its forecast hazard is due, at the latest. `valid_until` is the product's."""
    expected = outlook.expected(verdict.corridor, index, verdict.status)
    if expected is None or verdict.status != "clear":
        return replace(verdict, expected=expected)
    due = max(outlook.time + timedelta(seconds=round(expected.due_s)), verdict.observed_at + SHORTEST_FORECAST)
    if due > outlook.time:
        return replace(verdict, valid_until=min(verdict.valid_until, due), expected=expected)
    lapsed = replace(verdict, reason=Reason.DISTURBANCE_SINCE, valid_until=valid_until)
    return _with_forecast(lapsed, index, outlook, valid_until)
