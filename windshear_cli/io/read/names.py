"""Which of a file's variables is which moment: the site's setting, then ODIM's name, CF's standard name, aliases."""

import re
from collections.abc import Mapping

from windshear_cli.core.errors import FormatError
from windshear_cli.core.fields import MOMENTS
from windshear_cli.core.volume import Note
from windshear_cli.io.read.stored import StoredMoment

TOWARDS_RADAR = "radial_velocity_of_scatterers_toward_instrument"

# In order of preference, in upper case. Measured values come before an operator's corrected ones.
ALIASES = {
    "DBZH": """DBZ DBZHC REFLECTIVITY REFLECTIVITY_HORIZONTAL REF Z ZH DZ CZ DBZ_F DBZHC_F CORRECTED_INTENSITY
        CORRECTED_REFLECTIVITY CORRECTED_REFLECTIVITY_HORIZONTAL DBZH_CLEAN DBZC""",
    "TH": """DBTH DBT T TOTAL_POWER TOTAL_POWER_HORIZONTAL UNFILTERED_REFLECTIVITY UNCORRECTED_INTENSITY
        REFLECTIVITY_HH_CLUT DBZ_TOT DBUZ UH UZH UZ ZT""",
    "VRADH": """VRAD VEL VELOCITY VELOCITY_HORIZONTAL VELH VEL_H VEL_HV V VH VR VE RADIAL_VELOCITY
        MEAN_DOPPLER_VELOCITY DOPPLER_VELOCITY VEL_F""",
    "WRADH": """WRAD WIDTH SPECTRUM_WIDTH SPECTRUM_WIDTH_HORIZONTAL SPECTRAL_WIDTH SPECTRUMWIDTH DOPPLER_SPECTRUM_WIDTH
        WIDTHH WIDTH_H WIDTH_HV W WH SW WIDTH_F CORRECTED_SPECTRUM_WIDTH""",
    "SNRH": "SNR SNRHC SIGNAL_TO_NOISE_RATIO SIGNAL_TO_NOISE_RATIO_HH SIGNAL_TO_NOISE_RATIO_COPOLAR_H SNR_F SNRHC_F",
    "SQIH": "SQI NCP NCPH NCP_H NORMALIZED_COHERENT_POWER NORM_COHERENT_POWER SIGNAL_QUALITY_INDEX SQ NC NCP_F",
    "RHOHV": """RHO RH CROSS_CORRELATION_RATIO COPOL_CORRELATION_COEFF COPOL_COEFF RHOHV_F URHOHV RHOHV_NNC
        UNCORRECTED_CROSS_CORRELATION_RATIO CORRECTED_CROSS_CORRELATION_RATIO""",
    "ZDR": "DIFFERENTIAL_REFLECTIVITY ZD DR ZDR_F UZDR ZDRM CORRECTED_DIFFERENTIAL_REFLECTIVITY ZDRC",
    "PHIDP": """PHI PH DP PSIDP DIFFERENTIAL_PHASE PHIDP_F UPHIDP UNCORRECTED_DIFFERENTIAL_PHASE
        UNFOLDED_DIFFERENTIAL_PHASE CORRECTED_DIFFERENTIAL_PHASE""",
    "KDP": "SPECIFIC_DIFFERENTIAL_PHASE KD KDP_F CORRECTED_SPECIFIC_DIFFERENTIAL_PHASE",
    "LDR": "LDRH LINEAR_DEPOLARIZATION_RATIO LINEAR_DEPOLARIZATION_RATIO_H LINEAR_POLARIZATION_RATIO LR LDR_F LDRH_F",
}
# Not quite the same quantity, so their use is reported.
STAND_INS = {
    "DBZH": "DBZV DBZVC ZV REFLECTIVITY_VERTICAL REFLECTIVITY_VV",
    "TH": "TV DBTV DBUZV UV UZV TOTAL_POWER_VERTICAL",
    "VRADH": """VRADV VV VEL_V VELOCITY_VERTICAL UVRADH UVH VU UVRADV VEL_RAW VRADDH VRADDV CORRECTED_VELOCITY
        DEALIASED_VELOCITY VELC VEL_CORR VEL_UNFOLD VF VT""",
    "WRADH": "WRADV WV WIDTH_V SPECTRUM_WIDTH_VERTICAL UWRADH UWH WU UWRADV WIDTH_RAW",
    "SNRH": "USNRHC SNRV SNRVC SIGNAL_TO_NOISE_RATIO_VV",
    "SQIH": "SQIV NCPV NCP_V",
    "LDR": "LDRV LINEAR_DEPOLARIZATION_RATIO_V",
}
# Beside those in the catalogue of fields; without `radar_` before them and `_h` after.
OTHER_STANDARD_NAMES = {
    "VRADH": TOWARDS_RADAR,
    "SNRH": "signal_noise_ratio",
    "SQIH": "signal_quality_index",
    "RHOHV": "correlation_coefficient_hv",
    "ZDR": "differential_reflectivity_hv",
    "LDR": "linear_depolarization_ratio",
}
NOT_MEASURED = re.compile("SIMULATED|TEXTURE")  # Py-ART gives such fields the standard name of their source
IRIS_NAME = re.compile(r"(?:DB_)?([A-Z]{3,})(?:2|8|16)?")  # DB_VEL2 is VEL in two bytes
TELLING_UNITS = {
    "VRADH": re.compile(r"m(eters?|etres?)?[ _.]?(/ ?s|s\^?-1|per[ _]second).*"),
    "DBZH": re.compile("dbz"),
}


def choose_names(stored: Mapping[str, StoredMoment], overrides: Mapping[str, str]) -> dict[str, str]:
    """The file's name for each moment that it has. An empty override leaves that moment out."""
    names = [name for name in sorted(stored, reverse=True) if name not in overrides.values()]
    free = {name.upper(): name for name in names if not NOT_MEASURED.search(name.upper())}
    for key in list(free):
        if _plain(key) not in free:
            free[_plain(key)] = free.pop(key)
    chosen = {moment: name for moment, name in overrides.items() if name in stored}
    wanted = [moment for moment in MOMENTS if moment not in overrides]
    listed = {name for moment in MOMENTS for name in f"{moment} {ALIASES[moment]} {STAND_INS.get(moment, '')}".split()}
    for moment in wanted:
        known = [moment, *ALIASES[moment].split()]
        declared = [key for key, name in sorted(free.items()) if _declares(stored[name], moment)]
        candidates = [
            moment,
            *(key for key in known if key in declared),
            *(key for key in declared if key not in listed),
            *known,
            *STAND_INS.get(moment, "").split(),
        ]
        if best := next((key for key in candidates if key in free), None):
            chosen[moment] = free.pop(best)
    return {moment: chosen[moment] for moment in MOMENTS if moment in chosen}


def _plain(name: str) -> str:
    found = IRIS_NAME.fullmatch(name.upper())
    return found[1] if found else name.upper()


def is_stand_in(name: str, moment: str) -> bool:
    return _plain(name) in STAND_INS.get(moment, "").split()


def _declares(stored: StoredMoment, moment: str) -> bool:
    name = stored.standard_name.removeprefix("radar_")
    standards = {MOMENTS[moment].standard_name, OTHER_STANDARD_NAMES.get(moment, "")} - {""}
    return not standards.isdisjoint({name, name.removesuffix("_h")})


def unknown_name_notes(
    stored: Mapping[str, StoredMoment], chosen: Mapping[str, str], overrides: Mapping[str, str]
) -> list[Note]:
    """For each unused variable that has the unit of a moment which is missing."""
    return [
        Note("warning", f"{name} is in {stored[name].units} but is not used; if it is {moment}, set site.field_names")
        for moment, units in TELLING_UNITS.items()
        if moment not in chosen and moment not in overrides
        for name in stored
        if name not in chosen.values() and units.fullmatch(stored[name].units.lower())
    ]


def speed_factor(stored: StoredMoment, nyquist_ms: float | None) -> tuple[float, str]:
    """What turns a stored velocity or width into m/s, positive away; and how it was stored, if not so."""
    units = stored.units.lower().replace(" ", "")
    sign, how = (-1.0, "positive towards the radar") if stored.standard_name.startswith(TOWARDS_RADAR) else (1.0, "")
    packed_to_one = stored.packing_limit is not None and 0.9 < stored.packing_limit < 1.1
    if packed_to_one or units in ("1", "unitless", "nyquist"):
        if nyquist_ms is None:
            raise FormatError("it is a fraction of the Nyquist velocity, which is unknown; set site.nyquist_ms")
        return sign * nyquist_ms, "a fraction of the Nyquist velocity"
    for prefixes, factor in ((("kt", "kn"), 1852 / 3600), (("km",), 1 / 3.6), (("cm",), 0.01)):
        if units.startswith(prefixes):
            return sign * factor, stored.units
    return sign, how
