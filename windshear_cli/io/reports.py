"""Stored reports."""

from datetime import datetime
from pathlib import Path
from typing import Any

import msgspec

from windshear_cli.aerodrome.product import AerodromeProduct
from windshear_cli.core.errors import FormatError
from windshear_cli.io.read.detect import blamed_on

REPORT_ENDING = ".report.json"
AERODROME_ENDING = ".aerodrome.json"
LATEST_FOLDER = "latest"
READABLE_SCHEMAS = (1,)
MAX_REPORT_BYTES = 50 << 20  # real ones are under 200 kB


def encode_report(report: dict[str, Any]) -> bytes:
    return msgspec.json.format(msgspec.json.encode(report)) + b"\n"


def encode_aerodrome(product: AerodromeProduct) -> bytes:
    """Without indentation, which would treble its size."""
    return msgspec.json.encode(product) + b"\n"


def read_aerodrome(path: Path) -> AerodromeProduct:
    """Raises `InputError` unless it is an aerodrome product that this release can read."""
    with blamed_on(path):
        try:
            return msgspec.json.decode(_small_file(path), type=AerodromeProduct)
        except (msgspec.DecodeError, UnicodeDecodeError) as error:
            raise FormatError(f"not an aerodrome product that this release can read ({error})") from None


def _small_file(path: Path) -> bytes:
    if not path.is_file() and path.exists():
        raise FormatError("not a regular file")
    if path.stat().st_size > MAX_REPORT_BYTES:
        raise FormatError("too large to be a report")
    return path.read_bytes().removeprefix(b"\xef\xbb\xbf")


def read_json(path: Path) -> dict[str, Any]:
    """A JSON object. Raises `InputError`."""
    with blamed_on(path):
        try:
            return msgspec.json.decode(_small_file(path), type=dict)
        except (msgspec.DecodeError, UnicodeDecodeError):
            raise FormatError("not a whole JSON report") from None


def read_report(path: Path) -> dict[str, Any]:
    """Raises `InputError` unless it is a report that this release can read."""
    report = read_json(path)
    with blamed_on(path):
        if "schema_version" not in report or not isinstance(report.get("files"), dict):
            raise FormatError("not a windshear report")
        if report["schema_version"] not in READABLE_SCHEMAS:
            raise FormatError(f"its schema version is {report['schema_version']}, which this release cannot read")
        if datetime.fromisoformat(report.get("time", "")).tzinfo is None:
            raise FormatError("its time has no zone")
    return report
