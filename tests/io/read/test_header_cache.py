"""A file that was refused is not opened again until it changes."""

import os

import pytest
from support import odim_file

from windshear_cli import Settings
from windshear_cli.core.errors import InputError
from windshear_cli.io.find import header_cache
from windshear_cli.io.find.discover import discover


@pytest.fixture
def opened(monkeypatch):
    paths, survey = [], header_cache.survey
    monkeypatch.setattr(header_cache, "survey", lambda path, settings: paths.append(path) or survey(path, settings))
    return paths


def look(path):
    cache = header_cache.HeaderCache(path.with_name(".headers"), Settings())
    found = discover([path], Settings(), cache=cache)
    cache.save()
    return [(failure.path, failure.cause, failure.is_cut_short) for failure in found.failures]


def test_a_refusal_is_remembered_until_the_file_changes(tmp_path, opened):
    path = tmp_path / "a"
    path.write_bytes(b"%PDF-1.4, and no radar's")
    assert look(path) == look(path) == look(path) == [(path, "not radar data: it is a PDF document", False)]
    assert opened == [path]
    odim_file(path)
    assert look(path) == []


def test_a_file_that_is_cut_short_is_remembered_only_once_it_has_settled(tmp_path, opened, monkeypatch):
    monkeypatch.setattr(header_cache, "CLOCK_TICK_S", 600)
    path = odim_file(tmp_path / "a")
    path.write_bytes(path.read_bytes()[:3000])
    assert look(path) == look(path)
    assert len(opened) == 2
    os.utime(path, (1e9, 1e9))
    assert look(path) == look(path) == [(path, "the file is truncated", True)]
    assert len(opened) == 3


@pytest.mark.parametrize("fault", [MemoryError(), OSError(5, "Input/output error")])
def test_a_fault_of_the_machine_is_not_remembered(tmp_path, monkeypatch, fault):
    def failing(path, settings):
        raise InputError(path, "it cannot be read") from fault

    path = odim_file(tmp_path / "a")
    with monkeypatch.context() as patch:
        patch.setattr(header_cache, "survey", failing)
        assert look(path)
    assert look(path) == []
