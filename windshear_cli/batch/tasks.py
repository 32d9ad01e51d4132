"""One volume's work, made so that whatever goes wrong costs only that volume."""

import logging
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any

from windshear_cli.config import Settings
from windshear_cli.core.errors import InputError, WindshearError
from windshear_cli.core.volume import Note, Site
from windshear_cli.io.find.grouping import VolumeFiles
from windshear_cli.io.write.output import position_label, site_label, stem_of

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Task:
    paths: tuple[Path, ...]
    site: str
    """As in file names."""
    time: datetime
    stem: str
    settings: Settings
    is_split: bool = False
    """Its files are parts of a volume, so more may come."""
    notes: tuple[Note, ...] = ()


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
Holders = Callable[[str], Mapping[str, Any] | None]
"""The position of the radar that earlier products of this name came from."""
SAME_RADAR_DEG = 0.01  # about 1 km: a corrected position is still the same radar


def name_tasks(volumes: Sequence[VolumeFiles], settings: Settings, holder_of: Holders = lambda _: None) -> list[Task]:
    """No two get the same name. A radar whose name another has taken gets its position added to it."""
    labels: dict[Site, str] = {}
    taken: dict[str, Mapping[str, Any]] = {}
    tasks, stems = [], Counter[str]()
    for volume in volumes:
        site = volume.site
        if site not in labels:
            label = site_label(site.name)
            holder = taken.setdefault(label, holder_of(label) or vars(site))
            apart_deg = max(abs(holder[key] - getattr(site, key)) for key in ("latitude_deg", "longitude_deg"))
            labels[site] = label if apart_deg < SAME_RADAR_DEG else f"{label}_{position_label(site)}"
        stem = stem_of(labels[site], volume.time)
        stems[stem] += 1
        stem += f"-{stems[stem]}" if stems[stem] > 1 else ""
        tasks.append(Task(volume.paths, labels[site], volume.time, stem, settings, volume.is_split))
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
