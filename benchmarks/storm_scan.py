"""Scan a computed storm each minute with a radar on the aerodrome, `local`, and one 9 to 12 km away, `remote`."""

import numpy as np
import storm_radar as radars
from storm_grid import FIRST_MINUTE, random_offset_m, towards
from storm_radar import Radar
from storm_truth import config_text, draw_corridors, write_truth

REMOTE = Radar("remote", (0.5, 1.5, 3.5, 7.0), 1.0, 150.0, 140, 0.053, 32.0, is_dual_prf=True, snr_at_10_km_db=25.0)
LOCAL = Radar("local", (1.0, 3.0, 6.0, 15.0), 1.7, 100.0, 100, 0.032, 16.0, is_dual_prf=False, snr_at_10_km_db=10.0)
SHOWER_DBZ = 53
SHOWER_FALL_MS, LIGHT_RAIN_FALL_MS = 7, 5
CLUTTER_SHARE, CLUTTER_REACH_M = 0.004, 12_000


def scan_storm(flow_path, kind, seed, weather, folder):
    """In `wet` weather light rain falls everywhere; in `dry` there are only insects outside the shower.

    The flow is frozen during a volume. The truth is written last.
    """
    rng, stored, is_wet = np.random.default_rng([seed, *kind.encode()]), np.load(flow_path), weather == "wet"
    flow, centre_m = stored["flow"], random_offset_m(rng, 1500, 3000)
    sites_m = {REMOTE: centre_m + random_offset_m(rng, 9000, 12_000)}
    sites_m[LOCAL] = centre_m + 400 * towards(rng.uniform(0, 360))
    corridors, clutter = draw_corridors(centre_m, rng), {}
    for radar in sites_m:
        is_near = np.arange(radar.gates) * radar.gate_m < CLUTTER_REACH_M
        clutter[radar] = radars.clutter_about(rng.random((radars.RAYS, radar.gates)) < CLUTTER_SHARE * is_near)
    background = radars.background_z(flow.shape[2:], radars.light_rain_dbz if is_wet else radars.insects_dbz, rng)
    minutes = np.arange(FIRST_MINUTE, len(flow) + 1)
    for minute in minutes:
        u, v, w, rain = flow[minute - 1].astype("f4")
        shower = radars.shower_z(rain, SHOWER_DBZ)
        fall_ms = (SHOWER_FALL_MS * shower + LIGHT_RAIN_FALL_MS * background * is_wet) / (shower + background)
        fields = radars.scatterers(u, v, w, fall_ms, shower + background)
        for radar, site_m in sites_m.items():
            sweeps = [radars.observe(radar, site_m, tilt, fields, clutter[radar], rng) for tilt in radar.tilts_deg]
            radars.write_odim(folder / radar.name, radar, site_m, minute, sweeps)
    (folder / "aerodrome.toml").write_text(config_text(corridors))
    write_truth(folder / "truth.npz", flow, stored["ground"], minutes, corridors)
