"""What every table of settings is built from."""

from typing import Annotated

from msgspec import Meta, Struct

Fraction = Annotated[float, Meta(ge=0, le=1)]
Latitude = Annotated[float, Meta(ge=-90, le=90)]
Longitude = Annotated[float, Meta(ge=-180, le=180)]
Altitude = Annotated[float, Meta(ge=-500, le=9000)]
Speed = Annotated[float, Meta(ge=0, le=200)]
Decibels = Annotated[float, Meta(ge=-100, le=100)]
Radius = Annotated[float, Meta(ge=50, le=10_000)]


class Section(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """One table of the config file."""
