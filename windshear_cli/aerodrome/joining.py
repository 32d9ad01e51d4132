"""The verdict on each corridor from all the radars that are believed."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from windshear_cli.aerodrome.corridors import Airspace
from windshear_cli.aerodrome.finds import features_of
from windshear_cli.aerodrome.runways import RADARS_DISAGREE, SEVERITY, RunwayAlert, assess_corridor
from windshear_cli.aerodrome.sighting import Sighting, WindSketch
from windshear_cli.aerodrome.sources import Source
from windshear_cli.config import Settings
from windshear_cli.wind.field import wind_field

SIMULTANEOUS_S = 90.0  # a radar that scanned longer ago may simply not have seen a hazard yet
NO_FRESH_RADAR = "no radar has a fresh volume"


def joined_verdicts(
    sources: Sequence[Source], newest: Mapping[str, Sighting], airspace: Airspace, settings: Settings
) -> tuple[list[RunwayAlert], WindSketch | None]:
    """With the wind that they rest on; None if no radar is believed."""
    used = [newest[source.name] for source in sources if source.left_out is None]
    if not used:
        return _unbelieved([newest[source.name] for source in sources if source.is_disputed], airspace), None
    if len(used) == 1:
        return list(used[0].runways), used[0].wind

    field = wind_field([sighting.radar for sighting in used], airspace.domain)
    features = features_of([sighting.finds for sighting in used])
    recent = [sighting for sighting in used if (field.time - sighting.time).total_seconds() <= SIMULTANEOUS_S]
    verdicts = []
    for index, corridor in enumerate(airspace.corridors):
        verdict, own = assess_corridor(corridor, field, features, settings), [each.runways[index] for each in used]
        if len(recent) == 1:  # older data must not talk the only fresh radar out of an alert
            verdict = max(verdict, recent[0].runways[index], key=lambda alert: SEVERITY[alert.status])
        verdicts.append(
            replace(
                verdict,
                peak_edr=_largest([alert.peak_edr for alert in own]),
                vertical_shear_ms_per_30m=_largest([alert.vertical_shear_ms_per_30m for alert in own]),
            )
        )
    return verdicts, WindSketch.of(field)


def _unbelieved(disputed: Sequence[Sighting], airspace: Airspace) -> list[RunwayAlert]:
    """Nothing is clear. One of the disputed radars is right, so an alert of either is shown, as doubtful."""
    verdicts = []
    for index, corridor in enumerate(airspace.corridors):
        unseen = RunwayAlert(corridor, "not_observed", RADARS_DISAGREE if disputed else NO_FRESH_RADAR)
        worst = max([unseen, *(each.runways[index] for each in disputed)], key=lambda alert: SEVERITY[alert.status])
        verdicts.append(replace(worst, caveats=(*worst.caveats, RADARS_DISAGREE)) if worst.is_alert else worst)
    return verdicts


def _largest(values: Sequence[float | None]) -> float | None:
    return max((value for value in values if value is not None), default=None)
