"""The live page of an aerodrome, assembled from the files in `web/`.

`index.html` holds all that it needs, the data included. Once open it reloads only the data, from a script beside it:
a browser lets a page in a shared folder load a script, but not read a file.
"""

import hashlib
import json
from collections.abc import Mapping, Sequence
from functools import cache
from importlib.resources import files
from string import Template
from typing import Any

import msgspec

from windshear_cli.aerodrome.corridors import CLIMB_OUT_M, FINAL_M, HALF_WIDTH_M
from windshear_cli.aerodrome.product import AerodromeProduct

Product = Mapping[str, Any]
INDEX = "index.html"
DATA_ENDING = ".page.js"
SCRIPTS = ("common", "present", "feed", "lines", "panels", "headwind", "corridors", "map", "loop", "main")
PRESENT_KEYS = (
    *("time", "valid_until", "simulated", "stale", "stale_reason", "sources", "runways", "wind", "wind_shift"),
    *("microbursts", "fronts", "wind_map", "warnings", "new_messages"),
)
FRAME_RUNWAY_KEYS = ("designator", "operation", "status", "first_met_m")


def page_files(
    product: AerodromeProduct, frames: Sequence[Product], others: Sequence[AerodromeProduct] = ()
) -> dict[str, bytes]:
    """By name, the most needed first. `frames` are for the loop, and `others` the other aerodromes in the folder."""
    icao, plain = product.aerodrome.icao, msgspec.to_builtins(product)
    data = {
        "icao": icao,
        "build": _build(),
        "corridor": {"final_m": FINAL_M, "climb_out_m": CLIMB_OUT_M, "half_width_m": HALF_WIDTH_M},
        "product": {key: plain.get(key) for key in PRESENT_KEYS},
        "frames": frames,
        "messages": [each.text for each in product.recent_messages if each.text not in product.new_messages],
    }
    call = f"receive({_script_literal(data)});\n"
    identity = _script_literal({"icao": icao, "build": _build(), "dataEnding": DATA_ENDING})
    page = Template(_part(INDEX)).substitute(style=_part("page.css"), identity=identity, code=_code(), data=call)
    return {icao + DATA_ENDING: call.encode(), INDEX: page.encode()}


def _script_literal(value: object) -> str:
    """Without `<`, so that no text in it can end the script element that holds it."""
    return json.dumps(value, separators=(",", ":")).replace("<", r"\u003c")


def frame_of(earlier: AerodromeProduct) -> dict[str, Any]:
    """Only what the map draws. Runways take their places from the present product."""
    product = msgspec.to_builtins(earlier)
    wind = product.get("wind_map")
    return {
        "time": product["time"],
        "runways": [_frame_runway(row) for row in product["runways"]],
        "microbursts": product.get("microbursts", []),
        "fronts": product.get("fronts", []),
        "wind_map": wind and wind | {key: _whole(wind[key]) for key in ("u_ms", "v_ms")},
    }


def _frame_runway(row: Mapping[str, Any]) -> dict[str, Any]:
    span_m = (row.get("path") or {}).get("change_between_m")
    return {key: row.get(key) for key in FRAME_RUNWAY_KEYS} | {"path": {"change_between_m": span_m}}


def _whole(rows: list[list[float | None]]) -> list[list[int | None]]:
    """A wind barb shows nothing finer."""
    return [[None if value is None else round(value) for value in row] for row in rows]


@cache
def _part(name: str) -> str:
    return (files("windshear_cli.display") / "web" / name).read_text(encoding="utf-8")


def _code() -> str:
    return "\n".join(_part(f"{name}.js") for name in SCRIPTS)


@cache
def _build() -> str:
    """Tells an open page that an upgrade has replaced its code."""
    return hashlib.sha256((_part(INDEX) + _part("page.css") + _code()).encode()).hexdigest()[:12]
