import pytest
from support import windshear


@pytest.fixture
def feed(tmp_path):
    (tmp_path / "in").mkdir()
    return tmp_path / "in"


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def run(feed, out):
    return lambda *options: windshear("run", feed, "-o", out, "--no-plot", *options)
