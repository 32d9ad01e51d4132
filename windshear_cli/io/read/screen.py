"""Take out values that are no measurements: reserved codes, impossible values, and codes that nobody declared."""

from dataclasses import dataclass, field

import numpy as np

from windshear_cli.core.arrays import Floats, Ints, Mask, keep
from windshear_cli.core.volume import Note, Tally
from windshear_cli.io.read.stored import StoredMoment

MAX_VALUE = 800.0  # beyond any moment in its own unit: such a value is an empty-gate code, like −999
POSSIBLE = {
    "DBZH": (-90.0, 110.0),  # dBZ: below a cloud radar's noise, and above the nearest mountain
    "TH": (-90.0, 130.0),
    "VRADH": (-150.0, 150.0),  # m/s: faster than any tornado measured
    "WRADH": (-5.0, MAX_VALUE),  # noise makes an estimate a little negative; a wrong scale is judged by the cleaning
    "SNRH": (-150.0, 200.0),
    "SQIH": (-1.0, MAX_VALUE),  # some files give per cent
    "RHOHV": (-1.0, MAX_VALUE),
    "ZDR": (-60.0, 60.0),
    "PHIDP": (-400.0, MAX_VALUE),
    "KDP": (-150.0, 150.0),
    "LDR": (-90.0, 60.0),
}
WILD_RAY_SHARE = 0.2  # of a ray's values: with so many impossible, the possible ones are chance
MIN_WILD_GATES = 3  # fewer are spikes
MIN_CODE_SHARE = 0.1  # of the impossible values: one that comes so often is a code, and says nothing of its ray
MIN_LEVELS = 16  # a field with fewer distinct values has no histogram to judge by
MIN_PILE_GATES = 10  # in a ray: with fewer, a single ring of gates is a pile
PILE_RATIO = 20.0  # times the count of the next values; a real histogram is far smoother
PILE_NEIGHBOURS = 3  # the values that a pile is compared with
PILE_REACH = 1 / 3  # of a value's size: values further off are not its neighbours, even in 3-bit data
SCALE_END = 0.95  # of the Nyquist velocity or the packing range; an empty-gate code lies within two steps of it
FAST_MS = 25.0  # no scale need be known to doubt one exact speed above this
EMPTY_DBZ = (-10.0, 85.0)  # empty-gate codes of reflectivity lie outside this span
MIN_EMPTY_SHARE = 0.5  # of the gates declared empty: a code that stands for "no echo" is at least this common
ABRUPT_MS = 3.0  # the usual step at a pile's edge; a real extreme is approached smoothly
UNCENSORED_SHARE = 0.9  # of gates with a value: the empty ones may then hide at any value
MIN_FILL_SHARE = 0.05  # of the gates, for a code in the middle of the scale
NO_ECHO_AGREEMENT = 0.9  # of the gates without reflectivity that hold such a code


@dataclass
class Screening:
    """One moment of one sweep, changed in place."""

    name: str
    values: Floats
    notes: list[Note] = field(default_factory=list)
    set_aside: Tally = field(default_factory=Tally)
    wild_rays: Mask | None = None

    def drop(self, gates: Mask, why: str = "") -> None:
        if gates.any():
            self.set_aside += tally(self.values[gates])
            self.values[gates] = np.nan
            self.notes += [Note("warning", f"{self.name} {why}")] if why else []


def tally(values: Floats) -> Tally:
    """Of the values that a plain decoder would take for measurements."""
    return Tally.of(values[np.abs(values) <= MAX_VALUE])


def drop_declared(screening: Screening, stored: StoredMoment) -> None:
    """What the file itself says is no measurement. The values must still be in the file's unit."""
    values = screening.values
    for reserved in stored.reserved:
        screening.drop(np.isclose(values, reserved, rtol=1e-6, atol=1e-6))
    if stored.valid_range:
        low, high = stored.valid_range
        slack = 1e-6 * max((abs(end) for end in (low, high) if np.isfinite(end)), default=0)
        outside = (values < low - slack) | (values > high + slack)
        # A range that shuts out most of a varied field is in the wrong unit, or was left from another field.
        is_wrong = 2 * outside.sum() > np.isfinite(values).sum() and np.unique(values[outside]).size >= MIN_LEVELS
        if not is_wrong:
            screening.drop(outside, "has values outside its stated valid range; they are not used")


def drop_impossible(screening: Screening, moment: str) -> bool:
    """Returns whether there were any."""
    values, (low, high) = screening.values, POSSIBLE.get(moment, (-MAX_VALUE, MAX_VALUE))
    impossible = (values < low) | (values > high)
    if has_any := bool(impossible.any()):
        levels, counts = np.unique(values[impossible], return_counts=True)
        is_code = np.isin(values, levels[counts >= max(MIN_CODE_SHARE * counts.sum(), 2)])
        wild, filled = (impossible & ~is_code).sum(axis=1), (np.isfinite(values) & ~is_code).sum(axis=1)
        screening.wild_rays = (wild >= MIN_WILD_GATES) & (wild >= WILD_RAY_SHARE * filled)
        screening.drop(impossible | screening.wild_rays[:, None], "has impossible values; they are not used")
    if moment == "WRADH":
        values[values < 0] = np.nan
    return has_any


def drop_undeclared(screening: Screening, moment: str, scale_end: float, reflectivity: Floats | None) -> None:
    """Empty-gate codes that a converter left as values. `scale_end` is the size at which the moment's scale ends."""
    if moment not in ("DBZH", "TH", "VRADH", "WRADH"):
        return  # the rest are only used where these show echo, and a floor of SNR or SQI still says "weak"
    values = screening.values
    if values.shape[1] < MIN_PILE_GATES:
        return
    is_filled = np.isfinite(values)
    filled = np.count_nonzero(is_filled)
    # Reflectivity and width also pile up where the radar clips them, but then their empty gates are declared.
    least_pile = 0 if moment == "VRADH" else MIN_EMPTY_SHARE * (values.size - filled)
    if filled < least_pile or (least_pile and _count_at_ends(values) < least_pile):
        return
    levels, counts = np.unique(values[is_filled], return_counts=True)
    ends = _piles(levels[::-1], counts[::-1]) + ([] if moment == "WRADH" else _piles(levels, counts))
    is_varied = levels.size >= MIN_LEVELS
    if moment in ("DBZH", "TH"):
        codes = [level for level in ends if not EMPTY_DBZ[0] < level < EMPTY_DBZ[1]]
    else:
        end = SCALE_END * min(scale_end, FAST_MS)
        codes = [level for level in ends if abs(level) >= end or (is_varied and _is_abrupt(values, level))]
    if counts[np.isin(levels, codes)].sum() < least_pile:
        return
    if moment == "VRADH" and not codes and filled >= UNCENSORED_SHARE * values.size:
        codes = _fill_in_mid_scale(values, levels, counts, reflectivity)
    for code in codes:
        screening.drop(values == code, f"piles up at {code:.4g}, which is taken as an undeclared code for empty gates")


def _count_at_ends(values: Floats) -> int:
    """How many gates hold one of the two lowest or the two highest values. It is far quicker than a histogram."""
    lowest, highest = np.fmin.reduce(values, axis=None), np.fmax.reduce(values, axis=None)
    inner = keep(values, (values > lowest) & (values < highest))
    ends = lowest, np.fmin.reduce(inner, axis=None), np.fmax.reduce(inner, axis=None), highest
    return sum(int(np.count_nonzero(values == end)) for end in ends)


def _piles(levels: Floats, counts: Ints) -> list[float]:
    """Which of the two outermost values are far more common than those inside them. `levels` run inwards."""
    piles: list[float] = []
    inside = 2
    for place in reversed(range(min(levels.size, 2))):
        inside = inside if piles else place + 1
        neighbours = slice(inside, inside + PILE_NEIGHBOURS)
        is_near = np.abs(levels[neighbours] - levels[place]) <= PILE_REACH * abs(levels[place])
        if counts[place] > PILE_RATIO * counts[neighbours][is_near].max(initial=1):
            piles.append(float(levels[place]))
    return piles


def _is_abrupt(values: Floats, level: float) -> bool:
    """Whether the gates beside those with this value usually differ much from it."""
    is_level = values == level
    steps = np.concatenate([np.diff(values, axis=axis)[np.diff(is_level, axis=axis)] for axis in (0, 1)])
    steps = np.abs(steps[np.isfinite(steps)])
    return bool(steps.size and np.median(steps) >= ABRUPT_MS)


def _fill_in_mid_scale(values: Floats, levels: Floats, counts: Ints, reflectivity: Floats | None) -> list[float]:
    """The commonest velocity, if it is what empty gates were filled with: calm air, as a rule."""
    place = int(counts.argmax())
    level = float(levels[place])
    beside = np.r_[counts[max(place - 1, 0) : place], counts[place + 1 : place + 2]]
    if counts[place] < max(MIN_FILL_SHARE * values.size, PILE_RATIO * beside.max(initial=1)):
        return []
    if reflectivity is None:
        marks_no_echo = levels.size == 1 and level == 0
    else:
        in_no_echo = values[np.isnan(reflectivity) & np.isfinite(values)] == level
        marks_no_echo = in_no_echo.size >= MIN_FILL_SHARE * values.size and in_no_echo.mean() >= NO_ECHO_AGREEMENT
    return [level] if marks_no_echo or (levels.size >= MIN_LEVELS and _is_abrupt(values, level)) else []
