"""Times as text."""

from datetime import datetime


def iso_time(time: datetime) -> str:
    """A UTC time to the second, as every product gives it: 2026-01-01T12:00:00Z."""
    return f"{time:%Y-%m-%dT%H:%M:%SZ}"
