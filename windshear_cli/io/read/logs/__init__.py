"""Anemometers' logs: CSV, Campbell Scientific's TOA5 and NMEA MWV, whole or as they grow."""

from windshear_cli.io.read.logs.cursor import LogChunk, LogCursor
from windshear_cli.io.read.logs.detect import is_wind_log
from windshear_cli.io.read.logs.reader import read_log, read_log_tail

__all__ = ["LogChunk", "LogCursor", "is_wind_log", "read_log", "read_log_tail"]
