"""The named contaminants of `simulate volume --with`."""

from collections.abc import Collection
from dataclasses import replace

from windshear_cli.simulate import faults, intruders
from windshear_cli.simulate.radar import Radar
from windshear_cli.simulate.returns import Fault, Intruder

INTRUDERS: dict[str, Intruder] = {
    "birds": intruders.birds,
    "ground-clutter": intruders.ground,
    "sea-clutter": intruders.sea,
    "faint-echo": intruders.faint_echo,
}
FAULTS: dict[str, Fault] = {"noise": faults.passed_noise, "wrong-folds": faults.wrong_folds}
CONTAMINANTS = (*INTRUDERS, *FAULTS)
SPLIT_BELOW_DEG = 1.6  # NEXRAD scans the elevations under this twice


def contaminated(radar: Radar, names: Collection[str], has_reflectivity: bool = True) -> Radar:
    """`radar` with these of `CONTAMINANTS`. The order of the names does not matter."""
    if unknown := set(names) - set(CONTAMINANTS):
        raise ValueError(f"{min(unknown)!r} is not one of {', '.join(CONTAMINANTS)}")
    chosen = [fault for name, fault in FAULTS.items() if name in names]
    return replace(
        radar,
        intruders=tuple(intruder for name, intruder in INTRUDERS.items() if name in names),
        faults=tuple(chosen if has_reflectivity else [*chosen, faults.doppler_only]),
    )


def with_split_cuts(radar: Radar) -> Radar:
    """`radar` scanning its low elevations once for reflectivity, and once more for velocity and width."""
    passes = [tilt for tilt in radar.elevations_deg for _ in range(2 if tilt < SPLIT_BELOW_DEG else 1)]
    return replace(radar, elevations_deg=tuple(passes), splits_cuts=True)
