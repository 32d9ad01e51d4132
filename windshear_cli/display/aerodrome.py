"""The picture of an aerodrome product: what all its sensors showed together at one time."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke

from windshear_cli.aerodrome.corridors import Corridor
from windshear_cli.aerodrome.display import KNOT_MS
from windshear_cli.aerodrome.product import AerodromeProduct, Line, MastRow, RainMapRow, RunwayRow, WindMap
from windshear_cli.aerodrome.rain_map import NOT_SCANNED, REACH_M, SYMBOLS
from windshear_cli.aerodrome.status import Status
from windshear_cli.config.aerodrome import Runway
from windshear_cli.core.arrays import Complexes
from windshear_cli.core.frames import towards
from windshear_cli.display import maps, wording
from windshear_cli.display.aerodrome_words import mast_speed, sections
from windshear_cli.display.alerts import corridor_legend, draw_corridors, draw_outlines, shade_changes
from windshear_cli.display.pointers import Feature, draw_pointers
from windshear_cli.display.style import DPI, INK, save, title

HEIGHT_PX = 1060
NEAR_PX, WIDE_PX, MASTS_PX = (50, 90, 870), (985, 580, 380), (985, 90, 380)  # left, bottom and side of each map
WORDS_LEFT_PX, WORDS_TOP_PX, WORDS_BOTTOM_PX = 1390, 1050, 5
MARGIN_M, MASTS_MARGIN_M = 1000.0, 700.0
RAIN_COLOURS = {20: "#dcecf7", 30: "#b0d2ee", 40: "#9fa3e3", 50: "#d58ad6"}  # from this dBZ; as on the page
UNSCANNED_COLOUR, BARB_COLOUR, MAST_COLOUR = "#d4d4d4", "#55626f", "#00594a"
SENSOR_MARKERS = {"radar": "^", "lidar": "s"}
HALO = [withStroke(linewidth=2.5, foreground="white")]
MAST_LABEL_PX = 45 + 12j  # the width and height that one takes


def draw_aerodrome(path: Path, product: AerodromeProduct) -> None:
    words = wording.in_columns(sections(product), WORDS_TOP_PX - WORDS_BOTTOM_PX)
    width_px = WORDS_LEFT_PX + len(words) * (wording.COLUMN_PX + wording.GUTTER_PX)
    figure = Figure(figsize=(width_px / DPI, HEIGHT_PX / DPI), dpi=DPI)
    placed = [(corridor, row) for row in product.runways if (corridor := _corridor(row))]
    statuses = [(corridor, row.status) for corridor, row in placed]
    reach_m = max((np.abs(corridor.outline_m()).max() for corridor, _ in placed), default=0)

    view = maps.View(reach_m + MARGIN_M)
    near = _map(figure, NEAR_PX, view, product, statuses)
    shade_changes(near, [(corridor, row.status, each.between_m) for corridor, row in placed for each in row.alerts])
    if wind := product.wind_map:
        _draw_wind(near, wind)
    _draw_masts(near, product.masts)
    draw_pointers(near, view, _features(product))
    corridor_legend(near)
    barbs = f"Grey barbs: kt at {wind.height_m:g} m, where measured" if wind else "No wind is analysed"
    title(near, f"{barbs}. Tinted: an alert's change. △ radar, □ lidar. km from the aerodrome.")

    wide, rain = _map(figure, WIDE_PX, maps.View(REACH_M), product, statuses), product.rain_map
    title(wide, f"Rain, dBZ, at {rain.time:%H:%M}; grey: not scanned" if rain else "Rain: not observed")
    swatches = [Patch(facecolor=colour, label=f"{dbz}+") for dbz, colour in RAIN_COLOURS.items()]
    maps.legend_below(wide, swatches)
    if product.masts:
        reach_m = max(max(abs(mast.x_m), abs(mast.y_m)) for mast in product.masts)
        field = _axes(figure, MASTS_PX, maps.View(reach_m + MASTS_MARGIN_M))
        draw_corridors(field, statuses, is_full=False)
        _draw_masts(field, product.masts, is_labelled=True)
        title(field, "Masts: kt, G gust; × left out")

    marks = "   SIMULATED" * product.simulated + "   NOT OBSERVED" * bool(product.stale)
    heading = f"{product.aerodrome.icao}   {product.time:%Y-%m-%d %H:%M:%S} UTC{marks}"
    figure.text(NEAR_PX[0] / width_px, 0.96, heading, fontsize=17, weight="bold")
    wording.draw_words(figure, words, WORDS_LEFT_PX, WORDS_TOP_PX)
    save(figure, path)


def _corridor(row: RunwayRow) -> Corridor | None:
    """A product places its runways in metres, so the latitude and longitude go unused."""
    if not (threshold := row.threshold):
        return None
    runway = Runway(
        designator=row.designator,
        threshold_lat=0,
        threshold_lon=0,
        true_bearing_deg=10 * int(row.designator[:2]),
        length_m=threshold.length_m,
    )
    way = complex(towards(threshold.bearing_deg))
    return Corridor(runway, row.operation, (threshold.x_m, threshold.y_m), (way.real, way.imag))


def _points_m(line: Line) -> Complexes:
    return np.array(line.x_m) + 1j * np.array(line.y_m)


def _features(product: AerodromeProduct) -> list[Feature]:
    bursts = [
        Feature("Microburst", each.outflow_ms / KNOT_MS, np.array([complex(each.x_m, each.y_m)]))
        for each in product.microbursts
    ]
    fronts = (each for each in product.fronts if each.kind == "gust_front")
    return bursts + [Feature("Gust front", each.shown_ms / KNOT_MS, _points_m(each.line)) for each in fronts]


def _axes(figure: Figure, place_px: tuple[int, int, int], view: maps.View) -> Axes:
    (left, bottom, side), (width, height) = place_px, figure.bbox.size
    axes = figure.add_axes((left / width, bottom / height, side / width, side / height))
    maps.frame(axes, view)
    return axes


def _map(
    figure: Figure,
    place_px: tuple[int, int, int],
    view: maps.View,
    product: AerodromeProduct,
    statuses: list[tuple[Corridor, Status]],
) -> Axes:
    """Rain, corridors, features and sensors."""
    axes = _axes(figure, place_px, view)
    axes.set_facecolor(UNSCANNED_COLOUR)
    if product.rain_map:
        _draw_rain(axes, product.rain_map)
    draw_corridors(axes, statuses)
    draw_outlines(
        axes,
        [_points_m(each.outline) for each in product.microbursts],
        [_points_m(each.line) for each in product.fronts],
    )
    for source in product.sources:
        if marker := SENSOR_MARKERS.get(source.kind):
            axes.plot(source.x_m / 1000, source.y_m / 1000, marker, color=INK, markerfacecolor="white", zorder=5)
    return axes


def _draw_rain(axes: Axes, rain: RainMapRow) -> None:
    cells = np.array([list(row) for row in rain.rows])
    dbz = rain.step_dbz * np.searchsorted(SYMBOLS, cells)
    palette = np.array([to_rgb(colour) for colour in ("white", *RAIN_COLOURS.values(), UNSCANNED_COLOUR)])
    levels = np.where(cells == NOT_SCANNED, -1, np.digitize(dbz, list(RAIN_COLOURS)))
    edge_km = len(rain.rows) * rain.cell_m / 2000
    axes.imshow(palette[levels], extent=(-edge_km, edge_km, -edge_km, edge_km), origin="lower", interpolation="nearest")


def _draw_wind(axes: Axes, wind: WindMap) -> None:
    east_kt, north_kt = (np.array(part, float) / KNOT_MS for part in (wind.u_ms, wind.v_ms))
    if (is_measured := np.isfinite(east_kt)).any():
        parts = (*np.meshgrid(np.array(wind.x_m) / 1000, np.array(wind.y_m) / 1000), east_kt, north_kt)
        axes.barbs(*(part[is_measured] for part in parts), length=6, linewidth=0.8, pivot="middle", color=BARB_COLOUR)


def _draw_masts(axes: Axes, masts: list[MastRow], is_labelled: bool = False) -> None:
    """The strongest winds get their labels first; the list beside the map has them all."""
    labelled_px: list[complex] = []
    for mast in sorted(masts, key=lambda mast: -(mast.gust_ms or mast.speed_ms or 0)):
        place_km = mast.x_m / 1000, mast.y_m / 1000
        if mast.fault or mast.speed_ms is None:
            axes.plot(*place_km, "x", color=INK, markersize=7, path_effects=HALO, zorder=5)
            continue
        axes.plot(*place_km, "o", color=MAST_COLOUR, markeredgecolor="white", markersize=6, zorder=5)
        if not is_labelled:
            continue
        wind_kt = -mast.speed_ms / KNOT_MS * complex(towards(mast.direction_deg or 0))
        axes.barbs(*place_km, wind_kt.real, wind_kt.imag, length=6, linewidth=1.2, color=MAST_COLOUR, zorder=5)
        at_px = complex(*axes.transData.transform(place_km))
        apart_px = np.array(labelled_px, complex) - at_px
        if ((abs(apart_px.real) > MAST_LABEL_PX.real) | (abs(apart_px.imag) > MAST_LABEL_PX.imag)).all():
            labelled_px.append(at_px)
            downwind = (0, 4 if wind_kt.imag > 0 else -10)  # the staff points into the wind
            style = {"ha": "center", "fontsize": 8.5, "weight": "bold", "color": MAST_COLOUR, "path_effects": HALO}
            axes.annotate(mast_speed(mast), place_km, downwind, textcoords="offset points", zorder=6, **style)  # type: ignore[arg-type]
