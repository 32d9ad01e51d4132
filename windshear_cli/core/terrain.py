"""A sweep that follows the terrain, as the plain cones that it is made of."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from windshear_cli.core.arrays import Ints, Mask
from windshear_cli.core.geometry import LEVEL_SPAN_DEG, follows_terrain
from windshear_cli.core.volume import Sweep


def rays_by_level(sweep: Sweep, span_deg: float = LEVEL_SPAN_DEG) -> list[Mask]:
    """The rays in each band of elevation, the lowest first. A plain sweep has one band."""
    left = np.ones(sweep.shape[0], bool)
    if not follows_terrain(sweep):
        return [left]
    bands = []
    while left.any():
        bands.append(left & (sweep.elevation_deg < sweep.elevation_deg[left].min() + span_deg))
        left = left & ~bands[-1]
    return bands


def level_cone(sweep: Sweep, rays: Mask) -> Sweep:
    """A cone at the usual elevation of these rays. It keeps the sweep's shape: the other rays are not scanned."""
    if rays.all() and not follows_terrain(sweep):
        return sweep
    tilt_deg = float(np.median(sweep.elevation_deg[rays]))
    fields = {
        name: np.where(rays[:, None], values, values.dtype.type(np.nan if values.dtype.kind == "f" else 0))
        for name, values in sweep.fields.items()
    }
    fields["NOT_SCANNED"] = (sweep.not_scanned | ~rays[:, None]).astype(np.uint16)
    return replace(sweep, fixed_angle_deg=tilt_deg, elevation_deg=np.full(rays.size, tilt_deg), fields=fields)


def level_cones(sweep: Sweep) -> list[Sweep]:
    """The lowest first; a plain sweep is its own only one."""
    return [level_cone(sweep, rays) for rays in rays_by_level(sweep)]


def with_fields_of_levels(sweep: Sweep, cones: Sequence[Sweep]) -> Sweep:
    """Add the new fields of its `level_cones`, which may have been trimmed: each ray's from the cone that holds it."""
    if not follows_terrain(sweep):
        return sweep.with_fields_of(cones[0])
    whole = [sweep.with_fields_of(cone.without_fields(["NOT_SCANNED"])) for cone in cones]
    level: Ints = np.argmax(rays_by_level(sweep), axis=0)
    names = sorted({name for cone in whole for name in cone.fields} - sweep.fields.keys())
    every_ray = np.arange(level.size)
    return sweep.with_fields(
        **{name: np.stack([cone.values(name) for cone in whole])[level, every_ray] for name in names}
    )
