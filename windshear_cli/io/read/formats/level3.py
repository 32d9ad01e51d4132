"""NEXRAD and TDWR Level III. A file is one moment of one tilt; those of a volume are read together, as its pieces."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

import numpy as np

from windshear_cli.core.arrays import Floats, wrap
from windshear_cli.core.errors import FormatError
from windshear_cli.core.volume import UNFOLDED_BY_RADAR
from windshear_cli.io.read import limits
from windshear_cli.io.read.formats.level3_message import (
    Message,
    Radials,
    check_size,
    check_whole,
    read_message,
    read_radials,
)
from windshear_cli.io.read.formats.level3_products import KINDS, Kind, kind_of, values_of
from windshear_cli.io.read.formats.nexrad_radars import TDWR, WSR_88D
from windshear_cli.io.read.stored import Decoded, StoredFile, StoredMoment, StoredSweep
from windshear_cli.io.read.vendor import NumberedPiece, UnusedProductError, left_out, on_gates

FOOT_M = 0.3048
SUPPLEMENTAL_BITS = 5  # the low bits of the delay mark a repeated low tilt; the rest count seconds
TURN_S = 20.0  # about what either radar takes for a low tilt
MAX_DELAY_S = 800.0  # from a volume's start to the end of a tilt: the most that the ICD allows
MAX_LOAN_S = 90.0  # a moment may come from another scan of the tilt this close in time, as TZL is to TV0


@dataclass(frozen=True, eq=False)
class _Product:
    message: Message
    kind: Kind
    radials: Radials
    values: Floats

    @property
    def elevation_deg(self) -> float:
        return int(self.message.description["elevation"]) / 10

    @property
    def scan(self) -> tuple[float, int, float]:
        """What the products of one turn of the antenna have in common."""
        return self.elevation_deg, int(self.message.description["cut_number"]), _stated_s(self.message)

    @property
    def rank(self) -> int:
        return list(KINDS).index(int(self.message.description["code"]))

    @property
    def range_m(self) -> Floats:
        return (self.radials.first_gate + 0.5 + np.arange(self.values.shape[1])) * self.kind.gate_m


def is_piece(head: bytes) -> bool:
    return True


@contextmanager
def open_file(path: Path) -> Iterator[StoredFile]:
    """Only the product's place in its volume. One that is not used has none."""
    message, unused = _message(path), ""
    try:
        kind_of(message)
        check_whole(message)
    except UnusedProductError as error:
        unused = str(error)
    start_s, description = _stated_s(message), message.description
    place = int(description["cut_number"]), int(description["code"])
    piece = NumberedPiece(start_s, start_s, place, volume_number=int(description["volume_number"]), unused=unused)
    yield replace(_radar(message), piece=piece)


@contextmanager
def open_pieces(paths: Sequence[tuple[str, Path]]) -> Iterator[StoredFile]:
    """From each file's name and its plain content, the last written last."""
    products, faults, refusals = list[_Product](), list[FormatError](), list[FormatError]()
    for name, path in reversed(paths):  # so that a product that was sent again wins a tie
        try:
            products.append(_product(_message(path)))
        except FormatError as error:
            refusals.append(error)
            faults += [] if isinstance(error, UnusedProductError) else [left_out(name, error)]
        limits.check_values(sum(product.values.size for product in products))
    if not products:
        raise refusals[0]
    leads = _leads(products)
    limits.check_volume([lead.values.shape for lead in leads])
    yield replace(
        _radar(products[0].message),
        sweeps=tuple(_sweep(lead, products) for lead in leads),
        nominal_time=datetime.fromtimestamp(min(_stated_s(product.message) for product in products), UTC),
        faults=faults,
        is_unfinished=not any(lead.kind.moment == "VRADH" for lead in leads),  # reflectivity is sent first
    )


def _message(path: Path) -> Message:
    check_size(path.stat().st_size)
    return read_message(path.read_bytes())


def _product(message: Message) -> _Product:
    kind = kind_of(message)
    check_whole(message)
    radials = read_radials(message)
    return _Product(message, kind, radials, values_of(message, radials))


def _radar(message: Message) -> StoredFile:
    latitude, longitude, feet = (int(message.description[name]) for name in ("latitude", "longitude", "altitude_ft"))
    return StoredFile(message.radar, latitude / 1000, longitude / 1000, feet * FOOT_M, ())


def _stated_s(message: Message) -> float:
    """The start of the volume, or of the low tilt if that has been repeated since."""
    return (int(message.description["day"]) - 1) * 86400.0 + int(message.description["seconds"])


def _scanned_s(message: Message) -> float:
    """When the tilt began: a turn before its last ray, or in older products and a TDWR's, before it was made."""
    stated_s, description = _stated_s(message), message.description
    delay_s, is_repeated = divmod(int(description["delay"]), 1 << SUPPLEMENTAL_BITS)
    if is_repeated:
        return stated_s
    made_s = (int(description["made_day"]) - 1) * 86400.0 + int(description["made_seconds"])
    ended_s = delay_s or made_s - stated_s
    return stated_s + (ended_s - TURN_S if TURN_S < ended_s <= MAX_DELAY_S else 0.0)


def _leads(products: Sequence[_Product]) -> list[_Product]:
    """For each sweep, the product whose rays and gates it has: the velocity, at every tilt that has one."""
    with_velocity = {product.elevation_deg for product in products if product.kind.moment == "VRADH"}
    best: dict[tuple[float, int, float], _Product] = {}
    for product in sorted(products, key=lambda product: product.rank):
        if product.kind.moment == "VRADH" or product.elevation_deg not in with_velocity:
            best.setdefault(product.scan, product)
    return [best[scan] for scan in sorted(best)]


def _sweep(lead: _Product, products: Sequence[_Product]) -> StoredSweep:
    elevation_deg, cut_number, stated_s = lead.scan
    chosen = {lead.kind.moment: lead}
    for other in sorted(
        products, key=lambda one: (abs(one.scan[2] - stated_s), abs(one.scan[1] - cut_number), one.rank)
    ):
        if other.elevation_deg == elevation_deg and abs(other.scan[2] - stated_s) <= MAX_LOAN_S:
            chosen.setdefault(other.kind.moment, other)
    rays = lead.radials.azimuth_deg.size
    radar = TDWR if lead.kind.is_tdwr else WSR_88D
    return StoredSweep(
        azimuth_deg=lead.radials.azimuth_deg,
        elevation_deg=np.full(rays, elevation_deg),
        time_s=np.full(rays, _scanned_s(lead.message)),
        range_m=lead.range_m,
        moments={moment: StoredMoment(partial(_on_sweep, product, lead)) for moment, product in chosen.items()},
        acquisition=replace(radar, nyquist_source=UNFOLDED_BY_RADAR),
        fixed_angle_deg=elevation_deg,
        scan_index=cut_number,
    )


def _on_sweep(product: _Product, lead: _Product) -> Decoded:
    """Each gate of the lead takes the value of the ray and gate in which it lies."""
    if product is lead:
        return Decoded(product.values)
    order = np.argsort(product.radials.azimuth_deg)
    own_deg, wanted_deg = product.radials.azimuth_deg[order], lead.radials.azimuth_deg
    either = (np.searchsorted(own_deg, wanted_deg) - np.array([[1], [0]])) % order.size
    off_deg = np.abs(wrap(own_deg[either] - wanted_deg, 180))
    rays = order[np.where(off_deg[0] <= off_deg[1], *either)]
    values = on_gates(product.values, product.range_m[0], product.kind.gate_m, lead.range_m, np.nan)[rays]
    values[off_deg.min(axis=0) > product.radials.width_deg[rays]] = np.nan
    return Decoded(values)
