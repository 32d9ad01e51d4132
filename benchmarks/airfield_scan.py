"""Observe a computed storm with what ordinary airports have.

network/         A national C-band radar 20 to 30 km away and 40 to 120 m up, with a volume every five minutes.
network_late/    The same radar on a schedule two minutes later.
lidar/           A scanning Doppler lidar on the aerodrome, each minute.
anemometers.csv  The 10 m wind at each threshold, each minute. One vane is 90° out, one sensor sticks, one drops out,
                 and one spikes.
"""

import airfield_lidar as lidar
import numpy as np
import storm_radar as radars
from scipy import ndimage
from storm_grid import FIRST_MINUTE, HEIGHT_M, ROUGHNESS_M, position, random_offset_m, sample, towards
from storm_truth import config_text, draw_corridors, write_truth

BACKGROUNDS = {
    "rain": radars.light_rain_dbz,
    "virga": radars.insects_dbz,
    "insects": radars.insects_dbz,
    "cold": lambda height_m: -45 + 0 * height_m,
}
HEAVY_SHOWER_DBZ, VIRGA_DBZ, FALL_MS = 53, 23, 6
SCHEDULES = {0: "network", 2: "network_late"}  # by the minute of five
MAST_M, MAST_OFFSET_M = 10.0, 300 + 120j  # past the threshold, and to the left
KNOTS_PER_MS = 1.94384


def radar_fields(air, background, weather):
    """Also the reflectivity of the drops alone, which is what dims a lidar."""
    u, v, w, rain = air.astype("f4")
    shower = radars.shower_z(rain, HEAVY_SHOWER_DBZ if weather == "rain" else VIRGA_DBZ)
    drops = shower + background * (weather == "rain")
    return (u, v, w, FALL_MS * drops / (shower + background), shower + background), drops


def anemometer_lines(names, minutes, lowest_ms, rng):
    """`lowest_ms` is the wind of the flow's lowest level, as (minute, mast)."""
    gain = np.log(MAST_M / ROUGHNESS_M) / np.log(HEIGHT_M[0] / ROUGHNESS_M)
    siting = 1 + 0.05 * rng.standard_normal(len(names))
    winds_ms = lowest_ms * gain * siting + 0.4 * (rng.standard_normal((*lowest_ms.shape, 2)) @ [1, 1j])
    turned, stuck, silent, spiky = rng.choice(len(names), 4, replace=False)
    winds_ms[:, turned] *= 1j
    winds_ms[:, stuck] = winds_ms[0, stuck]
    winds_ms[6:, silent] = np.nan
    winds_ms[3::5, spiky] = 45 * np.exp(1j * np.angle(winds_ms[3::5, spiky]))
    yield "time,station,direction_deg,speed_kt\n"
    for minute, row in zip(minutes, winds_ms, strict=True):
        for name, wind_ms in zip(names, row, strict=True):
            from_deg = np.degrees(np.arctan2(-wind_ms.real, -wind_ms.imag)) % 360
            reading = "," if np.isnan(wind_ms) else f"{from_deg:.0f},{abs(wind_ms) * KNOTS_PER_MS:.1f}"
            yield f"2026-06-01T12:{minute:02d}:00Z,{name},{reading}\n"


def write_masts(folder, flow, minutes, corridors, rng):
    masts_m = {
        f"TDZ{each.designator}": each.threshold_m + towards(each.heading_deg) * MAST_OFFSET_M for each in corridors
    }
    config, place_m = config_text(corridors), np.array(list(masts_m.values()))
    for name, mast_m in masts_m.items():
        latitude_deg, longitude_deg = position(mast_m)
        config += f'\n[[aerodrome.anemometers]]\nname = "{name}"\n'
        config += f"lat = {latitude_deg:.6f}\nlon = {longitude_deg:.6f}\nheight_m = {MAST_M}\n"
    (folder / "with_anemometers.toml").write_text(config)
    u, v = np.array(
        [[sample(q.astype("f4"), place_m, 0.0) for q in flow[minute - 1, :2]] for minute in minutes]
    ).swapaxes(0, 1)
    (folder / "anemometers.csv").write_text("".join(anemometer_lines(list(masts_m), minutes, u + 1j * v, rng)))


def scan_airfield(flow_path, kind, seed, weather, folder):
    """`weather` is light `rain` with a heavy shower, `virga` among insects, `insects` alone, or `cold` with no echo.

    The truth is written last.
    """
    rng, stored = np.random.default_rng([seed, *kind.encode(), 1]), np.load(flow_path)
    flow, ground_m = stored["flow"], stored["ground"]
    centre_m = random_offset_m(rng, 0, 600) if ground_m.any() else random_offset_m(rng, 1500, 3000)
    tilts_deg, mast_m = (0.5, 1.2, 2.2, 4.0), rng.uniform(40, 120)
    radar = radars.Radar("network", tilts_deg, 1.0, 250.0, 170, 0.053, 32.0, True, 25.0, mast_m, sweep_s=25)
    radar_m, lidar_m = centre_m + random_offset_m(rng, 20e3, 30e3), centre_m + 400 * towards(rng.uniform(0, 360))
    corridors = draw_corridors(centre_m, rng)
    clutter = radars.clutter_about(rng.random((radars.RAYS, radar.gates)) < 0.003)
    is_obstructed = ndimage.binary_dilation(rng.random(lidar.AZIMUTH_DEG.size) < 0.025)
    obstacle_m = np.where(is_obstructed, rng.uniform(400, 2500), np.inf)
    background = radars.background_z(flow.shape[2:], BACKGROUNDS[weather], rng)
    minutes = np.arange(FIRST_MINUTE, len(flow) + 1)
    for minute in minutes:
        now, drops = radar_fields(flow[minute - 1], background, weather)
        if schedule := SCHEDULES.get((minute - FIRST_MINUTE) % 5):  # its upper two sweeps see the next minute
            later, _ = radar_fields(flow[min(minute, len(flow) - 1)], background, weather)
            fields = radars.scatterers(*now), radars.scatterers(*later)
            sweeps = [
                radars.observe(radar, radar_m, tilt, fields[n // 2], clutter, rng) for n, tilt in enumerate(tilts_deg)
            ]
            radars.write_odim(folder / schedule, radar, radar_m, minute, sweeps)
        sweeps = [lidar.observe(lidar_m, tilt, now[:3], drops, ground_m, obstacle_m, rng) for tilt in lidar.TILTS_DEG]
        lidar.write_cfradial(folder / "lidar", lidar_m, minute, sweeps)
    write_masts(folder, flow, minutes, corridors, rng)
    (folder / "aerodrome.toml").write_text(config_text(corridors))
    write_truth(folder / "truth.npz", flow, ground_m, minutes, corridors)
