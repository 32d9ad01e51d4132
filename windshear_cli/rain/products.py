"""The order of the rain steps for a volume: screen, find the melting layer, correct and average, retrieve."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from windshear_cli.config import EdrSettings, GradeSettings
from windshear_cli.config.rain import RainSettings
from windshear_cli.core.arrays import Floats, keep
from windshear_cli.core.geometry import gate_elevation_deg, gate_height_m
from windshear_cli.core.rain_fields import RAIN_PRODUCTS, EchoClass, RainMethod
from windshear_cli.core.volume import Note, Volume
from windshear_cli.moments import usable_width
from windshear_cli.moments.echo import noise_dbz
from windshear_cli.rain import averages, melting, tables
from windshear_cli.rain.near_range import false_range_m
from windshear_cli.rain.phase import band_of
from windshear_cli.rain.retrieval import (
    MAX_RAIN_DBZ,
    MISFIT_ERRORS,
    beyond_rayleigh,
    rate_from_kdp,
    rate_from_z,
    retrieve,
)
from windshear_cli.rain.screen import screen
from windshear_cli.rain.signatures import canting_support, width_correlation
from windshear_cli.rain.summary import RainSummary, summarise, weigh_canting
from windshear_cli.rain.zdr_offset import zdr_offset
from windshear_cli.shear.profile import WindProfile
from windshear_cli.turbulence.broadening import shear_variances

STEP = "rain"
ROUND_HAIL_DBZ = 50.0  # rain this strong has a Zdr of about 2 dB
ROUND_HAIL_ZDR_DB = 1.0  # hail tumbles, and looks rounder than this
MIN_KDP_DEG_KM = 0.5  # less is mostly noise
MAX_KDP_ELEVATION_DEG = 45.0  # a steeper beam sees under half of Kdp and Zdr
RESONANT_DBZ = 30.0  # stronger rain may hold a few giant drops, whose resonance makes more Zdr than the model can
SPARSE_RAIN_DB = 35.0  # fewer drops than usual; a Zdr too high even for so few is that of insects or of a fault

__all__ = ["add_rain"]


def add_rain(
    volume: Volume,
    profile: WindProfile | None,
    settings: RainSettings | None = None,
    *,
    edr: EdrSettings | None = None,
    grades: GradeSettings | None = None,
) -> tuple[Volume, RainSummary]:
    """Add those of the fields in `RAIN_PRODUCTS` that the moments allow, and a note on what is missing.

    The volume should have its EDR already, unless it has no Doppler moment. `edr` is what that was made with, and
    `grades` says where moderate begins.
    """
    settings, moderate = settings or RainSettings(), (grades or GradeSettings()).edr_moderate_from
    sweeps = [sweep.without_fields(RAIN_PRODUCTS) for sweep in volume.sweeps]
    noise_level, altitude_m = noise_dbz(sweeps), volume.site.altitude_m
    near_m = false_range_m(sweeps)
    screened = [screen(sweep, noise_level, near_m, settings) for sweep in sweeps]
    with_zdr = [width_correlation(gates, gates.zdr_db, settings.signature_radius_m) for gates in screened]
    signs = list(map(melting.melting_signs, screened, with_zdr))
    layer = melting.find_melting_layer(signs, altitude_m)
    bounds_m = _melting_bounds_m(layer, settings, altitude_m)
    is_layer_known = layer is not None or settings.freezing_level_m is not None
    classes = [
        melting.phase_of_water(gates, sign, *bounds_m, is_layer_known)
        for gates, sign in zip(screened, signs, strict=True)
    ]
    screened = [
        melting.without_bright_ldr(gates, sign, bounds_m[0]) for gates, sign in zip(screened, signs, strict=True)
    ]
    means = [
        averages.average(gates, kinds == EchoClass.RAIN, settings)
        for gates, kinds in zip(screened, classes, strict=True)
    ]
    offset = zdr_offset(means)
    # A Zdr that looks miscalibrated is trusted less, which leans the retrieval on reflectivity.
    calibration_db = max(settings.zdr_error_db, offset.doubt_db if offset else 0)
    is_steep = list(map(averages.has_middle_elevations, sweeps))
    shear = shear_variances(sweeps, profile) if any(is_steep) else []

    done, supports = [], []
    for index, (gates, kinds, mean) in enumerate(zip(screened, classes, means, strict=True)):
        sweep, is_rain = gates.sweep, kinds == EchoClass.RAIN
        fall_ms = np.full(sweep.shape, np.nan, np.float32)
        if is_steep[index]:
            fall_ms = averages.fall_width_ms(
                gates, is_rain, shear[index], settings.window_radius_m, edr or EdrSettings()
            )
        fields = _retrieved(mean, kinds, fall_ms, calibration_db, altitude_m, settings)
        with_ldr = width_correlation(gates, gates.ldr_db, settings.signature_radius_m)
        supports.append(canting_support(with_zdr[index], with_ldr, fields["RAIN_CLASS"] <= EchoClass.LARGE_DROPS))
        fields |= {
            "RAIN_KDP": mean.kdp_deg_km,
            "RAIN_PIA": mean.pia_db,
            "RAIN_WIDTH_ZDR": with_zdr[index].value,
            "RAIN_WIDTH_LDR": with_ldr.value,
            "RAIN_EDR_SUPPORT": keep(supports[-1], sweep.values("EDR") >= moderate),
        }
        always = ("RAIN_CLASS", "RAIN_RATE", "RAIN_METHOD")
        done.append(sweep.with_fields(**{n: v for n, v in fields.items() if n in always or np.isfinite(v).any()}))

    volume, missing = volume.with_sweeps(done), _missing(volume)
    summary = replace(
        summarise(volume),
        missing=tuple(missing),
        apparent_zdr_offset_db=offset.median_db if offset and offset.is_plausible else None,
        melting_layer=layer,
        canting=weigh_canting(supports, [sweep.values("EDR") for sweep in done], moderate),
    )
    notes = list(_notes(missing, summary, settings))
    if near_m:
        text = (
            f"rain: ZDR and PHIDP cannot be those of rain in the first {near_m / 1000:.1f} km, and are not used there"
        )
        notes.append(Note("warning", f"{text}; reflectivity may be low there too", STEP))
    if offset and (advice := offset.advice(settings.zdr_offset_db, summary.gates_by_method["constrained_mu"] > 0)):
        notes.append(Note("warning", f"rain: {advice}", STEP))
    return volume.with_notes(notes), summary


def _melting_bounds_m(
    layer: melting.MeltingLayer | None, settings: RainSettings, altitude_m: float
) -> tuple[float, float]:
    if layer:
        return layer.bottom_m, layer.top_m
    freezing_m = melting.HIGHEST_FREEZING_M if settings.freezing_level_m is None else settings.freezing_level_m
    return freezing_m - altitude_m - melting.USUAL_DEPTH_M, freezing_m - altitude_m


def _retrieved(
    mean: averages.Averages,
    kinds: Floats,
    fall_ms: Floats,
    calibration_db: float,
    site_altitude_m: float,
    settings: RainSettings,
) -> dict[str, Floats]:
    """The fields of one sweep. The work is done on a list of the rain gates, which are often few."""
    sweep, is_rain = mean.sweep, kinds == EchoClass.RAIN

    def listed(values: Floats) -> Floats:
        return np.broadcast_to(values, sweep.shape)[is_rain]

    def spread(values: Floats) -> Floats:
        field = np.full(sweep.shape, np.nan, np.float32)
        field[is_rain] = values
        return field

    zh_dbz, zdr_db, kdp = listed(mean.zh_dbz), listed(mean.zdr_db), listed(mean.kdp_deg_km)
    elevation_deg, altitude_m = listed(gate_elevation_deg(sweep)), listed(gate_height_m(sweep) + site_altitude_m)
    is_level = np.abs(np.cos(np.radians(elevation_deg))) >= np.cos(np.radians(MAX_KDP_ELEVATION_DEG))
    is_hail = (zh_dbz >= MAX_RAIN_DBZ) | (is_level & (zh_dbz >= ROUND_HAIL_DBZ) & (zdr_db < ROUND_HAIL_ZDR_DB))
    zdr_error_db = np.hypot(listed(mean.zdr_error_db), calibration_db)
    most_zdr_db = tables.usual_zdr_db(zh_dbz + SPARSE_RAIN_DB) + MISFIT_ERRORS * zdr_error_db
    drops = retrieve(
        keep(zh_dbz, ~is_hail),
        keep(zdr_db, (zdr_db <= most_zdr_db) | (zh_dbz >= RESONANT_DBZ)),
        listed(fall_ms),
        listed(mean.ldr_db),
        elevation_deg=elevation_deg,
        altitude_m=altitude_m,
        zdr_error_db=zdr_error_db,
        fixed_mu=settings.mu,
        law=settings.z_r_law,
    )
    rate, method, kind = drops.rate_mm_h, drops.method, np.where(is_hail, EchoClass.HAIL, EchoClass.RAIN)
    if is_hail.any():
        rate[is_hail], method[is_hail] = rate_from_z(zh_dbz[is_hail], settings.z_r_law), RainMethod.Z_R
    if wavelength_m := sweep.acquisition.wavelength_m:
        kind[beyond_rayleigh(drops.d0_mm, drops.mu, wavelength_m)] = EchoClass.LARGE_DROPS
        by_kdp = (method == RainMethod.Z_R) & (zh_dbz >= averages.HEAVY_DBZ) & is_level & (kdp >= MIN_KDP_DEG_KM)
        rate[by_kdp] = rate_from_kdp(kdp[by_kdp], wavelength_m, elevation_deg[by_kdp], altitude_m[by_kdp])
        method[by_kdp] = RainMethod.KDP
    return {
        "RAIN_CLASS": np.where(is_rain, spread(kind), kinds),
        "RAIN_RATE": spread(rate),
        "RAIN_METHOD": spread(method),
        "RAIN_D0": spread(drops.d0_mm),
        "RAIN_MU": spread(drops.mu),
        "RAIN_N0": spread(drops.n0_db),
        "RAIN_CANTING": spread(drops.canting_deg),
    }


def _missing(volume: Volume) -> dict[str, str]:
    """Each input that the volume lacks, and what is lost with it."""
    if not (volume.has("DBZH") or volume.has("TH")):
        return {"DBZH": "every rain product"}
    costs = {
        "ZDR": "drop sizes",
        "RHOHV": "" if volume.has("LDR") else "melting layer",
        "PHIDP": "attenuation correction",
        "LDR": "canting spread",
    }
    missing = {name: cost for name, cost in costs.items() if not volume.has(name)}
    wavelengths = [sweep.acquisition.wavelength_m for sweep in volume.sweeps]
    if not any("QC_FLAGS" in sweep.fields and np.isfinite(usable_width(sweep)).any() for sweep in volume.sweeps):
        missing["usable WRADH"] = "correlation signatures"
    if not any(wavelengths):
        if volume.has("ZDR") or volume.has("PHIDP"):
            missing["wavelength"] = "Rayleigh test, attenuation correction" if volume.has("PHIDP") else "Rayleigh test"
    elif volume.has("PHIDP") and not any(map(band_of, wavelengths)):
        missing["S, C or X band wavelength"] = "attenuation correction"
    return missing


def _notes(missing: dict[str, str], summary: RainSummary, settings: RainSettings) -> Iterator[Note]:
    if "DBZH" in missing:
        yield Note("incomplete", "rain: the files have no reflectivity, so there is no rain product", STEP)
    elif missing:
        text = f"rain: the files have no {_either(list(missing))}"
        if lost := [cost for costs in missing.values() if costs for cost in costs.split(", ")]:
            text += f", so no {_either(lost)}"
        if "ZDR" in missing:
            text += f"; the rate is by the {settings.z_r_law} Z-R law"
        # Few radars measure LDR, and a warning on every volume would be noise.
        yield Note("assumption" if list(missing) == ["LDR"] else "incomplete", text, STEP)
    if not summary.melting_layer and settings.freezing_level_m is None and any(summary.gates_by_method.values()):
        text = "rain: no melting layer is seen, so snow would pass for rain; set rain.freezing_level_m"
        yield Note("assumption", text, STEP)


def _either(words: list[str]) -> str:
    return " or ".join(filter(None, [", ".join(words[:-1]), words[-1]]))
