"""The results of `verify` in words and tables, the same on a terminal and in the HTML report."""

import io
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from windshear_cli.aerodrome.display import KNOT_MS
from windshear_cli.display.document import Section, page

Row = Mapping[str, Any]
Columns = dict[str, str | Callable[[Row], str]]
"""By title: a key of the rows, or what makes the cell."""
MAX_LISTED = 2000  # rows of a list; the JSON has them all
MAX_SHOWN = 4  # display lines beside a report that concerns many corridors
CURVE = "As the threshold varies"


def _percent(share: float | None) -> str:
    return "-" if share is None else f"{100 * share:.{2 if 0 < share < 0.01 else 1}f}%"


def _share_of(key: str) -> Callable[[Row], str]:
    return lambda row: _percent(row[key])


def _hits(row: Row) -> str:
    if row["alerted_share"] is None:
        return "-"
    low, high = row["alerted_interval"]
    return f"{row['alerted_share']:.0%} ({100 * low:.0f}-{high:.0%})"


def _shown(row: Row) -> str:
    lines = row["shown"].split(" | ")
    more = f" | and {len(lines) - MAX_SHOWN} more" if len(lines) > MAX_SHOWN else ""
    late = f". An alert came {row['late_s']:.0f} s later" if row["late_s"] is not None else ""
    return " | ".join(lines[:MAX_SHOWN]) + more + late


def _keys(*keys: str) -> Columns:
    return {key.replace("_", " "): key for key in keys}


RUNWAYS: Columns = {
    **_keys("runway", "events", "alerted"),
    "share (95%)": _hits,
    **_keys("expected", "shown_clear", "not_observed", "no_product"),
    "lead s": "median_lead_s",
    "nil in alert": lambda row: f"{row['nil_in_alert']} of {row['nil_reports']}",
    "time in alert": _share_of("alert_time_share"),
    "unobserved": _share_of("not_observed_time_share"),
    "outage": _share_of("no_product_time_share"),
}
SENSORS: Columns = {
    **_keys("sensor", "alerted"),
    "share (95%)": _hits,
    **_keys("alerted_alone", "shown_clear", "nil_in_alert"),
    "lead s": "median_lead_s",
    "time in alert": _share_of("alert_time_share"),
    "clear": _share_of("clear_time_share"),
    "no verdict": _share_of("no_verdict_time_share"),
}
THRESHOLDS: Columns = {
    "threshold": lambda row: f"{row['threshold_ms']:g} m/s, {row['threshold_ms'] / KNOT_MS:.0f} kt",
    "alerted": "alerted",
    "share (95%)": _hits,
    "nil in alert": "nil_in_alert",
    "time in alert": _share_of("alert_time_share"),
}
MASTS: Columns = {
    **_keys("sensor", "mast", "pairs"),
    "speed bias m/s": "speed_bias_ms",
    "direction offset °": "direction_offset_deg",
    "error m/s": "error_ms",
    "stated m/s": "stated_error_ms",
    "ratio": "error_ratio",
    "within 2 errors": _share_of("within_two_errors_share"),
    "stated errors are": "stated_errors",
}
REPORTS: Columns = {
    **_keys("time", "runway", "operation"),
    "kt": "change_kt",
    "outcome": lambda row: row["outcome"].replace("_", " "),
    "shown at that time": _shown,
    "report": "text",
    "line": "source",
}


def _table(rows: Sequence[Row], columns: Columns) -> list[list[str]]:
    def cell(row: Row, column: str | Callable[[Row], str]) -> str:
        value = row[column] if isinstance(column, str) else column(row)
        return "-" if value is None else f"{value:g}" if isinstance(value, float) else str(value)

    return [list(columns), *([cell(row, column) for column in columns.values()] for row in rows[:MAX_LISTED])]


def _headline(result: Row) -> Iterator[str]:
    yield f"Scored: {result['record_words']}."
    yield f"Period: {result['from']} to {result['until']}, {result['hours']:g} hours."
    count = result["events"] - result["outside_period"]
    if count:
        yield f"Events alerted: {result['alerted']} of {count}, or {_hits(result)} with its 95% confidence interval."
        yield (
            f"Missed: {result['expected']} only expected, {result['shown_clear']} shown as clear, "
            f"{result['not_observed']} not observed, {result['no_product'] - result['outside_period']} in an outage."
        )
    else:
        yield "No event was reported in this period, so nothing is known of the share that is alerted."
    if result["outside_period"]:
        yield f"Events outside the period, which are in no share: {result['outside_period']}."
    if result["median_lead_s"] is not None:
        yield f"Lead: the alert had stood for {result['median_lead_s']:.0f} s (median, of reports with a time)."
    yield (
        f"A corridor was in alert for {_percent(result['alert_time_share'])} of the time, not observed for "
        f"{_percent(result['not_observed_time_share'])}, and without a product for "
        f"{_percent(result['no_product_time_share'])}. Some corridor was in alert for "
        f"{_percent(result['any_alert_time_share'])}."
    )
    if result["nil_reports"]:
        yield f'False alarms: {result["nil_in_alert"]} of {result["nil_reports"]} reports of "no shear".'
    else:
        yield 'False alarms: not known, since no report says "no shear".'
    if result["weak_reports"]:
        yield (
            f"Reports under {result['rules']['min_change_kt']:.0f} kt, which are not events: "
            f"{result['weak_reports']}, with {result['weak_in_alert']} in an alert."
        )
    read = result["read"]
    yield (
        f"Read: METARs {read['metars']}, pilot reports {read['pilot_reports']}, rows of tables {read['table_rows']}. "
        f"Left out: TAFs {read['forecasts']}, of other places {read['elsewhere']}, duplicates {read['duplicates']}, "
        f"not understood {result['unread_lines']}."
    )
    if read["dated_by_period"]:
        yield f"Reports without a full date, taken to be of this period: {read['dated_by_period']}."


def title_of(result: Row) -> str:
    return f"Verification of wind-shear alerts at {result['aerodrome']}" + " (SIMULATED)" * result["simulated"]


def score_sections(result: Row, each_mast: bool = False) -> list[Section]:
    curve = "From the changes in the dated products, without judging again. It understates both at low limits."
    no_masts = "There is no wind file of a time and place at which a sound mast has a reading."
    masts = "Each sensor's own analysis, at the mast's height, less the mast. A ratio of 1 means honest errors."
    return [
        Section("Result", list(_headline(result))),
        Section("By runway", table=_table(result["by_runway"], RUNWAYS)),
        Section(
            "By sensor",
            ["A status that rests on two sensors counts for each."],
            _table(result["by_sensor"], SENSORS),
        ),
        Section(
            CURVE,
            [curve if result["threshold_curve"] else "This needs the dated products, and there are none."],
            _table(result["threshold_curve"], THRESHOLDS),
        ),
        Section(
            "Against the masts",
            [masts if result["masts"] else no_masts],
            _table([row for row in result["masts"] if each_mast or row["mast"] == "all"], MASTS),
        ),
    ]


def verification_page(result: Row) -> str:
    """It needs no other file."""
    headline, *scores = score_sections(result, each_mast=True)
    if result["threshold_curve"] and result["threshold_curve"][0]["events"]:
        picture = [("Events alerted against time in alert", _curve_png(result))]
        scores = [replace(each, pictures=picture) if each.heading == CURVE else each for each in scores]
    rules, reports = result["rules"], [row for row in result["reports"] if row["in_period"]]

    def listed(heading: str, rows: Sequence[Row], columns: Columns) -> Section:
        note = [f"The first {MAX_LISTED} of {len(rows)}; the JSON has all."] if len(rows) > MAX_LISTED else []
        return Section(heading, note if rows else ["None."], _table(rows, columns))

    def of_kind(kind: str, is_alerted: bool) -> list[Row]:
        return [row for row in reports if row["kind"] == kind and (row["outcome"] == "alerted") == is_alerted]

    method = [
        f"An event is alerted if one of its corridors was in alert within {rules['window_s']:g} s before a report "
        f"with a time, or {rules['metar_window_s'] / 60:g} minutes before the first METAR that carries it. "
        "A report that names no runway concerns them all. An outage counts as a miss. "
        f"A forecast beside a clear counts if it was due by {rules['forecast_slack_s']:g} s after the report.",
        'Reports are sparse, and their absence proves nothing: only a stated "no shear" shows a false alarm. '
        "The interval is Wilson's, and takes the events as independent, which those of one storm are not.",
        f"Made by windshear {result['software_version']}.",
    ]
    sections = [
        headline,
        listed("Each miss", of_kind("event", False), REPORTS),
        listed("Each false alarm", of_kind("nil", True), REPORTS),
        *scores,
        listed("Each event alerted", of_kind("event", True), REPORTS | {"lead s": "lead_s"}),
        listed("Lines that were not understood", result["unread"], {"line": "source", **_keys("cause", "text")}),
        Section("Files that could not be read", result["failures"][:MAX_LISTED] or ["None."]),
        Section("Method", method),
    ]
    return page(title_of(result), sections)


def _curve_png(result: Row) -> bytes:
    from matplotlib.figure import Figure

    from windshear_cli.display.style import DPI, INK, SIMULATED_COLOUR

    curve = result["threshold_curve"]
    time, hits = ([100 * row[key] for row in curve] for key in ("alert_time_share", "alerted_share"))
    low, high = ([100 * row["alerted_interval"][end] for row in curve] for end in (0, 1))
    figure = Figure(figsize=(8, 4.4), dpi=DPI, layout="constrained")
    axes = figure.subplots()
    axes.vlines(time, low, high, color="#b9b9b9", label="95% confidence interval")
    axes.plot(time, hits, "o-", color=INK, label="at each threshold")
    if result["alerted_share"] is not None:
        scored = 100 * result["alert_time_share"], 100 * result["alerted_share"]
        axes.plot(*scored, "D", color=SIMULATED_COLOUR, markersize=10, fillstyle="none", label="as scored")
    labels: dict[tuple[float, float], list[str]] = {}
    for row, place in zip(curve, zip(time, hits, strict=True), strict=True):
        near = (each for each in labels if abs(each[0] - place[0]) < max(time) / 14 and abs(each[1] - place[1]) < 5)
        labels.setdefault(next(near, place), []).append(f"{row['threshold_ms'] / KNOT_MS:.0f}")
    for place, knots in labels.items():
        words = knots[0] if len(knots) == 1 else f"{knots[0]}-{knots[-1]}"
        axes.annotate(f"{words} kt", place, xytext=(5, -13), textcoords="offset points", fontsize=9)
    axes.set(xlabel="Time in alert, % (mean of the corridors)", ylabel="Events alerted, %", ylim=(-8, 104))
    axes.set_xlim(0, 1.12 * max(*time, 100 * result["alert_time_share"], 0.01))
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    figure.savefig(png := io.BytesIO(), format="png")
    return png.getvalue()
