"""The words beside the maps of an aerodrome product."""

from collections import defaultdict
from collections.abc import Iterator

from windshear_cli.aerodrome.display import KNOT_MS, minutes
from windshear_cli.aerodrome.product import AerodromeProduct, FeatureRow, MastRow, RunwayRow, SourceRow, ThresholdWind
from windshear_cli.display.style import plain
from windshear_cli.display.wording import EXPECTED, FEATURES, RUNWAYS, Paragraph, fixed, forecast, heading, runway_line

DRAFT = "Draft guidance for the forecaster, not a certified alert."
MAX_FEATURES = 8


def sections(product: AerodromeProduct) -> Iterator[list[Paragraph]]:
    count = len(product.runways)
    for title, in_use in ((RUNWAYS, True), ("Not in use", False)):
        rows = (row for row in product.runways if (row.in_use is not False) == in_use)
        if lines := [part for row in rows for part in runway_line(plain(row.display), row.status, count, _basis(row))]:
            yield [heading(title), *lines]
    drafts = [*product.warnings, *product.cancellations]
    thresholds = {row.designator: row.threshold.wind for row in product.runways if row.threshold and product.masts}
    for title, kind, texts in (
        (EXPECTED, forecast, _forecasts(product)),
        (FEATURES, Paragraph, _features(product)),
        ("Draft warnings", fixed, [each.text for each in drafts]),
        ("Thresholds, kt", fixed, [f"{name:<4}{_components(wind)}" for name, wind in thresholds.items()]),
        ("Masts, degrees true and kt", fixed, [_mast(mast) for mast in product.masts]),
        ("Sensors", Paragraph, [_source(source) for source in product.sources]),
    ):
        if texts:
            yield [heading(title), *(kind(plain(text, 400)) for text in texts)]
    yield [Paragraph(DRAFT, font={"style": "italic"}, space_above_px=12)]


def mast_speed(mast: MastRow) -> str:
    """Such as `12G25`."""
    return f"{(mast.speed_ms or 0) / KNOT_MS:.0f}" + (f"G{mast.gust_ms / KNOT_MS:.0f}" if mast.gust_ms else "")


def _basis(row: RunwayRow) -> str:
    """The sensors that a line rests on, and when they saw it."""
    if not row.sensors or not row.observed_at:
        return ""
    return f"{plain(', '.join(row.sensors))} at {row.observed_at:%H:%M}"


def _forecasts(product: AerodromeProduct) -> list[str]:
    corridors = defaultdict(list)
    for row in product.runways:
        if row.expected:
            corridors[row.expected.display, row.expected.words or row.expected.cause].append(row.name)
    lines = [f"{display} on {' '.join(names)}: {words}" for (display, words), names in corridors.items()]
    return [*lines, product.wind_shift.display] if product.wind_shift else lines


def _features(product: AerodromeProduct) -> list[str]:
    named: list[tuple[str, float, FeatureRow]] = [("Microburst", each.outflow_ms, each) for each in product.microbursts]
    for front in product.fronts:
        named.append(("Gust front" if front.kind == "gust_front" else "Convergence", front.shown_ms, front))
    lines = [
        f"{name} {strength_ms / KNOT_MS:.0f} kt, {feature.where.removesuffix(' of the aerodrome')}"
        + ("" if feature.arrives_in_s is None else f", at the field in {minutes(feature.arrives_in_s)} min")
        + ("" if feature.track else ", not yet confirmed")
        for name, strength_ms, feature in sorted(named, key=lambda each: each[2].distance_m)
    ]
    if len(lines) > MAX_FEATURES + 1:
        lines[MAX_FEATURES:] = [f"and {len(lines) - MAX_FEATURES} further away"]
    is_searched = any(source.used and source.kind != "anemometers" for source in product.sources)
    return lines or ["None found where the sensors see." if is_searched else "Not observed."]


def _components(wind: ThresholdWind | None) -> str:
    if wind is None:
        return "no mast near it reports"
    head_kt, cross_kt = round(wind.headwind_ms / KNOT_MS), round(wind.crosswind_ms / KNOT_MS)
    side = "R" if cross_kt > 0 else "L" if cross_kt < 0 else " "
    gust = f"  gust {wind.gust_ms / KNOT_MS:.0f}" if wind.gust_ms else ""
    return f"{'TAIL' if head_kt < 0 else 'head'} {abs(head_kt):2}  cross {abs(cross_kt):2} {side}{gust}  {wind.mast}"


def _mast(mast: MastRow) -> str:
    if mast.fault or mast.speed_ms is None:
        return f"{mast.name}  left out: {mast.reason}"
    return f"{mast.name}  " + (f"{mast.direction_deg:03}/{mast_speed(mast)}" if mast.direction_deg else "calm")


def _source(source: SourceRow) -> str:
    name = source.radar if source.radar == source.kind else f"{source.kind} {source.radar}"
    state = f"sees {source.sees}" if source.sees else "in use"
    return f"{name} at {source.time:%H:%M}: {state if source.used else f'left out; {source.reason}'}"
