"""The verdict on each corridor from all the radars that are believed."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime

from windshear_cli.aerodrome.corridors import Airspace
from windshear_cli.aerodrome.finds import features_of
from windshear_cli.aerodrome.runways import RADARS_DISAGREE, RunwayAlert, assess_corridor
from windshear_cli.aerodrome.sighting import Sighting, WindSketch
from windshear_cli.aerodrome.sources import Source
from windshear_cli.aerodrome.status import SEVERITY
from windshear_cli.aerodrome.steady import Shown
from windshear_cli.config import Settings
from windshear_cli.wind.field import wind_field

NO_FRESH_RADAR = "no radar has a fresh volume"


def joined_verdicts(
    time: datetime, sources: Sequence[Source], newest: Mapping[str, Sighting], airspace: Airspace, settings: Settings
) -> tuple[list[Shown], WindSketch | None]:
    """With the wind that they rest on; None if no radar is believed."""
    used = [newest[source.name] for source in sources if source.left_out is None]
    if not used:
        disputed = [newest[source.name] for source in sources if source.is_disputed]
        return [Shown(verdict, time) for verdict in _unbelieved(disputed, airspace)], None
    if len(used) == 1:
        return [Shown(verdict, used[0].time) for verdict in used[0].runways], used[0].wind

    field = wind_field([sighting.radar for sighting in used], airspace.domain)
    features = features_of([sighting.finds for sighting in used])
    verdicts = [
        _beside_own(
            assess_corridor(corridor, field, features, settings),
            [Shown(sighting.runways[index], sighting.time) for sighting in used],
            settings.alerts.min_observed_share,
        )
        for index, corridor in enumerate(airspace.corridors)
    ]
    return verdicts, WindSketch.of(field)


def _beside_own(joint: RunwayAlert, own: Sequence[Shown], min_share: float) -> Shown:
    """The joint verdict, dated by the radars that saw the corridor. Older data never overrule the last of them."""
    witnesses = [each for each in own if each.alert.is_alert or each.alert.observed_share >= min_share]
    if witnesses:
        observed_at = max(each.observed_at for each in witnesses)
        last = [each.alert for each in witnesses if each.observed_at == observed_at]
        if len(last) == 1:
            joint = max(joint, last[0], key=lambda alert: SEVERITY[alert.status])
    else:  # it is pieced together, and as old as its oldest piece
        pieces = [each.observed_at for each in own if each.alert.observed_share]
        observed_at = min(pieces, default=max(each.observed_at for each in own))
    verdict = replace(
        joint,
        peak_edr=_largest([each.alert.peak_edr for each in own]),
        vertical_shear_ms_per_30m=_largest([each.alert.vertical_shear_ms_per_30m for each in own]),
    )
    return Shown(verdict, observed_at)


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
