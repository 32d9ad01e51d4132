"""The polar fields of the rain step, and the codes of those that hold categories."""

from enum import IntEnum

# Long name, units, and the step of 16-bit storage.
RAIN_PRODUCTS: dict[str, tuple[str, str, float]] = {
    "RAIN_CLASS": ("kind of echo", "1", 1.0),
    "RAIN_RATE": ("rain rate at the height of the beam", "mm h-1", 2**-6),
    "RAIN_METHOD": ("how the rain rate was retrieved", "1", 1.0),
    "RAIN_D0": ("median volume diameter of the drops", "mm", 2**-8),
    "RAIN_MU": ("shape term of the gamma drop sizes", "1", 2**-5),
    "RAIN_N0": ("intercept of the gamma drop sizes, relative to 1 m-3 mm-(1+mu)", "dB", 2**-4),
    "RAIN_CANTING": ("spread of the drops' canting angles", "degrees", 2**-4),
    "RAIN_KDP": ("specific differential phase, from PHIDP", "degrees km-1", 2**-7),
    "RAIN_PIA": ("two-way attenuation added to reflectivity", "dB", 2**-5),
    "RAIN_WIDTH_ZDR": ("local correlation of spectrum width with ZDR", "1", 2**-7),
    "RAIN_WIDTH_LDR": ("local correlation of spectrum width with LDR", "1", 2**-7),
    "RAIN_EDR_SUPPORT": ("signs of canting where EDR is moderate or worse", "1", 1.0),
}


class EchoClass(IntEnum):
    """The codes of `RAIN_CLASS`. The first three have a rain rate."""

    RAIN = 1
    LARGE_DROPS = 2
    """Rain whose drops are too large for Rayleigh scattering at this wavelength, so its sizes are less sure."""
    HAIL = 3
    MELTING = 4
    ICE = 5
    NOT_PRECIPITATION = 6


class RainMethod(IntEnum):
    """The codes of `RAIN_METHOD`."""

    Z_R = 1
    CONSTRAINED_MU = 2
    THREE_TERMS = 3
    KDP = 4


class CantingSupport(IntEnum):
    """The codes of `RAIN_EDR_SUPPORT`. The two signs are Zdr falling and Ldr rising with width."""

    UNTESTED = 0
    NO_SIGN = 1
    ONE_SIGN = 2
    BOTH_SIGNS = 3


RAIN_CATEGORIES: dict[str, type[IntEnum]] = {
    "RAIN_CLASS": EchoClass,
    "RAIN_METHOD": RainMethod,
    "RAIN_EDR_SUPPORT": CantingSupport,
}
