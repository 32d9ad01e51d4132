"""A line of the log as JSON."""

import json
from datetime import UTC, datetime

from windshear_cli.core.times import iso_time


def json_log_line(level: str, message: str, volume: str | None = None) -> str:
    return json.dumps({"time": iso_time(datetime.now(UTC)), "level": level, "volume": volume, "message": message})
