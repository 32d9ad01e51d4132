"""Plan views: a field on a sweep, or the grades of a layer. Axes are in km from the radar."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import Circle, Patch
from matplotlib.ticker import MaxNLocator

from windshear_cli.config import GradeSettings
from windshear_cli.core.arrays import Floats, Ints
from windshear_cli.core.geometry import (
    EFFECTIVE_EARTH_RADIUS_M,
    gate_height_m,
    nearest_gate,
    nearest_ray,
    slant_range_m,
)
from windshear_cli.core.volume import Instrument, Sweep
from windshear_cli.display.scales import Scale
from windshear_cli.display.style import GRADE_COLOURS, GRADE_HATCHES, HATCH_COLOUR, INK, grade_image
from windshear_cli.hazards.grades import Grade, Hazard
from windshear_cli.hazards.grid import Grid
from windshear_cli.moments.echo import reflectivity_dbz

HATCH_PX = 5
SERIES_MARGIN = 1.3  # times the range of the last velocity, to show where the signal ends


@dataclass(frozen=True)
class View:
    """A square of the map."""

    half_m: float
    x_m: float = 0.0
    y_m: float = 0.0

    @property
    def extent_km(self) -> tuple[float, float, float, float]:
        x, y, half = self.x_m / 1000, self.y_m / 1000, self.half_m / 1000
        return x - half, x + half, y - half, y + half

    def cells(self, grid: Grid) -> tuple[Ints, Ints]:
        """The rows and columns in view."""
        rows, columns = (
            np.flatnonzero(np.abs(grid.axis_m - centre) < self.half_m + grid.cell_m) for centre in (self.y_m, self.x_m)
        )
        return rows, columns


def is_series(sweep: Sweep) -> bool:
    """Whether it is a lidar's beams that map no surface, and are drawn by ray and range."""
    return sweep.is_lidar and not sweep.is_scan


def _draw_series(axes: Axes, sweep: Sweep, values: Floats, scale: Scale) -> None:
    has_velocity = np.isfinite(sweep.values("VRADDH"))
    reach_m = SERIES_MARGIN * sweep.range_m[has_velocity.any(axis=0)].max(initial=0)
    gates = sweep.within(reach_m or np.inf).shape[1]
    reasons = np.where(has_velocity, Grade.NO_ESTIMATE, Grade.NO_ECHO)
    ray, gate = (
        ((np.arange(round(pixels)) + 0.5) / round(pixels) * count).astype(int)
        for count, pixels in ((sweep.shape[0], axes.bbox.width), (gates, axes.bbox.height))
    )
    near_km, far_km = (sweep.range_m[[0, gates - 1]] + np.array([-0.5, 0.5]) * sweep.gate_m) / 1000
    axes.imshow(
        _coloured(values[ray, gate[:, None]], reasons[ray, gate[:, None]], scale),
        extent=(0.5, sweep.shape[0] + 0.5, near_km, far_km),
        origin="lower",
        interpolation="nearest",
        aspect="auto",
    )
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
    axes.tick_params(labelsize=8)
    axes.set_ylabel(f"km along the beam, by ray over {np.ptp(sweep.time_s):.0f} s", fontsize=8, labelpad=1)


def draw_sweep(axes: Axes, sweep: Sweep, values: Floats, scale: Scale, view: View) -> None:
    """A conical sweep from above, or an RHI from the side. Empty gates are grey, and darker if not scanned."""
    if is_series(sweep):
        _draw_series(axes, sweep, values, scale)
        return
    if sweep.is_conical:
        extent = view.extent_km
    else:
        reach_km = min(sweep.range_m[-1], 2 * view.half_m) / 1000
        top_km = np.clip(gate_height_m(sweep)[:, sweep.range_m <= 1000 * reach_km].max(initial=0) / 1000, 1, 12)
        extent = (-reach_km if sweep.elevation_deg.max() > 90 else 0, reach_km, 0, top_km)
    x, y = (
        1000 * np.linspace(extent[i], extent[i + 1], 2 * round(pixels) + 1)[1::2]
        for i, pixels in ((0, axes.bbox.width), (2, axes.bbox.height))
    )
    x, y = x[None, :], y[:, None]
    if sweep.is_conical:
        angle, range_m = np.arctan2(x, y), slant_range_m(np.hypot(x, y), sweep.tilt_deg)
    else:
        y = y - x**2 / (2 * EFFECTIVE_EARTH_RADIUS_M)
        angle, range_m = np.arctan2(y, x), np.hypot(x, y)
    ray, gate = nearest_ray(sweep, np.degrees(angle)), nearest_gate(sweep, range_m)
    unscanned = (ray < 0) | (gate < 0) | sweep.not_scanned[ray, gate]
    shown = np.where(unscanned, np.nan, values[ray, gate])
    echo = sweep.values("VRADDH") if sweep.is_lidar else reflectivity_dbz(sweep)
    reasons = np.where(np.isfinite(echo)[ray, gate], Grade.NO_ESTIMATE, Grade.NO_ECHO)
    image = _coloured(shown, np.where(unscanned, Grade.NOT_SCANNED, reasons), scale)
    axes.imshow(
        image, extent=extent, origin="lower", interpolation="nearest", aspect="equal" if sweep.is_conical else "auto"
    )
    if sweep.is_conical:
        frame(axes, view)
    else:
        axes.locator_params("x", nbins=6, steps=[1, 2, 5, 10], prune="upper")  # the next panel's scale begins there
        axes.tick_params(labelsize=8)
        axes.set_ylabel("km above the antenna, by km along the ground", fontsize=8, labelpad=1)


def _coloured(values: Floats, reasons: np.ndarray, scale: Scale) -> np.ndarray:
    """RGB bytes, with the grey of its reason wherever there is no value."""
    image = scale.colormap(np.nan_to_num((values - scale.low) / (scale.high - scale.low)), bytes=True)[..., :3]
    empty = np.isnan(values)
    image[empty] = grade_image(reasons[empty])
    return _hatched(image, empty & (reasons == Grade.NO_ESTIMATE))


def _hatched(image: np.ndarray, mask: np.ndarray) -> np.ndarray:
    is_stripe = np.subtract.outer(*map(np.arange, mask.shape)) % HATCH_PX == 0
    image[mask & is_stripe] = list(bytes.fromhex(HATCH_COLOUR[1:]))
    return image


def draw_cells(axes: Axes, grid: Grid, values: Floats, grades: np.ndarray, scale: Scale, view: View) -> None:
    edge_km = (grid.axis_m[-1] + grid.cell_m / 2) / 1000
    axes.set_facecolor(GRADE_COLOURS[Grade.NOT_SCANNED])
    axes.imshow(
        _coloured(values, grades, scale),
        extent=(-edge_km, edge_km, -edge_km, edge_km),
        origin="lower",
        interpolation="nearest",
    )
    frame(axes, view)


def draw_scale(axes: Axes, scale: Scale) -> None:
    """A colour bar under a panel."""
    gap = 40 / axes.bbox.height
    bar = axes.inset_axes((0.0, -gap - 0.03, 1.0, 0.03))
    bar.imshow(np.linspace(0, 1, 256)[None], cmap=scale.colormap, extent=(scale.low, scale.high, 0, 1), aspect="auto")
    bar.yaxis.set_visible(False)
    bar.xaxis.set_label_coords(0, 0)
    bar.locator_params("x", nbins=5, steps=[1, 2, 5, 10])
    bar.tick_params(labelsize=8, pad=1)


def draw_grades(axes: Axes, grid: Grid, grades: np.ndarray, view: View) -> None:
    """Cells at their grade. When several share a pixel, the worst shows."""
    axis_km, cell_km, (rows, columns) = grid.axis_m / 1000, grid.cell_m / 1000, view.cells(grid)
    axes.set_facecolor(GRADE_COLOURS[Grade.NOT_SCANNED])
    if min(rows.size, columns.size) > 1:
        grades, x, y = grades[np.ix_(rows, columns)], axis_km[columns], axis_km[rows]
        pixels = min(axes.bbox.width, axes.bbox.height)
        block = int(np.ceil(2 * view.half_m / grid.cell_m / pixels))
        for axis in (0, 1):
            grades = np.maximum.reduceat(grades, np.arange(0, grades.shape[axis], block), axis)
        zoom = max(round(pixels * block * grid.cell_m / (2 * view.half_m)), 1)
        fine = np.repeat(np.repeat(grades, zoom, axis=0), zoom, axis=1)
        image = _hatched(grade_image(fine), fine == Grade.NO_ESTIMATE)
        x0, y0 = x[0] - cell_km / 2, y[0] - cell_km / 2
        extent = (x0, x0 + grades.shape[1] * block * cell_km, y0, y0 + grades.shape[0] * block * cell_km)
        axes.imshow(image, extent=extent, origin="lower", interpolation="nearest")
        if grades.max() >= Grade.MODERATE and min(grades.shape) > 1:
            outlined = (grades >= Grade.MODERATE).astype(float)
            axes.contour(outlined, [0.5], extent=extent, origin="lower", colors=INK, linewidths=0.3)
    frame(axes, view)


def frame(axes: Axes, view: View) -> None:
    """Limits, range rings and the radar."""
    left, right, bottom, top = view.extent_km
    step = np.diff(MaxNLocator(3, steps=[1, 2, 5, 10]).tick_values(0, view.half_m / 1000))[0]
    for radius in np.arange(step, np.hypot(max(-left, right), max(-bottom, top)), step):
        axes.add_artist(Circle((0, 0), float(radius), fill=False, color=INK, linewidth=0.4, alpha=0.45))
    axes.plot(0, 0, "+", color=INK, markersize=7)
    axes.set(xlim=(left, right), ylim=(bottom, top), aspect="equal")
    for axis in (axes.xaxis, axes.yaxis):
        if axis.get_visible():
            axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
            axis.set_tick_params(labelsize=8)
            axis.set_label_coords(0, 0)  # it has no label, and placing one would measure every tick again


def grade_legend(axes: Axes, hazard: Hazard, limits: GradeSettings) -> None:
    if hazard.field == "EDR":
        bounds = [
            f"≤{limits.edr_nil_to:g}",
            f"<{limits.edr_moderate_from:g}",
            f"<{limits.edr_severe_from:g}",
            f"≥{limits.edr_severe_from:g}",
        ]
    else:
        steps = limits.shear_light_to_ms, limits.shear_moderate_to_ms, limits.shear_strong_to_ms
        bounds = [*(f"≤{step:g}" for step in steps), f">{steps[-1]:g}"]
    handles = [swatch(grade, f"{grade.label} {bound}") for grade, bound in zip(hazard.scale, bounds, strict=True)]
    legend_below(axes, handles)


def legend_below(axes: Axes, handles: Sequence[Artist]) -> None:
    axes.legend(
        handles=handles,
        loc="upper center",
        bbox_to_anchor=(0.5, -0.055),
        ncols=4,
        fontsize=8.5,
        frameon=False,
        columnspacing=0.8,
        handlelength=1.3,
        handletextpad=0.4,
    )


def swatch(grade: Grade, label: str) -> Patch:
    return Patch(facecolor=GRADE_COLOURS[grade], edgecolor=HATCH_COLOUR, hatch=GRADE_HATCHES.get(grade), label=label)


def unobserved_swatches(instrument: Instrument = Instrument.RADAR) -> list[Patch]:
    echo = "signal" if instrument is Instrument.LIDAR else "echo"
    return [
        swatch(Grade.NOT_SCANNED, "not scanned"),
        swatch(Grade.NO_ECHO, f"no {echo}"),
        swatch(Grade.NO_ESTIMATE, f"{echo}, but no estimate"),
    ]
