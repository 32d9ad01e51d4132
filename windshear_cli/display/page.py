"""The page of an aerodrome, assembled from the files in `web/`.

A live page holds no data, so it changes only with a release, and no cached copy of it can claim anything. It loads
`ICAO.page.js` again and again, and `ICAO.loop.js` when that has changed. They are scripts because a browser lets a
page in a shared folder load a script, but not read a file.
"""

import hashlib
import json
import re
from collections.abc import Mapping, Sequence
from datetime import datetime
from functools import cache
from importlib.resources import files
from string import Template
from typing import Any

import msgspec

from windshear_cli.aerodrome.corridors import CLIMB_OUT_M, FINAL_M, HALF_WIDTH_M
from windshear_cli.aerodrome.product import AerodromeProduct
from windshear_cli.display.frames import frame_of, loop_of

__all__ = ["DATA_ENDING", "edition_of", "frame_of", "page_files"]

INDEX = "index.html"
DATA_ENDING, LOOP_ENDING, PAGE_ENDING = ".page.js", ".loop.js", ".html"
STYLES = ("page", "board", "map")
SCRIPTS = (
    *("common", "address", "present", "feed", "headline", "lines", "fit", "alarm", "panels", "winds", "headwind"),
    *("corridors", "weather", "features", "map", "loop", "main"),
)


def page_files(
    product: AerodromeProduct,
    frames: Sequence[Mapping[str, Any]],
    others: Sequence[AerodromeProduct] = (),
    *,
    edition: int = 0,
    frozen_at: datetime | None = None,
) -> dict[str, bytes]:
    """By name, the most needed first. `frames` are for the loop, and `others` the other aerodromes in the folder.

    An open page refuses data of a lower `edition` than it has. With `frozen_at` there is one file, which holds all
    that it needs and stands still at that time, marked as a replay; its frames may then lie on both sides of it.
    """
    icao, loop = product.aerodrome.icao, _script_literal(loop_of(frames))
    digest = _digest(loop)
    data = {
        "edition": edition,
        "icao": icao,
        "build": _build(),
        "loop": digest,
        "corridor": {"final_m": FINAL_M, "climb_out_m": CLIMB_OUT_M, "half_width_m": HALF_WIDTH_M},
        "product": msgspec.to_builtins(product),
        "frames": [],  # an open page of the first release needs these two until it has reloaded itself
        "messages": [],
    }
    data_call = f"receive({_script_literal(data)});\n"
    loop_call = f'receiveLoop({{"icao":"{icao}","digest":"{digest}","loop":{loop}}});\n'
    if frozen_at is not None:
        return {INDEX: _page(icao, [icao], data_call + loop_call, round(1000 * frozen_at.timestamp()))}
    aerodromes = sorted({icao, *(other.aerodrome.icao for other in others)})
    if others:  # that reload must not turn it into the list of aerodromes
        data_call = f'if (!PAGE.aerodromes) history.replaceState(null, "", "?{icao}");\n{data_call}'
    return {
        icao + DATA_ENDING: data_call.encode(),
        INDEX: _page(None if others else icao, aerodromes),
        icao + PAGE_ENDING: _page(icao, [icao]),
        icao + LOOP_ENDING: loop_call.encode(),
    }


def edition_of(data_script: bytes) -> int:
    """0 if it has none."""
    found = re.search(rb'^receive\(\{"edition":(\d{1,15}),', data_script, re.MULTILINE)
    return int(found[1]) if found else 0


def _page(icao: str | None, aerodromes: Sequence[str], data: str = "", frozen_ms: int | None = None) -> bytes:
    """Without `icao` it lists the aerodromes, unless its address names one."""
    identity = {"icao": icao, "aerodromes": aerodromes, "build": _build(), "frozenAt": frozen_ms}
    identity |= {"dataEnding": DATA_ENDING, "loopEnding": LOOP_ENDING}
    parts = {"style": _joined(STYLES, "css"), "code": _joined(SCRIPTS, "js")}
    return Template(_part(INDEX)).substitute(parts, identity=_script_literal(identity), data=data).encode()


def _script_literal(value: object) -> str:
    """Without `<`, so that no text in it can end the script element that holds it."""
    return json.dumps(value, separators=(",", ":")).replace("<", r"\u003c")


@cache
def _part(name: str) -> str:
    return (files("windshear_cli.display") / "web" / name).read_text(encoding="utf-8")


def _joined(names: Sequence[str], ending: str) -> str:
    return "\n".join(_part(f"{name}.{ending}") for name in names)


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:12]


@cache
def _build() -> str:
    """Tells an open page that an upgrade has replaced its code."""
    return _digest(_part(INDEX) + _joined(STYLES, "css") + _joined(SCRIPTS, "js"))
