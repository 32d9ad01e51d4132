"""Evidence from small simulated volumes about the demo's aerodrome, and the judge's verdicts on it."""

from dataclasses import replace
from datetime import timedelta
from functools import cache

import numpy as np
from support import ROOT

from windshear_cli import Analysis, Findings, load_settings
from windshear_cli.aerodrome.corridors import Airspace
from windshear_cli.aerodrome.judge import Memory, judge
from windshear_cli.hazards import assess
from windshear_cli.io.write.odim import write_odim
from windshear_cli.moments import clean_volume
from windshear_cli.shear import fit_profile
from windshear_cli.simulate.radar import START, Radar, observe
from windshear_cli.simulate.scene import Scene
from windshear_cli.simulate.sequence import site_at
from windshear_cli.simulate.winds import Ambient, Microburst

SETTINGS = load_settings(ROOT / "configs/demo.toml")
AIRSPACE = Airspace.of(SETTINGS.aerodrome)
RADAR = Radar(elevations_deg=(0.7, 6.0), max_range_m=13_000.0, gate_m=250.0, nyquist_ms=30.0, beam_points=8)
SITES = {"near": site_at("near", 0), "south": site_at("south", 2000 - 6000j)}
ON_FINAL_M = 4000 - 600j  # of runway 27, from the near radar
BREEZE = Ambient(8, 250, gain_ms=3)


def at(minutes):
    return START + timedelta(minutes=minutes)


def falling(x, y, h):
    return 0.0, 0.0, -5.0


def scanned(radar, minute, outflow_ms=0, *, dbz=30.0, core_dbz=None, winds=(), sign=1, seed=None, **scanning):
    """Steady rain, perhaps with an outflow and a core of heavier rain on the final of runway 27."""

    def echo(x, y, h):
        core = -90 if core_dbz is None else core_dbz - 10 * (np.abs(x + 1j * y - ON_FINAL_M) / 1200) ** 2
        return np.maximum(np.full(x.shape, dbz), core)

    flow = BREEZE, falling, Microburst(ON_FINAL_M.real, ON_FINAL_M.imag, 1000, outflow_ms), *winds
    scan = replace(RADAR, site=SITES[radar], start=at(minute), **scanning)
    volume = observe(
        Scene(flow, echo), scan, np.random.default_rng(round(60 * minute) % 2**32 if seed is None else seed)
    )
    return volume.with_sweeps(sweep.with_fields(VRADH=sign * sweep.fields["VRADH"]) for sweep in volume.sweeps)


def assessed(volume, settings=SETTINGS):
    volume = clean_volume(volume)
    return assess(Analysis(volume, settings, findings=Findings(fit_profile(volume.sweeps))))


@cache
def evidence(*volume, **options):
    return assessed(scanned(*volume, **options)).sighting


def situations(*volumes, then=()):
    """At the time of each piece of evidence in turn, and `then` at these minutes."""
    pieces = [each for volume in volumes for each in volume]
    found, memory = [], Memory()
    for time in sorted({each.time for each in pieces} | set(map(at, then))):
        found.append(judge(time, pieces, memory, AIRSPACE, SETTINGS))
        memory = found[-1].memory
    return found


def final(situation, name="27A"):
    return next(verdict for verdict in situation.verdicts if verdict.corridor.name == name)


def statuses(*volumes, then=()):
    return [final(situation).status for situation in situations(*volumes, then=then)]


def write_volume(folder, radar, minute, *weather, **options):
    folder.mkdir(exist_ok=True)
    write_odim(path := folder / f"{radar}-{round(60 * minute)}.h5", scanned(radar, minute, *weather, **options))
    return path
