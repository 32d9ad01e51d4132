"""Which of a file's variables is which moment: the site's setting, then ODIM's name, CF's standard name, aliases."""

from collections.abc import Mapping

from windshear_cli.core.errors import FormatError
from windshear_cli.core.fields import MOMENTS
from windshear_cli.io.read.stored import StoredMoment

TOWARDS_RADAR = "radial_velocity_of_scatterers_toward_instrument"

# In order of preference, in upper case. Measured values come before an operator's corrected ones.
ALIASES = {
    "DBZH": "DBZ DBZHC REFLECTIVITY REF Z ZH DZ CZ CORRECTED_INTENSITY CORRECTED_REFLECTIVITY DBZH_CLEAN DBZC",
    "TH": "DBTH DBT T TOTAL_POWER UNFILTERED_REFLECTIVITY UNCORRECTED_INTENSITY REFLECTIVITY_HH_CLUT DBUZ UH UZH UZ ZT",
    "VRADH": "VRAD VEL VELOCITY VELH V VH VR VE RADIAL_VELOCITY MEAN_DOPPLER_VELOCITY DOPPLER_VELOCITY",
    "WRADH": "WRAD WIDTH SPECTRUM_WIDTH SPECTRAL_WIDTH SPECTRUMWIDTH WIDTHH W WH SW",
    "SNRH": "SNR SNRHC SIGNAL_TO_NOISE_RATIO SIGNAL_TO_NOISE_RATIO_COPOLAR_H",
    "SQIH": "SQI NCP NORMALIZED_COHERENT_POWER SQ NC",
    "RHOHV": "RHO RH CROSS_CORRELATION_RATIO COPOL_CORRELATION_COEFF URHOHV UNCORRECTED_CROSS_CORRELATION_RATIO",
    "ZDR": "DIFFERENTIAL_REFLECTIVITY ZD DR UZDR",
    "PHIDP": "PHI PH DP PSIDP DIFFERENTIAL_PHASE UPHIDP UNCORRECTED_DIFFERENTIAL_PHASE",
    "KDP": "SPECIFIC_DIFFERENTIAL_PHASE KD",
    "LDR": "LDRH LINEAR_DEPOLARIZATION_RATIO LR",
}
# Not quite the same quantity, so their use is reported.
STAND_INS = {
    "DBZH": "DBZV ZV",
    "TH": "TV DBTV DBUZV UV UZV",
    "VRADH": "VRADV VV UVRADH UVH VU UVRADV VRADDH VRADDV CORRECTED_VELOCITY VELC VF VT",
    "WRADH": "WRADV WV UWRADH UWH WU UWRADV",
    "SNRH": "USNRHC SNRV SNRVC",
    "SQIH": "SQIV",
}


def choose_names(stored: Mapping[str, StoredMoment], overrides: Mapping[str, str]) -> dict[str, str]:
    """The file's name for each moment that it has. An empty override leaves that moment out."""
    free = {name.upper(): name for name in sorted(stored, reverse=True) if name not in overrides.values()}
    chosen = {moment: name for moment, name in overrides.items() if name in stored}
    wanted = [moment for moment in MOMENTS if moment not in overrides]
    owner = {alias: moment for moment in MOMENTS for alias in (moment, *ALIASES[moment].split())}
    for moment in wanted:
        known = [moment, *ALIASES[moment].split()]
        declared = [key for key, name in sorted(free.items()) if _declares(stored[name], moment)]
        candidates = [
            moment,
            *(key for key in known if key in declared),
            *(key for key in declared if key not in owner and key not in STAND_INS.get(moment, "").split()),
            *known,
            *STAND_INS.get(moment, "").split(),
        ]
        if key := next((key for key in candidates if key in free), None):
            chosen[moment] = free.pop(key)
    return {moment: chosen[moment] for moment in MOMENTS if moment in chosen}


def _declares(stored: StoredMoment, moment: str) -> bool:
    standard = MOMENTS[moment].standard_name
    name = stored.standard_name.removeprefix("radar_")
    declared = {name, name.removesuffix("_h")}
    return bool(standard) and (standard in declared or (moment == "VRADH" and TOWARDS_RADAR in declared))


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
