"""One volume's work, made so that whatever goes wrong costs only that volume."""

import logging
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

from windshear_cli.config import Settings
from windshear_cli.errors import InputError, WindshearError
from windshear_cli.io.grouping import VolumeFiles
from windshear_cli.io.output import position_label, site_label, stem_of
from windshear_cli.volume import Note

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Task:
    paths: tuple[Path, ...]
    site: str
    """As in file names."""
    time: datetime
    stem: str
    settings: Settings


@dataclass
class Outcome:
    task: Task | None = None
    line: str | None = None
    """For standard output; None if nothing was made."""
    notes: Sequence[Note] = ()
    failures: list[WindshearError] = field(default_factory=list)
    summary: Sequence[str] = ()
    worst_grade: int | None = None
    was_done: bool = False
    """An earlier run made it."""
    postponed: str | None = None
    """Why it is left for a later run."""


Job = Callable[[Task], Outcome]


def name_tasks(volumes: Sequence[VolumeFiles], settings: Settings) -> list[Task]:
    """No two get the same name: radars that share one are told apart by position."""
    places: dict[str, set[str]] = {}
    for volume in volumes:
        places.setdefault(site_label(volume.site.name), set()).add(position_label(volume.site))
    tasks, stems = [], Counter[str]()
    for volume in volumes:
        site = site_label(volume.site.name)
        site += f"_{position_label(volume.site)}" if len(places[site]) > 1 else ""
        stem = stem_of(site, volume.time)
        stems[stem] += 1
        tasks.append(
            Task(volume.paths, site, volume.time, stem + (f"-{stems[stem]}" if stems[stem] > 1 else ""), settings)
        )
    return tasks


def attempt(job: Job, task: Task) -> Outcome:
    """Never raises, short of an interrupt."""
    try:
        outcome = job(task)
    except WindshearError as error:
        outcome = Outcome(failures=[error])
    except MemoryError:
        outcome = lost(task, "there is not enough memory to process it")
    except Exception as error:  # nobody is watching, so a fault of ours must not stop the volumes that follow
        log.debug("internal error", exc_info=True)
        outcome = lost(
            task, f"internal error ({type(error).__name__}: {error}); please report it, with the output of -vv"
        )
    outcome.task = task
    return outcome


def lost(task: Task, cause: str) -> Outcome:
    return Outcome(task, failures=[InputError(task.paths[0], cause)])
