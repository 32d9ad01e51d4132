import pytest
from mast_logs import aerodrome, written

from windshear_cli.io.read.logs import is_wind_log, read_log


@pytest.fixture
def read(tmp_path):
    """Writes a log and reads it, for an aerodrome with these settings."""

    def read(content, name="wind.csv", **settings):
        path, place = written(tmp_path / name, content), aerodrome(**settings)
        assert is_wind_log(path, place, is_named=True)
        return read_log(path, place)

    return read
